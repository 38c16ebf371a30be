"""The calibrated method: which runs to make, and when to stop."""

from collections.abc import Callable

import numpy as np

from niouc._calibrated.design import Design, FirstStage, draws_made, twins_needed
from niouc._calibrated.findings import Findings, Question
from niouc._calibrated.fit import ratio
from niouc._calibrated.looks import Look, look_again
from niouc._calibrated.measures import Measure
from niouc._engine.experiment import Experiment
from niouc.method._procedures import paper_budget

_LEAST_DEFAULT = 1000
_START = 256  # replications before the first chance to stop
_FIRST_SHARE = 0.6  # of a given budget, spent before any second look is picked
_FEWEST_LOOK, _USUAL_LOOK = 24, 48  # replications
_LINEAR = 1 / 6  # draws a replication over observations, below which no look is needed
_WORTH_A_LOOK = 0.1  # doubt, as a share of the bound's reach
_NARROW_ENOUGH = 0.13  # of the reach that an endless budget would leave
_SKEWED = 0.14
_NEGLIGIBLE = 0.03  # of the distance from deciding otherwise


def tail_factor(measure: Measure) -> int:
    """How many times the replications a measure needs, so that enough of them lie in its tail."""
    return int(np.ceil(round(0.25 / measure.tail, 6)))


def default_budget(n: int, measure: Measure) -> int:
    return max(paper_budget(n), _LEAST_DEFAULT * tail_factor(measure))


def within_budget(experiment: Experiment, question: Question, budget: int) -> Findings:
    """Spend `budget` replications per solution, in at most three rounds."""
    first = round(_FIRST_SHARE * budget)
    stage = FirstStage(experiment, twins_needed(experiment, first))
    budget -= stage.twins
    if not _may_bend(experiment, first):
        return Findings(Design(stage, budget), question)

    found = Findings(Design(stage, first), question)
    left = found.count * (budget - first)
    looks, size = _looks(found, left, most=budget - first)
    if more := (left - size * _rows(looks)) // found.count:
        earlier, found = found, Findings(Design(stage, first + more), question)
        looks = [_carried_over(look, earlier, found) for look in looks]
    look_again(experiment, looks, size)
    return found


def as_needed(
    experiment: Experiment, question: Question, most: int, expect: Callable[[int], object]
) -> Findings:
    """Stop once more would barely narrow the answer, or at `most` replications per solution.

    `expect` is told how many more replications, over all solutions, now seem to be needed.
    """
    factor, count = tail_factor(question.measure), experiment.problem.count
    size = min(_START * factor, round(_FIRST_SHARE * most))
    stage = FirstStage(experiment, twins_needed(experiment, size))
    most -= stage.twins
    expect(count * (size + stage.twins))
    while True:
        found = Findings(Design(stage, size), question)
        left = count * (most - max(size, round(_FIRST_SHARE * most)))
        looks, each = _looks(found, left, most=_USUAL_LOOK * factor)
        room = most - -(-each * _rows(looks) // count)
        wanted = min(_wanted(found), room)
        expect(count * max(wanted - size, 0) + each * _rows(looks))
        if wanted <= size * 1.05:
            look_again(experiment, looks, each)
            return found
        size = min(wanted, 4 * size)


def _wanted(found: Findings) -> int:
    """The size of first stage that would leave the open questions narrow enough."""
    size, (bounds, gaps) = found.design.replications, found.open_questions()
    if not len(gaps):  # nothing has varied yet, which may be a rare event's absence
        return _LEAST_DEFAULT
    allowed = np.maximum(_NARROW_ENOUGH * bounds.ideal, _NEGLIGIBLE * gaps)
    over = np.minimum(ratio(bounds.excess, allowed, otherwise=1e3), 1e3).mean()
    wanted = size if over <= 1 else int(size * max(1.1 * over, 1.25))  # the excess falls as 1 / R
    skewness = np.abs(found.deciding().skewness)
    # A few runs blur the weight of single observations, which the warning about tails must see.
    return max(wanted, _LEAST_DEFAULT) if skewness.sum() > _SKEWED * len(skewness) else wanted


def _may_bend(experiment: Experiment, size: int) -> bool:
    """Whether the worst case lies beyond the draws that the first stage has made by chance."""
    draws = draws_made(experiment, experiment.first_stage(size)).mean(axis=1)
    return bool((draws / np.diff(experiment.problem.edges)).max() > _LINEAR)


def _looks(found: Findings, left: int, most: int) -> tuple[list[Look], int]:
    """The second looks that `left` runs can pay for, and the replications of each."""
    fewest = _FEWEST_LOOK * tail_factor(found.question.measure)
    looks: list[Look] = []
    if most >= fewest and _may_bend(found.design.experiment, found.design.replications):
        rows = 0
        for look in filter(_doubtful, found.candidates()):
            if (rows := rows + len(look.solutions)) * fewest > left:
                break
            looks.append(look)
    return looks, min(left // _rows(looks), most) if looks else 0


def _doubtful(look: Look) -> bool:
    bounds, at = look.claims.bounds, look.at
    return bool(bounds.doubt[at] > _WORTH_A_LOOK * bounds.z[at] * bounds.deviation[at])


def _rows(looks: list[Look]) -> int:
    return sum(len(look.solutions) for look in looks)


def _carried_over(look: Look, earlier: Findings, later: Findings) -> Look:
    old, new = (
        [found.pairs, *(claims for x in found.checks for claims in (x.toward, x.away))]
        for found in (earlier, later)
    )
    return Look(next(b for a, b in zip(old, new, strict=True) if a is look.claims), look.at)
