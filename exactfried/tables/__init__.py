"""Table files: their format, their names, and finding a distribution in them."""
