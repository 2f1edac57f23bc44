"""Complex convolutional dictionary learning (CCDL), for the exact solver."""
