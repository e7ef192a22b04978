"""Which orders and racks go to which station."""
