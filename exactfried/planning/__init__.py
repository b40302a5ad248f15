"""Power and sample size under location shifts, and the proofs of their formulas."""
