"""The fast solver's Numba kernels. Images and maps are float32 (rows, columns, channels)."""
