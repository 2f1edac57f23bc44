"""Text and XML parsing within limits."""
