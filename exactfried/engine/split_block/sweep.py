"""The split-block convolution: the engine for many treatments, or few blocks.

A layer (see `shapes`) is one flat array, under the index of `sorted_vectors`. A ranking of the
next block is a choice of the h = K // 2 treatments that get its lower scores, and a permutation within
each half. For each sum of the chosen entries (a *slice*) the states form a matrix, lower parts by
upper parts, and the two halves' permutations act on its rows and on its columns separately.

A state thus costs about C(K, h) merges and C(K, h) (h! + (K − h)!) vectorized additions, not K! sorts.
There are about (B + 0.6)^(K − 1) K^(K − 2) / K! states. The last block's layer, the largest, is never
built. While blocks are untied, layers are folded and each slice also stands for its mirror image.

The mirror image
----------------
Let H = K − h. Reflection sends an old entry x to top − x, and a score s to K − 1 − s. It turns the lower
scores 0 … h − 1 into the h upper ones, H … K − 1, and leaves a folded layer's weights as they are. So take
the slice whose rows sum to t. Its reflection is the slice whose rows sum to h · top − t, with those rows
getting the *upper* scores. Giving them the upper scores instead of the lower adds H to each new entry of
a row, and takes h from each new entry of a column. The same two sums therefore serve twice: once as they
are, and once with rows raised by H and columns lowered by h, which is the other slice's result reflected.
With row sum r and column sum c, that shift adds 2Hr − 2hc + hHK to the sum of squares.

For K = 4 and one old block, top = 3. The slice t = 1 has the row (0, 1) and the column (2, 3). The scores
(0, 1 | 2, 3) make (0, 2 | 4, 6), whose squares sum to 56. The shift gives (2, 4 | 2, 4), or sorted
(2, 2, 4, 4), with 56 + 8 − 40 + 16 = 40. The slice t = 5, which is left out, would have given
(2, 3 | 0, 1) + (0, 1 | 2, 3) = (2, 4 | 2, 4): the reflection of that state, and here the state itself.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.compiling.lanes import WIDTH
from exactfried.engine.passes import FLOAT_TOTAL, Histogram, Pass, run_threads
from exactfried.engine.scores import WITH_CONTROL, Bins, Scores, count_orders, list_orders
from exactfried.engine.shapes import Shape, floor_of
from exactfried.engine.split_block.kernels import Step, accumulate, convolve_slices, settle
from exactfried.engine.split_block.moves import NO_TALLY
from exactfried.engine.split_block.sorted_vectors import Index, build_index

# Starting threads takes about 0.2 ms, which a smaller layer does not repay.
_STATES_WORTH_THREADS = 2000
_FIRST_ROOM = 2**16


def sweep(job: Pass) -> Iterator[Histogram]:
    """Yield the histogram after each wanted number of blocks, from two up."""
    shapes, work = job.shapes()
    index = _indexed(shapes[0])
    layer = np.zeros(index.size, job.dtype)
    layer[-1] = 1 if job.modulus else FLOAT_TOTAL
    surplus = 1  # Residues carry this known factor, since dividing in a kernel would be slow.
    _, dropped = _settle(job, shapes, 1, index, layer)
    for b, shape in enumerate(shapes[1:], 2):
        # The control's statistic needs whole vectors, and so the last layer.
        last = b == len(shapes) and job.tally not in WITH_CONTROL
        bins = Bins.under(shape.extreme, job.tally)
        lower, upper = (np.array(list_orders(half)) for half in _halves(shape.scores))
        index = index._replace(floor=floor_of(shapes[b - 2].kept))
        new_index = index if last else _indexed(shape)
        tally = bins.code if last else NO_TALLY
        step = Step(index, layer, new_index, lower, upper, shape.stretch, tally, bins.least, job.modulus)
        size = bins.count if last else new_index.size + WIDTH
        progress = partial(job.report, work[b - 2], work[b - 1])
        layer = _convolve(step, _slices(index, shape.untied), size, job.threads, progress)
        del step  # It holds the old layer.
        if job.modulus:
            surplus = surplus * _growth(index, shape.scores) // count_orders(shape.scores) % job.modulus
        index = new_index
        cells, cut = (layer, 0.0) if last else _settle(job, shapes, b, index, layer)
        if b in job.wanted:
            yield Histogram.of(b, bins, cells, shape.unit, dropped).divided(surplus, job.modulus)
        dropped += cut


def _indexed(shape: Shape) -> Index:
    return build_index(floor_of(shape.extreme), shape.untied)


def _halves(scores: Scores) -> tuple[Scores, Scores]:
    return scores[: len(scores) // 2], scores[len(scores) // 2 :]


def _growth(old: Index, scores: Scores) -> int:
    """The factor by which settling a layer and convolving it with `scores` multiplies its total weight."""
    return math.factorial(len(scores)) * math.prod(map(count_orders, _halves(scores))) * (1 + old.folded)


def _settle(job: Pass, shapes: list[Shape], b: int, index: Index, layer: Array) -> tuple[Array, float]:
    """Make layer b ready for the next block. Return its histogram, if wanted, and the weight not kept."""
    shape, following = shapes[b - 1], shapes[min(b, len(shapes) - 1)]
    bins = Bins.under(shape.extreme, job.tally)
    cells: Array = np.zeros(bins.count if b in job.wanted else 0, job.dtype)
    shrink = 1.0 if job.modulus else 1 / _growth(index, following.scores)
    cut = settle(index, layer, floor_of(shape.kept), bins.code, bins.least, cells, shrink, job.modulus)
    if job.tally == "above" and index.folded:  # The kernel counted each state twice.
        # Half of an odd residue is half of its sum with the modulus.
        cells = (cells + cells % 2 * job.modulus) // 2 if job.modulus else cells / 2
    return cells, cut


def _slices(old: Index, mirrored: bool) -> Ints:
    """Rows of (sum of the lower part, whether its mirror image is left out), the largest slices first."""
    half = (len(old.floor) - 1) // 2
    least, most = old.floor[half], old.floor[-1] - old.floor[-1 - half]
    totals = np.arange(least, ((least + most) // 2 if mirrored else most) + 1)
    even_share = old.floor[-1] * half / (len(old.floor) - 1)
    totals = totals[np.argsort(np.abs(totals - even_share), kind="stable")]
    return np.column_stack((totals, mirrored & (2 * totals < least + most)))


def _convolve(step: Step, slices: Ints, size: int, threads: int, progress: Callable[[float], None]) -> Array:
    """The next layer. Each thread fills its own copy, so that none waits and floats add in a fixed order."""
    threads = min(threads, len(slices)) if step.old_index.size > _STATES_WORTH_THREADS else 1
    shares = [np.zeros(size, step.old.dtype) for _ in range(threads)]
    jobs = [
        partial(_fill_share, step, slices[first::threads].copy(), share) for first, share in enumerate(shares)
    ]
    run_threads(jobs, lambda done: progress(1 - (1 - done / len(slices)) ** 2))
    while len(shares) > 1:
        accumulate(shares[0], shares.pop(), step.modulus)
    return shares[0]


def _fill_share(step: Step, slices: Ints, share: Array, signals: Ints) -> None:
    # NumPy asks for huge pages and Numba does not, so the working memory is allocated here.
    size = _FIRST_ROOM
    while needed := convolve_slices(step, slices, share, np.empty(size, share.dtype), signals):
        size = needed + needed // 10  # The largest slices come first, so this is seldom outgrown.
