"""Approximations to the null law, and their errors against the exact one."""
