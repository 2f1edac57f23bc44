"""Simulated training patches: ground truth, speckle, small signals and no-data."""
