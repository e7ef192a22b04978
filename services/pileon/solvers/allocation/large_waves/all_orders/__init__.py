"""The kernels of `large_wave_search`. A change to any file here recompiles them."""
