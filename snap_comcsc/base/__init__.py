"""What every layer shares: errors, settings, arrays, windows, phase arithmetic and files."""
