"""Power, sample sizes, and what reproduces and proves the paper."""
