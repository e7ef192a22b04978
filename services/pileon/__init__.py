"""Order allocation and rack sequencing for robotic goods-to-person warehouses."""
