"""Formats that hold arrays and their description in one file or store."""
