"""How much each piece of evidence counts.

A weight of 1 multiplies the odds that a line is no data by 10, a weight of 2 by 100, and so on. So weights
add. They were set on the seeded tables of tests/data/test_made_up.py, which counts both misreads and false
alarms: run it after changing one.
"""


class Weight:
    # What the sum of a line's weights leads to.
    TO_WARN = 3.0  # At 1,000 to 1, fewer than one clean table in 100 gets a warning.
    TO_STOP = 4.3  # Both readings are now likely, so the user must choose.
    TO_LEAVE_AND_WARN = 4.8
    TO_LEAVE = 6.0  # A million to 1 needs only a note.

    # A line's label.
    BLOCK_NAMED_SUMMARY = 5.0  # Nobody calls a block "Sum of ranks".
    SUMMARY_WORD = 3.0  # "Mean accuracy" or "change" deserves a warning, but not more without other evidence.
    AMBIGUOUS_NAME = 2.0  # A judge may be called Max, a variety Delta, and an imputer "median".
    NO_LABEL = 3.0  # The other blocks have one.
    ODD_LABEL = 3.0  # The other blocks are a series, such as S1, S2, S3.

    # A line's place.
    INSIDE = -1.5  # Summaries stand at the ends of a table.
    AFTER_A_GAP = 1.8  # People leave an empty row before summaries, but also between groups of blocks.
    NOT_SUMMED_UP = 3.0  # The table's own mean or total leaves the line out.

    # The look of a line's values.
    MORE_DECIMALS = 3.0  # It lies amid the others and is printed more finely, as a mean is.
    AMID_THE_OTHERS = 1.0  # So does a mean, but so does many a middling treatment.
    FAR_OUTSIDE = 3.0  # As a total or a standard deviation is.
    NEARLY_A_SUMMARY = 3.0  # Some cells are off, as by a slip of typing. That is a doubt, and no proof.
    NO_RANKING = 3.0  # The other rows are rankings, and this one cannot be.
    HINT_OF_VALUES = 2.0  # More decimals or far outside, but not by much or among few others.
    DOUBTED_ANYWAY = 1.8  # It looks like a summary, and is off the treatments' scale too.

    # Arithmetic. A match weighs as much as it is unlikely to be chance, and these are added.
    CORROBORATED = 1.2  # That chance is overestimated, which is safe to undo only where another clue agrees.
    WORTH_A_WARNING = 0.8  # Most of it is safe to undo where the only result is a warning.
    BEARS_OUT_ITS_NAME = 3.0  # The least for a row "Max" that holds the maxima, even of ratings.
    NEEDS_SLACK = -0.5  # It fits only if it was computed before the table was rounded.
    SKIPS_A_LINE = -0.7  # For each line, up to three, that the summary leaves out for no known reason.
    MOST_FOR_A_TWIN = 3.0  # A line that mostly repeats one other line may be a variant of that treatment.

    # How often people add each kind of summary.
    MEAN_OR_SUM = 0.7
    COMMON_SUMMARY = -0.2  # median, extremes, standard deviation, ranks
    UNCOMMON_SUMMARY = -0.6  # standard error, wins, overall rank, difference
    RARE_SUMMARY = -1.4  # variance, geometric mean, range, quartiles, count, ratios

    # Order that chance would seldom produce.
    PATTERN_TO_WARN = 2.8  # A column that cycles, as the order of presentation does.
    CROSSING_TO_WARN = 4.0  # Two columns of plain numbers that cross, as in long data. Ratings can by chance.
    CROSSING_TO_STOP = 6.0
    SORTED_CROSSING = 2.0  # Long data are mostly sorted by one of the two.
    CYCLING_CROSSING = 1.5  # And the other then repeats its values in one order.
