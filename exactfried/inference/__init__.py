"""The test on data: ranking, the choice of method, Monte Carlo and pairwise tests."""
