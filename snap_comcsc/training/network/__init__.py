"""Training of the fast solver's models: the only user of PyTorch."""
