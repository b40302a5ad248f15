"""Table files: their format, the look-up through them, and their generation."""
