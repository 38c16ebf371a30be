"""The entry point for an analyst's own simulator and data."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from niouc._analysis import arguments as check
from niouc._analysis.budget import Plan, check_memory, plan
from niouc._analysis.inputs.doubts import about_data
from niouc._analysis.inputs.given import sources_of
from niouc._analysis.problem import Simulator, UserProblem
from niouc._analysis.session import open_session
from niouc._analysis.simulator import Function
from niouc._calibrated import doubts as _reliability
from niouc._calibrated.bounds import calibrated
from niouc._calibrated.sensitivity import Sensitivity, fit, ratio
from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc._result.comparison import Comparison, label_index
from niouc._result.words import NOISE
from niouc._version import __version__
from niouc.method import _mcb, _procedures
from niouc.method._ambiguity import Solver, solver_named
from niouc.method._influence import influence
from niouc.method._quantile import pair_variances


def compare(
    simulate: Callable[[Any, dict[str, Array], np.random.Generator], Any],
    solutions: Mapping[Any, Any] | Iterable[Hashable],
    data: Mapping[str, ArrayLike],
    *,
    draws: int | Mapping[str, int | None] | None = None,
    output: str | None = None,
    journal: str | None = None,
    best: Literal["min", "max"],
    method: Literal["calibrated", "niouc", "niouc-e"] = "calibrated",
    confidence_level: float = 0.9,
    budget: int | None = None,
    replications: tuple[int, int] | None = None,
    solver: Literal["dual", "scs"] = "dual",
    vectorized: bool = False,
    rng: int | np.random.Generator | None = None,
    workers: int | Executor = 1,
    progress: bool | None = None,
) -> Comparison:
    """Find the solutions that could be the best, given how little data the simulator is fed from.

    Solutions are compared by their mean output. No distribution is assumed for the data, but the
    observations must be independent, and so must the inputs.

    Parameters
    ----------
    simulate : callable
        ``simulate(solution, inputs, rng)`` runs one replication and returns one number.
        ``inputs[name]`` is a read-only array of ``draws[name]`` observations, resampled from
        ``data[name]``; use as many as you need from its start. Take any other randomness from
        ``rng``, a NumPy Generator. Every solution gets the same inputs and the same stream.
        It must not change `solution`, or keep any other state between calls.
    solutions : dict or sequence
        ``{label: solution}``, or solutions that are their own labels. At least two.
    data : dict
        ``{input name: observations}``, as lists, arrays, Series or DataFrames: 1-D, or 2-D with
        one observation a row. Quantities that were observed together belong in one 2-D input.
    draws : int or dict
        The most observations that one replication uses, for all inputs or by input name.
    best : {"min", "max"}
        Whether a smaller or a larger output is better.
    method : {"calibrated", "niouc", "niouc-e"}
        "calibrated" is this project's method; the evidence that it keeps its confidence level is
        empirical. The other two are NIOU-C and NIOU-C:E of Gonzalez-Hodar, Milz and Song (2025),
        whose coverage depends on the budget and on how it is split.
    confidence_level : float
        The intended probability that all intervals hold at once, and so that the best is kept.
    budget : int, optional
        Replications per solution, on average: the total never exceeds budget × solutions. The
        default is 4⌈n^1.1⌉ + 4n for the largest sample size n, and at least 1,000.
    replications : (int, int), optional
        For the paper's methods, instead of `budget`: R1 replications per solution in the first
        stage, and R2 per ordered pair in the second.
    solver : {"dual", "scs"}
        The compiled dual solver, or CVXPY with SCS as in the paper, which is far slower.
    vectorized : bool
        If True, each input has a leading axis of replications, and `simulate` returns an array
        with one output for each.
    rng : int or numpy.random.Generator, optional
        The seed. Without one, a seed is drawn and recorded in the result.
    workers : int or executor
        A number of processes (-1 for one a core), a ``concurrent.futures``-style executor, or a
        Dask client. It never changes the result.
    progress : bool, optional
        Whether to show a progress bar. By default long runs do, on a terminal or in a notebook.

    Returns
    -------
    Comparison
        Print it, or read ``included``, ``excluded``, ``intervals``, ``bounds`` and
        ``uncertainty``. It also has ``plot`` and ``save``.

    Raises
    ------
    ValueError, TypeError, MemoryError
        Before any simulation, for an unusable argument or a request too large for memory.
    SimulationError
        If `simulate` raises, or returns NaN or the wrong shape.

    Warns
    -----
    ReliabilityWarning
        If the data or the budget are too small to trust, the data are serially correlated, or
        `simulate` uses global randomness. The result keeps the messages in ``warnings``.

    Examples
    --------
    >>> import numpy as np
    >>> demand = np.random.default_rng(0).gamma(9, 10, size=80)  # stands in for real sales
    >>> def profit(stock, inputs, rng):
    ...     return np.mean(5 * np.minimum(inputs["demand"], stock) - 2 * stock)
    >>> result = compare(profit, [50, 90, 100, 150], {"demand": demand}, draws=7, best="max", rng=1)
    >>> result.included
    [90, 100]
    """
    by_label, sources = check.labelled(solutions), sources_of(data)
    labels = list(by_label)
    vectorized = check.flag("vectorized", vectorized)
    counts = check.draws_by_input(draws, sources, vectorized)
    sign = 1 if check.one_of("value of best", best, ["min", "max"]) == "max" else -1
    check.one_of("method", method, ["calibrated", *_procedures.METHODS])
    level, solve = check.level_of(confidence_level), solver_named(solver)
    if isinstance(simulate, Simulator):
        simulator: Simulator = simulate
    else:
        check.check_simulate(simulate)
        simulator = Function(simulate, labels, list(by_label.values()), counts, vectorized)
    problem = UserProblem(simulator, by_label, sources, counts, sign, output)
    spend = plan(problem, method, budget, replications)
    check_memory(problem, spend.budget)
    samples = dict(zip(sources, problem.data, strict=True))
    settings = {"method": method, "budget": budget, "replications": replications}

    doubts: list[str] = []

    def warn(messages: Iterable[str]) -> None:
        for message in messages:
            doubts.append(message)
            warnings.warn(message, _reliability.ReliabilityWarning, stacklevel=3)

    with open_session(problem, settings, rng, workers, journal, spend.check) as session:
        warn(about_data(sources))
        seed = session.seed
        experiment = Experiment(problem, Stream(seed), session.run)
        bounds, found, shortfalls = _run(experiment, method, spend, level, solve)
        warn(session.doubts())
        checked = session.checked
    warn([*shortfalls, *_reliability.about_tails(found, list(samples))])

    bounds[np.abs(bounds) <= found.rounding * found.unit] = 0  # a tie, but for rounding
    low, high, included = _mcb.intervals(bounds)
    ends = {"low": low, "high": high} if sign > 0 else {"low": 0.0 - high, "high": 0.0 - low}
    index = label_index(labels)
    return Comparison(
        intervals=pd.DataFrame(
            {
                "estimate": sign * _mcb.leads(found.means * found.unit) + 0.0,
                **ends,
                "included": included,
            },
            index,
        ),
        bounds=pd.DataFrame(bounds, index, index),
        uncertainty=pd.Series(
            _shares(found, included, spend.second), [*samples, NOISE], name="share"
        ),
        best=best,
        method=method,
        solver=solver,
        confidence_level=level,
        seed=seed,
        budget=spend.budget,
        replications=None if spend.second is None else (spend.first, spend.second),
        replications_used=experiment.used + checked,
        observations={name: len(values) for name, values in samples.items()},
        draws=counts,
        warnings=tuple(doubts),
        version=__version__,
    )


def _run(
    experiment: Experiment, method: str, spend: Plan, level: float, solve: Solver
) -> tuple[Array, Sensitivity, Iterable[str]]:
    """The pairwise bounds, the first stage's fit, and any doubts about the budget."""
    if spend.second is None:
        bounds, found = calibrated(experiment, spend.first, level, solve)
        return bounds, found, _reliability.about_budget(found, spend.budget)
    outputs = experiment.outputs(spend.first)
    estimate = influence(experiment, outputs)
    edges = experiment.problem.edges
    radius = _procedures.radii(method, estimate, edges, level, experiment.stream)
    bounds = _procedures.second_stage(experiment, estimate, radius, spend.second, solve)
    found = fit(experiment, outputs)
    return bounds, found, _reliability.about_split(found, radius, spend.first, spend.second, level)


def _shares(found: Sensitivity, included: Array, second: int | None) -> Array:
    """Each source's share of the variance, averaged over the comparisons that are still open.

    Those are the leader's with the other included solutions or, failing any, with the runner-up.
    """
    leader = found.leader
    # The paper's bounds are plain means of R2 replications, so that is the noise that they carry.
    noise = found.mean_error if second is None else found.output_cov / second
    parts = np.vstack([found.input_variances[:, leader], pair_variances(noise)[leader].clip(0)])
    uncertain = np.flatnonzero(found.varies_from(leader))
    rivals = uncertain[included[uncertain]]
    if not len(rivals):
        rivals = uncertain[np.argsort(found.means[uncertain])[-1:]]
    if not len(rivals):
        return np.zeros(len(parts))
    return ratio(parts, parts.sum(axis=0))[:, rivals].mean(axis=1)
