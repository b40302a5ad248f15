"""The body of the distribution by convolution in the Fourier domain, with a bound on its error.

The distribution of the treatments' score sums is smooth, so a modest number of Fourier coefficients
describes it, however many blocks there are. Each coefficient is the product of the blocks' own.

1. `folding` wraps the sums around a circle that is so long that little probability overlaps.
2. `search` finds the frequencies whose coefficients matter, and bounds what all others add up to.
3. `coefficients` computes those coefficients.
4. `series` turns them into the distribution of T, `boxes` into that of the range, and `control` into
   the two of a control.

`tails` runs these steps and adds up their errors. The error is absolute, so far tails are out of reach.
docs/fourier.md derives the method.
"""
