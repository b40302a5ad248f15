"""Which lines sum up the others. Rows and columns are judged alike, by adding up weights of evidence."""

import itertools

import numpy as np

from exactfried.core.arrays import Array, Floats
from exactfried.data.roles import names
from exactfried.data.roles.arithmetic import Match, find_matches
from exactfried.data.roles.clues import Clue, Lines, clues_of, ends_of, mask_of
from exactfried.data.roles.statistics import rank_bounds
from exactfried.data.roles.verdicts import Belief, Verdict, Verdicts
from exactfried.data.roles.weights import Weight

_BELIEFS = (
    (Weight.TO_LEAVE, Belief.LEAVE),
    (Weight.TO_LEAVE_AND_WARN, Belief.LEAVE_AND_WARN),
    (Weight.TO_STOP, Belief.STOP),
    (Weight.TO_WARN, Belief.WARN),
)
_MOST_ROUNDS = 12


def summary_verdicts(lines: Lines, stated: Array, doubted: Array) -> Verdicts:
    """`stated` lines are known to be values, and `doubted` ones are in doubt for other reasons.

    A sum makes each of its terms a difference. So each round takes out only the surest summaries, and the
    lines that they sum up are judged anew.
    """
    values, count = lines.values, len(lines.values)
    if stated.all() or (count < 3 and lines.are_treatments):
        return {}
    gone = {line: verdict for line, verdict in _spread_lines(lines).items() if not stated[line]}
    active, summed_up = np.ones(count, bool), np.zeros(count, bool)
    for _ in range(_MOST_ROUNDS):
        active[[*gone]] = False
        if lines.are_treatments and (ranks := _rank_lines(values, active)) and not stated[[*ranks]].any():
            gone |= ranks
            continue
        clues = clues_of(lines, active)
        suspects = doubted | mask_of(clues, count)
        matches = find_matches(values, active, suspects & ~stated, lines.are_treatments)
        left_over = np.flatnonzero(active & ~summed_up).tolist()
        for line in left_over if 2 * len(left_over) <= active.sum() else ():
            clues.setdefault(line, []).append(Clue(Weight.NOT_SUMMED_UP, "is not counted by the summaries"))
        likely = [line for line, match in matches.items() if match.weight > 1]
        for line in filter(doubted.item, {*likely, *clues}):
            clues.setdefault(line, []).append(Clue(Weight.DOUBTED_ANYWAY, "is unlike the others"))
        ends = ends_of(active, mask_of([*clues, *likely], count) | doubted)
        scored = {
            line: _judge(lines, line, clues.get(line, []), matches.get(line), line in ends)
            for line in sorted({*clues, *matches})
            if not stated[line]
        }
        verdicts = {line: verdict for line, (_, verdict) in scored.items() if verdict}
        leaving = [line for line in verdicts if verdicts[line].leaves]
        if not leaving:
            return gone | verdicts
        leaving = [line for line in leaving if verdicts[line].belief is Belief.LEAVE] or leaving
        surest = max(leaving, key=lambda line: (line in matches, scored[line][0], line))
        for line in leaving:
            if surest in matches and matches[surest].body[line]:
                continue
            gone[line] = verdicts[line]
            match = matches.get(line)
            if match and match.weight > Weight.TO_WARN and match.body.sum() > 1 and not match.is_derived:
                summed_up |= match.body
    return gone


def _judge(
    lines: Lines, line: int, clues: list[Clue], match: Match | None, at_an_end: bool
) -> tuple[float, Verdict | None]:
    score, reasons = sum(clue.weight for clue in clues), [clue.reason for clue in sorted(clues, reverse=True)]
    if match and (weight := _match_weight(lines, line, match, bool(clues))) > 0:
        score, reasons = score + weight, [match.reason]
    # A derived column, or a line that is named outright, is as likely inside the table as at its end.
    is_derived = bool(match and match.is_derived)
    if not (at_an_end or is_derived or _is_named_outright(lines, line)):
        score += Weight.INSIDE
    if any(clue.always_warns for clue in clues):
        score = max(score, Weight.TO_WARN)
    # Without a second clue, a match that may be chance brings a warning at most.
    if match and not clues and score < Weight.TO_LEAVE_AND_WARN:
        score = min(score + Weight.WORTH_A_WARNING, Weight.TO_WARN)
    if match and not clues and match.body.sum() < 3:  # Three lines are easily tied by a rule of the design.
        score = min(score, Weight.TO_LEAVE_AND_WARN)
    belief = next((belief for least, belief in _BELIEFS if score >= least), None)
    return score, Verdict("summary", belief, " and ".join(reasons[:2])) if belief else None


def _is_named_outright(lines: Lines, line: int) -> bool:
    label = lines.labels[line] if lines.labels else ""
    return names.is_summary_name(label) or names.CENTRE.is_in(label)


def _match_weight(lines: Lines, line: int, match: Match, has_clues: bool) -> float:
    weight = match.weight + min(match.weight, Weight.CORROBORATED) if has_clues else match.weight
    label = lines.labels[line] if lines.labels else ""
    if not lines.are_treatments and names.has_summary_word(label) and match.body.sum() > 2:
        is_borne_out = match.name.startswith(label.casefold().rstrip("."))
        return max(weight, Weight.BEARS_OUT_ITS_NAME if is_borne_out else Weight.CORROBORATED)
    return weight


def _spread_lines(lines: Lines) -> Verdicts:
    """Papers print each row's standard errors beneath it, without a label."""
    labels, count = lines.labels or (), 0
    while count + 1 < len(labels) and labels[count] and not labels[count + 1]:
        count += 2
    sizes = np.abs(lines.values[:count])
    if count < max(6, len(labels) / 2) or not np.mean(sizes[1::2] < sizes[::2] / 2) > 0.8:
        return {}
    spread = Verdict("summary", Belief.LEAVE, "holds small numbers beneath a labelled one, like spreads")
    return dict.fromkeys(range(1, count, 2), spread)


def _rank_lines(values: Floats, active: Array) -> Verdicts:
    """Lines that hold the ranks of as many others, each beside its own or all after them."""
    places, values = np.flatnonzero(active)[:400], values[:, :200]
    own = values[places]
    may_be_rank = (own % 0.5 == 0) & (own >= 1) & (own <= len(places) / 2)
    ranks = places[(may_be_rank | np.isnan(own)).all(axis=1)]
    given, k = values[ranks].T, len(ranks)
    if k < 2 or given.size < 9 or np.all(given == given[0]):
        return {}
    for shift, sign in itertools.product((1, k, -1), (1, -1)):
        ranked = np.searchsorted(places, ranks) - shift
        if ranked[0] >= 0 and ranked[-1] < len(places) and not np.isin(places[ranked], ranks).any():
            low, high = rank_bounds(sign * values[places[ranked]].T)
            if np.mean((low <= given) & (given <= high)) > 0.9 and np.mean(low == high) > 0.5:
                verdict = Verdict("summary", Belief.LEAVE, "holds the ranks of another")
                return dict.fromkeys(ranks.tolist(), verdict)
    return {}
