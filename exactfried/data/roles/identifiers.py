"""Which columns of numbers label the rows: an index, an identifier, a year."""

from collections.abc import Sequence

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.data.columns import Column
from exactfried.data.roles import names
from exactfried.data.roles.statistics import are_years, holds_ranks, is_whole
from exactfried.data.roles.verdicts import Belief, Verdict, Verdicts

_ENOUGH_ROWS = 6  # for a run such as 1, 2, 3, … to be no accident
_MOST_PEERS = 30


def identifier_verdicts(
    columns: Sequence[Column], values: Floats, is_first: bool, labelled: bool
) -> Verdicts:
    """`values` is columns × rows. `is_first`: no column stands before these. `labelled`: one has labels."""
    verdicts: Verdicts = {}
    is_named = [names.names_labels(column.name) for column in columns]
    if any(names.KNOWN_TREATMENT.is_in(column.name) for column in columns):  # as "Drug" is beside "Placebo"
        is_named = [
            named and not names.TREATMENT.is_all_of(c.name)
            for named, c in zip(is_named, columns, strict=True)
        ]
    if len(values) > 2 and not any(is_named) and _are_rankings(values[:, :200]):
        return {}
    counts = np.asarray(~(np.abs(np.diff(values, axis=1) - 1) > 0).any(axis=1))
    for place, column in enumerate(columns):
        leads = len(verdicts) == place  # Only labels stand before it.
        if column.is_inner or (column.is_outer and leads):
            verdicts[place] = Verdict("label", Belief.LEAVE, "is a level of the rows' labels")
            continue
        if not (leads or place == len(columns) - 1 or is_named[place] or counts[place]):
            continue
        others = [p for p in range(min(len(columns), _MOST_PEERS)) if p != place and p not in verdicts]
        peers = values[[p for p in others if not is_named[p]] or others]
        if place == 0 and is_first and not column.named and all(other.named for other in columns[1:3]):
            verdicts[place] = Verdict("label", Belief.LEAVE, "has no name")
        elif np.isfinite(peers).any() and np.isfinite(values[place]).any() and not column.ordered:
            has_labels = labelled or any(verdict.leaves for verdict in verdicts.values())
            numbers = _Numbers(values[place], peers, leads, has_labels)
            if found := numbers.by_name(column.name, is_named[place]) or numbers.by_shape():
                verdicts[place] = Verdict("label", *found)
    return verdicts


def _are_rankings(values: Floats) -> bool:
    """Of each row or of each column. A first column of 1, 2, 3, … is then one of them."""
    return bool(holds_ranks(values.T).all() or holds_ranks(values).all())


class _Numbers:
    """One column's numbers, beside those of its peers."""

    def __init__(self, own: Floats, peers: Floats, leads: bool, has_labels: bool) -> None:
        self.own = own = own[~np.isnan(own)]
        self.leads, self.has_labels = leads, has_labels
        self.pooled = pooled = peers[~np.isnan(peers)]
        steps, peers_steps = np.diff(own), np.diff(peers, axis=1)
        self.is_whole, self.is_distinct = is_whole(own), len(np.unique(own)) == len(own)
        self.rises = len(own) > 1 and bool(np.all(steps > 0))
        self.counts_up = self.is_whole and len(own) > 1 and bool(np.all(steps == 1))
        self.is_coarser = self.is_whole and np.mean(pooled == np.floor(pooled)) < 0.5
        self.share_outside = float(np.mean((own < pooled.min()) | (own > pooled.max())))
        # They do in a table that is sorted by a treatment, or by the size of its problems.
        self.peers_rise = bool((peers_steps > 0).sum() >= 0.75 * np.isfinite(peers_steps).sum())
        self.a_peer_counts_up = bool((peers_steps == 1).all(axis=1).any())

    def by_name(self, name: str, is_named: bool) -> tuple[Belief, str] | None:
        reason = "is named like a label"
        if names.UNIT.is_all_of(name):  # "case" or "time" may be a treatment, so its values must agree.
            if self.counts_up or (self.leads and self.is_distinct and are_years(self.own)):
                return Belief.LEAVE, reason
            if self.leads and self.rises and len(self.own) > 4:
                return Belief.STOP, f"{reason} and rises"
        if name == "X" and self.counts_up and self.share_outside == 1:  # as R calls its row numbers
            return Belief.LEAVE, reason
        if not is_named:
            return None
        is_apart = self.share_outside > 0.5
        is_like_values = (self.is_distinct or not self.is_whole) and not (
            self.is_coarser or is_apart or self.rises
        )
        if is_like_values and not names.is_identifier(name):
            # A controller may be called PID, a gas NO, and a small network Student.
            if self.has_labels or not self.leads:
                return None
            return Belief.STOP if self.is_whole else Belief.WARN, reason
        if self.is_whole and self.is_distinct and (names.names_blocks(name) or self.counts_up):
            return Belief.LEAVE, reason
        return Belief.LEAVE if is_apart and np.ptp(self.own) == 0 else Belief.STOP, reason

    def by_shape(self) -> tuple[Belief, str] | None:
        own, count = self.own, len(self.own)
        if count < 3 or not self.is_distinct:
            return None
        is_apart = self.share_outside == 1 or (self.share_outside > 0.5 and count >= _ENOUGH_ROWS)
        is_unlike = self.is_coarser or is_apart
        if self.counts_up and not self.a_peer_counts_up and (belief := self._counting_belief(is_unlike)):
            return belief, "counts the rows"
        is_run = self.is_whole and np.ptp(own) == count - 1  # as shuffled row numbers are
        is_orderly = ((self.rises and not self.peers_rise) or is_run) and not self.a_peer_counts_up
        if not self.leads:
            is_unlikely = self.is_whole and is_orderly and count >= 1.5 * _ENOUGH_ROWS
            return (Belief.WARN, "numbers the rows") if is_unlikely else None
        is_long_or_orderly = count > 9 or is_orderly
        if (self.is_coarser and is_long_or_orderly) or (
            self.is_whole and is_apart and is_orderly and count > 5
        ):
            belief = Belief.WARN if self.has_labels else Belief.STOP
            return belief, "holds distinct whole numbers unlike the others"
        if is_orderly and are_years(own) and np.ptp(own) < 100:
            return Belief.WARN, "looks like years"
        if is_orderly and count >= _ENOUGH_ROWS + (1 if is_run else 0):
            return Belief.WARN, "numbers the rows" if is_run else "rises from row to row"
        return None

    def _counting_belief(self, is_unlike: bool) -> Belief | None:
        """A few ratings can run 1, 2, 3, 4 by chance, so a short run stays unless it is among fractions."""
        count = len(self.own)
        is_index = self.leads and (self.own[0] in (0, 1) or are_years(self.own))
        is_long = count >= (2 * _ENOUGH_ROWS if self.peers_rise else _ENOUGH_ROWS)
        if count < _ENOUGH_ROWS:
            is_label = is_index and count > 3 and self.is_coarser
        else:
            is_label = (is_index and is_long) or (is_unlike and (is_index or count > _ENOUGH_ROWS))
        if is_label:
            return Belief.LEAVE
        if is_long:
            return Belief.STOP
        signs = [count > 3, count > 4, is_index, is_unlike]
        return Belief.WARN if self.leads and signs.count(True) >= 2 else None
