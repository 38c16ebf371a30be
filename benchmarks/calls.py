"""Width and coverage against simulator calls, on the help desk of the staffing study.

Every method sees the same data sets. The release runs in processes of its own, from git's history.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from paper import ROOT, extract_release

from niouc._engine.experiment import Experiment, Problem
from niouc._engine.streams import Stream
from niouc.paper.experiments import macro
from niouc.paper.reporting import style
from niouc.studies import staffing, systems
from niouc.studies.alternatives import bootstrap
from niouc.studies.trials import quietly

N, DATA_SETS, SEED = 2000, 200, 2511
BUDGETS = [100, 300, 1000, 3000, 10_000]
VALID = 0.87  # coverage, at a stated 0.9
LABELS = style.LABELS | {"calibrated": "Calibrated", "release": "Calibrated, release 0.1.0"}

# The release has no help desk, so it borrows the kernel's file.
_RELEASE = """
import pickle, sys, warnings, niouc, niouc._jit, niouc._types
sys.modules |= {"niouc._engine.jit": niouc._jit, "niouc._engine.arrays": niouc._types}
import systems
warnings.simplefilter("ignore")
tasks, agents, draws, (closing, patience, price) = pickle.load(sys.stdin.buffer)
def cost(count, inputs, rng):
    return count + price * systems.queue(count, inputs["gap"], inputs["work"], closing, patience)[0]
options = {"draws": draws, "best": "min", "vectorized": True, "progress": False}
results = (niouc.compare(cost, agents, x, budget=b, rng=run, **options) for run, x, b in tasks)
pickle.dump([result.bounds.to_numpy() for result in results], sys.stdout.buffer)
"""


class _Desk:
    count = len(staffing.AGENTS)

    def noise(self, block):
        return None

    def run(self, solutions, inputs, noise):
        named = dict(zip(["gap", "work"], inputs, strict=True))
        return np.array([staffing.cost(staffing.AGENTS[i], named, None) for i in solutions])


def _data(run):
    return staffing.sample(N, Stream(SEED).child("calls", run).generator())


def _current(task):
    method, budget, run = task
    if method == "bootstrap":
        problem = Problem(_Desk(), list(_data(run).values()), [staffing.DRAWS] * 2, sign=-1)
        return budget, bootstrap(Experiment(problem, Stream(run)), budget, 0.9, resamples=100)
    options = {"draws": staffing.DRAWS, "method": method, "budget": budget, "rng": run}
    result = quietly(staffing.cost, staffing.AGENTS, _data(run), **options)
    return result.replications_used / _Desk.count, result.bounds.to_numpy()


def _released(tasks):
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "release", "src")
        extract_release(source.parent)
        (source / "systems.py").write_bytes(Path(systems.__file__).read_bytes())
        given = [(run, _data(run), budget) for _, budget, run in tasks]
        done = subprocess.run(
            [sys.executable, "-c", _RELEASE],
            input=pickle.dumps((given, staffing.AGENTS, staffing.DRAWS, staffing.TERMS)),
            env={**os.environ, "PYTHONPATH": str(source)},
            stdout=subprocess.PIPE,
            check=True,
        )
    return list(zip([budget for _, budget, _ in tasks], pickle.loads(done.stdout), strict=True))


def measure():
    def tasks(method, budgets=BUDGETS):
        return [(method, budget, run) for budget in budgets for run in range(DATA_SETS)]

    current = [*tasks("calibrated", [None, *BUDGETS]), *tasks("niouc"), *tasks("bootstrap")]
    with macro.cluster() as mapper:
        done = list(zip(current, mapper(_current, current), strict=True))
    halves = [tasks("release")[0::2], tasks("release")[1::2]]
    with ThreadPoolExecutor(2) as pool:
        for half, results in zip(halves, pool.map(_released, halves), strict=True):
            done += zip(half, results, strict=True)
    truth = staffing.true_costs(200_000)
    runs = pd.DataFrame(
        {
            "method": method,
            "budget": budget or 0,
            "calls": used,
            "width": staffing.span(bounds, truth),
            "coverage": macro.score(method, bounds, -truth)["coverage"],
        }
        for (method, budget, _), (used, bounds) in done
    )
    return runs.groupby(["method", "budget"], sort=False).mean()


def calls_needed(curve, width):
    """The fewest calls at which a method is both valid and this narrow, interpolated; else inf."""
    grid = np.geomspace(min(BUDGETS), max(BUDGETS), 400)
    widths, coverages = (
        np.interp(np.log(grid), np.log(curve["calls"]), curve[x]) for x in ("width", "coverage")
    )
    return grid[(widths <= width) & (coverages >= VALID)].min(initial=np.inf)


def plot(table, default):
    style.use()
    figure, axes = plt.subplots(1, 2, sharex=True, figsize=(style.WIDTH, 3.3))
    for ax, metric in zip(axes, ["width", "coverage"], strict=True):
        for method, curve in table.groupby("method", sort=False):
            mark, colour = style.MARKERS.get(method, "v"), style.COLOURS.get(method, style.ORANGE)
            ax.semilogx(
                curve["calls"], curve[metric], f"{mark}-", color=colour, label=LABELS[method]
            )
        ax.plot(
            default["calls"],
            default[metric],
            "k*",
            markersize=10,
            label="Calibrated, no budget given",
        )
        ax.set_xlabel("Simulator calls a design")
    axes[0].set(ylabel="Width between the best two", ylim=0)
    axes[1].set_ylabel("MCB coverage")
    axes[1].axhline(0.9, color="black", linestyle=":", linewidth=1)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(ROOT / "docs" / "calls.png", dpi=150, metadata={"Software": None})


def calls():
    table = measure()
    default = table.loc["calibrated", 0]
    table = table.drop(("calibrated", 0))
    plot(table, default)
    yield {"method": "Calibrated, no budget given", **default}
    for method, curve in table.groupby("method", sort=False):
        needed = calls_needed(curve, default["width"])
        for _, row in curve.iterrows():
            yield {
                "method": LABELS[method],
                **row,
                "calls for the same, over ours": needed / default["calls"],
            }
