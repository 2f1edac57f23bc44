"""Flat binary rasters and their sidecar headers."""
