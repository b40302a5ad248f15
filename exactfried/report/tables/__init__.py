"""Critical values and distributions, as lists and as the grids of a book."""
