"""The trained solver, its model file and its kernels."""
