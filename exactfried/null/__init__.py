"""The null distribution of a statistic. Every question about one starts in `distribution`."""
