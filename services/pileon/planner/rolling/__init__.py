"""Rolling stations: racks are called just in time, and picks are settled as late as is safe."""
