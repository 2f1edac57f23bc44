"""Simulated scenes, measures of a phase, rival filters and unwrapping."""
