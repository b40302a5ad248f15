"""Timings and accuracy measurements; docs/performance.md and docs/methods.md hold their results."""
