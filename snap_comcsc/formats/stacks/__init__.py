"""Stacks of dates in files: which image is which date, and how the filtered stack is written."""
