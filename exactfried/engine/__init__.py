"""Scores in, counts out. No files and no printing; the only home of the hot kernels."""
