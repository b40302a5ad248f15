"""Which lines of numbers measure something else than the treatments: an age, a size, an order, a status."""

import math
from collections.abc import Sequence

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.data.roles import names
from exactfried.data.roles.statistics import are_years, is_whole, median_of
from exactfried.data.roles.verdicts import Belief, Verdict, Verdicts
from exactfried.data.roles.weights import Weight

_MOST_CELLS = 2000  # of a line, that are looked at
_MOST_PEERS = 30
_WIDEST_SCALE = 10  # of ratings
_MOST_CODES = 24  # the orders of four treatments
_OFF_SCALE = "is off the scale of the others"
PATTERNED = "repeats in a pattern, as an order or a design does"


def covariate_verdicts(values: Floats, labels: Sequence[str], are_treatments: bool) -> Verdicts:
    """`values` is lines × cells. Blocks differ by nature, so among them only a name raises a doubt."""
    verdicts = _by_name_alone(labels)
    places = [place for place in range(len(values)) if place not in verdicts]
    values = values[:, :_MOST_CELLS]
    places = [place for place in places[:500] + places[500:][-500:] if np.isfinite(values[place]).any()]
    named = [place for place in places if _is_covariate_name(labels[place], values[place])]
    if len(places) < 3 or not (are_treatments or named):
        return verdicts
    lines = _Lines(values, places, named if len(named) < len(places) - 1 else [])
    for place in places if are_treatments else named:
        if verdict := _verdict(lines.line(place), labels[place], place in lines.named):
            verdicts[place] = verdict
    return verdicts


def _verdict(line: "_Line", label: str, is_named: bool) -> Verdict | None:
    """A name or odd values raise a warning. It takes both to leave a line out, or impossible values."""
    oddity = line.oddity()
    if is_named and (oddity or line.is_off_scale):
        belief = Belief.LEAVE_AND_WARN if oddity or line.is_apart else Belief.WARN
        belief = Belief.LEAVE if names.EXPORT_FIELD.is_all_of(label) else belief
        return Verdict("label", belief, f"is named like a covariate and {oddity or _OFF_SCALE}")
    if oddity:
        return Verdict("label", Belief.LEAVE_AND_WARN if line.is_impossible() else Belief.WARN, oddity)
    is_named_outright = names.names_codes(label) or (len(label) > 1 and names.COVARIATE.is_all_of(label))
    if is_named and is_named_outright and line.is_outer:
        return Verdict("label", Belief.WARN, "is named like a covariate")
    return None


def _is_covariate_name(name: str, cells: Floats) -> bool:
    if names.names_codes(name) and is_whole(cells) and np.nanmax(cells) <= _MOST_CODES:
        return True
    return names.COVARIATE.is_in(name) or names.EXPORT_FIELD.is_all_of(name) or name.startswith("#")


def _by_name_alone(labels: Sequence[str]) -> Verdicts:
    """The fields that survey tools add, and "A sd" beside "A" or "A mean"."""
    if len(labels) > 5000:
        return {}
    fields = [place for place, name in enumerate(labels) if names.EXPORT_FIELD.is_all_of(name)]
    if len(fields) < 3:  # One alone, such as "Progress", may be a question. SPSS's filter never is.
        fields = [place for place in fields if labels[place] == "filter_$"]
    verdicts = dict.fromkeys(fields, Verdict("label", Belief.LEAVE, "is a field that survey tools add"))
    words = [names.words_of(name) for name in labels]
    stems = {tuple(word for word in own if word not in ("mean", "avg", "median", "m")) for own in words}
    rests = [tuple(word for word in own if not names.SPREAD.is_all_of(word)) for own in words]
    spreads = [place for place, rest in enumerate(rests) if rest and rest != words[place] and rest in stems]
    # One alone may be a variant, as ResNet-SE is.
    if len(spreads) > 1 and 2 * len(spreads) >= len(labels) - 3:
        belief = Belief.LEAVE_AND_WARN if words[spreads[0]][-1] == "se" else Belief.LEAVE
        verdicts |= dict.fromkeys(spreads, Verdict("summary", belief, "is named as the spread of another"))
    return verdicts


class _Lines:
    """Lines in clusters whose ranges overlap. The largest cluster is the core, which holds the treatments."""

    def __init__(self, values: Floats, places: list[int], named: list[int]) -> None:
        self.values, self.places, self.named = values, places, named
        self.lows, self.highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        self.usual = [place for place in places if place not in named]
        self.clusters: list[list[int]] = []
        top = -np.inf
        for place in sorted(self.usual, key=self.lows.item):
            if self.lows[place] > top:
                self.clusters.append([])
            self.clusters[-1].append(place)
            top = max(top, self.highs[place])
        # Of two that are as large, the core is the later, since covariates mostly come first.
        self.core = max(self.clusters, key=lambda cluster: (len(cluster), max(cluster)))

    def line(self, place: int) -> "_Line":
        peers = [other for other in self.core if other != place]
        if len(peers) < 2:
            peers = [other for other in self.usual if other != place]
        # Treatments of graded strength form a ladder, so the gap to the nearest other cluster counts.
        others = [other for cluster in self.clusters if place not in cluster for other in cluster] or peers
        gaps = np.maximum(self.lows[place] - self.highs[others], self.lows[others] - self.highs[place])
        is_outer = not min(peers) < place < max(peers)
        is_at_a_side = place in (self.places[0], self.places[-1]) or place in self.named
        gap = 0.0 if place in self.core and len(self.core) > 1 else float(gaps.min())
        return _Line(self.values[place], self.values[peers[:_MOST_PEERS]], gap, is_outer, is_at_a_side)


class _Line:
    """One line beside its peers, which are taken to be treatments."""

    def __init__(self, cells: Floats, peers: Floats, gap: float, is_outer: bool, is_at_a_side: bool) -> None:
        self.cells, self.peers, self.is_outer, self.is_at_a_side = cells, peers, is_outer, is_at_a_side
        self.own, self.pooled = own, pooled = cells[~np.isnan(cells)], peers[~np.isnan(peers)]
        self.gap = gap  # between its range and the nearest other's
        self.low, self.high = pooled.min(), pooled.max()
        self.peers_spread = median_of(np.nanstd(peers, axis=1))
        self.among_ratings = is_whole(pooled) and self.low >= -3 and self.high <= _WIDEST_SCALE
        outside = (own < self.low) | (own > self.high)
        self.is_apart = len(own) > 2 and bool(outside.all())
        self.is_off_scale = bool(outside.mean() > 0.5) or len(np.unique(own)) <= 2 < len(np.unique(pooled))

    def oddity(self) -> str | None:
        """What sets the line apart by more than a strong treatment would be."""
        own = self.own
        if len(own) < 3 or len(self.peers) < 2:
            return None
        if (
            len(own) > 3
            and np.ptp(own) == 0
            and self.gap > 0
            and self.peers_spread > 0
            and not self.among_ratings
        ):
            return "is constant"
        if self._is_far():
            return _OFF_SCALE
        if self.among_ratings and not is_whole(2 * own) and self.pooled.size > 8:
            return "holds fractions among ratings"
        if len(own) > 3 and is_whole(own) and np.mean(self.pooled % 0.5 > 0) > 0.6:
            return "holds whole numbers among fractions"
        if _pattern_weight(own) >= Weight.PATTERN_TO_WARN and _pattern_weight(self.peers[0]) < 1:
            return PATTERNED
        if self.is_at_a_side and self.among_ratings and self._holds_codes():
            return "holds codes among ratings"
        if self.is_at_a_side and self._is_unrelated():
            return "does not rise and fall with the others"
        return None

    def _is_far(self) -> bool:
        own = self.own
        spreads = sorted((float(own.std()), self.peers_spread))
        if self.among_ratings:
            is_beyond = np.quantile(own, 0.2) > max(self.high, 5) + 7
            return bool(is_beyond or (own.max() > 2 * _WIDEST_SCALE and spreads[1] > 5 * spreads[0]))
        if self.gap <= 0:  # Sizes and counts may reach down into the others' range.
            is_mostly_beyond = np.mean(own > 4 * self.high - 3 * self.low) >= 0.5
            return bool(is_mostly_beyond and is_whole(own) and spreads[1] > 20 * spreads[0])
        sizes = sorted((abs(median_of(own)), abs(median_of(self.pooled))))
        is_other_unit = sizes[1] > 6 * sizes[0] and spreads[1] > (6 if len(own) > 5 else 10) * spreads[0]
        is_remote = self.gap > 3 * max(np.ptp(own), self.high - self.low) and sizes[1] > 2 * sizes[0]
        return bool(is_other_unit or is_remote)

    def _holds_codes(self) -> bool:
        """0 and 1 where the scale starts at 1; or 1 and 2, both often, where the others use the whole scale.
        A weak treatment also sits at the foot of the scale, but mostly on one value."""
        levels, counts = np.unique(self.own, return_counts=True)
        if len(self.own) < 6 or levels[0] < 0 or levels[-1] > 2:
            return False
        if levels[0] == 0 < self.low:
            return True
        are_spread = all(len(np.unique(peer[~np.isnan(peer)])) > 2 for peer in self.peers)
        is_even = len(levels) == 2 and len(self.own) > 7 and counts.min() >= len(self.own) / 3
        return bool(are_spread and is_even)

    def _correlations(self) -> Floats:
        """Among the line and its peers, in the blocks where all have a value; NaN for a constant line."""
        lines = np.vstack([self.cells, self.peers])
        lines = lines[:, ~np.isnan(lines).any(axis=0)]
        with np.errstate(all="ignore"):
            deviations = lines - lines.sum(axis=1, keepdims=True) / lines.shape[1]
            deviations /= np.sqrt((deviations**2).sum(axis=1, keepdims=True))
            return np.asarray(deviations @ deviations.T)

    def _is_unrelated(self) -> bool:
        """Blocks move all treatments together."""
        if len(self.peers) < 3 or len(self.own) < 7 or self.among_ratings:
            return False
        correlations = self._correlations()
        return bool(correlations[1:, 1:].min() > 0.85 and correlations[0, 1:].max() < 0.4)

    def is_impossible(self) -> bool:
        """Whether no treatment, however strong, could give these values: years, or whole numbers wholly
        beyond a bounded scale of ratings, ranks or scores. A slow algorithm is merely large."""
        own = self.own
        if len(self.peers) < 3 or not self.is_outer or not is_whole(own) or np.ptp(own) == 0:
            return False
        if are_years(own) and np.ptp(own) < 100 and self.high < own.min() / 2:
            return True
        is_rating = self.low >= 1 and self.high <= _WIDEST_SCALE and is_whole(2 * self.pooled)
        is_score = self.high < 3 * self.low and not is_whole(self.pooled)
        is_beyond = own.min() > (1.5 if is_rating or self.high <= 1 else 20) * self.high
        # Times and counts rise together with the size of a problem.
        rises_with_them = len(own) < 4 or self._correlations()[0, 1:].min() > 0.8
        return bool((is_rating or is_score) and is_beyond and not rises_with_them)


def _pattern_weight(cells: Floats) -> float:
    """How unlikely it is by chance that values cycle (1, 2, 3, 1, 2, 3) or step (1, 1, 1, 2, 2, 2)."""
    levels, counts = np.unique(cells, return_counts=True)
    period, count = len(levels), len(cells)
    if period < 2 or count < period + 4:
        return 0.0
    if (cells[period:] == cells[:-period]).all():
        orders = math.lgamma(period + 1) / math.log(10) if (cells[:period] == levels).all() else 0.0
        return (count - period) * math.log10(period) + orders
    if np.ptp(counts) == 0 and (cells == np.repeat(levels, counts)).all():
        return (math.lgamma(count + 1) - period * math.lgamma(counts[0] + 1)) / math.log(10)
    return 0.0
