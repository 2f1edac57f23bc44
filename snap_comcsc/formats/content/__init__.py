"""What a band holds, which bands pair up, and which value is no-data."""
