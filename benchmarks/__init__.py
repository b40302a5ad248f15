"""Timings and accuracy measurements; docs/performance.md and docs/lattice.md hold their results."""
