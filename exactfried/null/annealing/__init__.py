"""Far tails by annealed importance sampling (Neal, 2001), for any statistic S that has a `Chain`.

A run starts from the null law, and raises the tilt θ of the weight exp(θ √S) until S is as often above the
target as below. Its weight is an unbiased estimate of P(S ≥ target), and runs are independent, so they give
an interval. `schedule` finds the tilts, `runs` makes and judges the runs, and `driver` spends the budget.
"""
