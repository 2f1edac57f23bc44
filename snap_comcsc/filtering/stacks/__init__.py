"""Stacks of dates: phase linking with the pair filter in place of the box."""
