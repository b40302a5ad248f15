"""The design, its null law and the errors: what every other part speaks in."""
