"""What every step of the work costs on the reference machine (see `budget`). No other file holds a rate.

`auto` is exact wherever the predicted work is small,
so raising a rate can take an exact answer from someone who has one today.
"""

from typing import NamedTuple

NANOSECOND = 1e-9


class Rates(NamedTuple):
    """Of the engines, in nanoseconds with two threads. `python -m benchmarks.fit_rates` fits them."""

    binomial_integer_cell: float = 1  # of the square of B
    binomial_integer_block: float = 3e3
    binomial_float_block: float = 50

    summed_cell: float = 0.4  # a product in a convolution
    summed_integer: float = 50
    summed_value: float = 50
    summed_law: float = 2e5

    plain_move: float = 70  # a state meets a ranking
    plain_sorted_entry: float = 25
    plain_block: float = 5e4
    plain_listed_entry: float = 60  # of a block's rankings

    direct_moved_entry: float = 1.5
    direct_block: float = 2e4

    batch_move: float = 0.3

    stencil_cell: float = 2.0
    stencil_block: float = 1e4
    stencil_tallied_cell: float = 6

    staircase_addition: float = 0.02
    staircase_transposed_cell: float = 0.33
    staircase_extended_cell: float = 13
    staircase_column_move: float = 0.8
    staircase_column: float = 110  # laid out in NumPy, with its share of the rows
    staircase_block: float = 5e5

    numpy_move: float = 3.7
    numpy_extended_cell: float = 75
    numpy_ranking: float = 1.4e3
    numpy_block: float = 1.2e6

    split_gathered_entry: float = 0.34
    split_addition: float = 0.045
    split_scattered_entry: float = 0.57
    split_settled_entry: float = 24
    split_moved_entry: float = 1.3  # times the length of a part again, for sorting
    split_keyed_entry: float = 0.6
    split_block: float = 5e5

    treatments_product: float = 3.0  # of WIDTH residues
    treatments_lone_product: float = 4.5  # with two blocks, whose loops are short
    treatments_root_pair: float = 10
    treatments_subset: float = 30

    fourier_start: float = 3e7
    fourier_searched_term: float = 2.1  # for WIDTH nodes
    fourier_weighed_term: float = 0.33
    fourier_weighed_pattern: float = 40
    fourier_sorted_entry: float = 100  # of a frequency, to find the halves that it shares with others
    fourier_product: float = 0.125  # of one frequency at one point of the circle, for each treatment
    fourier_link: float = 1.5
    fourier_box_factor: float = 0.1
    fourier_box_angle: float = 5

    # To make and check one value of a law.
    float_value: float = 120
    integer_value: float = 2500
    residue: float = 300  # for each pass
    residue_pair: float = 6  # for each pair of passes


class Seconds(NamedTuple):
    """Of all other work."""

    # The exact count of incomplete blocks.
    incomplete_state: float = 4e-7
    incomplete_pair: float = 2.5e-9  # of states, one from each side
    incomplete_move: float = 4e-8  # with counts in machine words
    incomplete_long_move: float = 1e-7  # and beyond
    incomplete_close_cell: float = 1e-7  # where floats cannot decide
    incomplete_inverse: float = 1e-8  # times K⁴

    # One resample.
    resample: float = 1e-7
    resampled_cell: float = 1.3e-9
    resampled_incomplete_cell: float = 1.5e-8
    resampled_product: float = 1e-10  # times K²

    # A sweep of annealing, for a batch of runs on one core.
    sweep: float = 350e-9
    swap: float = 23e-9
    swapped_pair: float = 40e-9
    incomplete_swap: float = 55e-9
    incomplete_look: float = 2e-9
    incomplete_mending: float = 4e-9
    redrawn_order: float = 4e-6

    # Whole answers.
    lattice_law: float = 0.005
    lattice_treatment: float = 0.007  # for the moments of each K, which its designs share
    lattice_decimals: float = 0.065  # more, where those moments need Decimals
    expansion: float = 0.005
    expanded_distance: float = 2e-6  # times K (√B + 5)
    annealed_pvalue: float = 4.0

    # Pairwise tests.
    transformed_cell: float = 6e-8
    tilted_cell: float = 1e-6
    incomplete_comparison: float = 3e-4
    incomplete_compared_block: float = 5e-9
    incomplete_reused_cell: float = 2e-9
    incomplete_transformed_cell: float = 1.5e-8
    signed_ranked_cell: float = 8e-8
    signed_step: float = 2e-6
    signed_addition: float = 5e-10
    sign_compared_cell: float = 1e-9

    # Page's test.
    trend_addition: float = 1e-9
    trend_step: float = 3e-5  # of one score at one place
    trend_transformed_cell: float = 3e-8

    # Power.
    power_point: float = 3e-8
    power_ranking: float = 2e-4
    power_draw: float = 4e-8
    power_tied_cell: float = 3e-8
    power_step: float = 1e-3  # of a search


RATES, SECONDS = Rates(), Seconds()
