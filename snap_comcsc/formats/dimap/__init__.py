"""BEAM-DIMAP, SNAP's own format."""
