"""The kernels of `single_station_search`. A change to any file here recompiles them."""
