"""Whole runs: `compare` around a slow simulator, the import, and the paper."""

import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import kernels
import numpy as np
import psutil
from timing import race

import niouc
from niouc.method._procedures import paper_budget, split
from niouc.paper import parameters
from niouc.paper.reporting import results

DATA = {name: np.random.default_rng(0).gamma(4, size=100) for name in "xy"}
SOLUTIONS = [3.0, 4.0, 4.5, 5.0, 7.0]


def _millisecond_simulator():
    """Plain Python arithmetic, sized to take a millisecond here."""

    def simulator(steps):
        def simulate(stock, inputs, rng):
            total = 0.0
            for step in range(steps):
                total += step * 0.5
            return stock + 3 * max(inputs["x"][0] - stock, 0) + inputs["y"][0]

        return simulate

    trial = simulator(1_000_000)
    [seconds] = race(lambda: trial(1, DATA, None))
    return simulator(round(1000 / seconds))


def _compare(simulate, **options):
    fixed = {"draws": 100, "best": "min", "rng": 1, "progress": False}
    with warnings.catch_warnings(action="ignore"):
        return niouc.compare(simulate, SOLUTIONS, DATA, **fixed, **options)


def overhead():
    """The simulator clocks its own calls, so drift in the machine's speed cancels."""
    simulate, inside = _millisecond_simulator(), []

    def clocked(*arguments):
        start = time.perf_counter()
        output = simulate(*arguments)
        inside.append(time.perf_counter() - start)
        return output

    def ratio(work):
        inside.clear()
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / sum(inside)

    for method in ("calibrated", "niouc"):
        calls, rng = _compare(simulate, method=method).replications_used, np.random.default_rng()
        bare = ratio(lambda n=calls, rng=rng: [clocked(4.0, DATA, rng) for _ in range(n)])
        ours = np.median([ratio(lambda m=method: _compare(clocked, method=m)) for _ in range(3)])
        yield {
            "method": method,
            "calls": calls,
            "a call (ms)": 1e3 * np.mean(inside),
            "overhead (%)": 100 * (ours / bare - 1),
        }


def workers():
    simulate, answers = _millisecond_simulator(), {}

    def run(count):
        answers[count] = _compare(simulate, workers=count).to_json()

    start = time.perf_counter()
    run(2)  # starts the workers, which later runs find ready
    first = time.perf_counter() - start
    one, two = race(lambda: run(1), lambda: run(2))
    assert answers[1] == answers[2]
    yield {"one (s)": one, "two (s)": two, "one / two": one / two, "start-up (s)": first - two}


def imports():
    def python(code):
        return lambda: subprocess.run([sys.executable, "-c", code], check=True)

    codes = [
        "import numpy, pandas, scipy.stats",
        "import niouc",
        "from niouc import compare",
        "from niouc import compare, worst_case; worst_case([[0, 1]], 1)",
    ]
    times = race(*map(python, codes), rounds=7)
    for code, seconds in zip(codes, times, strict=True):
        yield {"code": f"`{code}`", "seconds": seconds, "ratio": seconds / times[0]}


def paper():
    """The paper's own artifacts in an empty folder, with the kernels not yet compiled."""
    with tempfile.TemporaryDirectory() as folder:
        only = ["--only", "figure1", "figure3", "verification"]  # which needs all the others
        command = [sys.executable, "-m", "niouc", "reproduce", folder, "--workers", "2", *only]
        start, largest, together = time.perf_counter(), 0, 0
        run = psutil.Popen(command, stdout=sys.stderr)
        while run.poll() is None:
            with suppress(psutil.Error):
                sizes = [process.memory_info().rss for process in [run, *run.children(True)]]
                largest, together = max(largest, *sizes), max(together, sum(sizes))
            time.sleep(0.5)
        seconds = time.perf_counter() - start
        assert run.returncode == 0
        name = Path("results", "verification.csv")
        same = (folder / name).read_bytes() == (results.root() / name).read_bytes()
    solves, replications = _counts()
    solve = {row["n"]: row["SCS (ms)"] / 1e3 for row in kernels.solver()}
    peer = sum(count * solve[n] for n, count in solves.items())
    peer += replications * kernels.queue()[0]["SimPy (ms)"] / 1e3
    yield {
        "minutes": seconds / 60,
        "largest process (MB)": largest / 1e6,
        "all processes (MB)": together / 1e6,
        "same as committed": same,
        "programs (millions)": sum(solves.values()) / 1e6,
        "queue replications (millions)": replications / 1e6,
        "peers' core-hours (estimate)": peer / 3600,
        "peers / ours": peer / (2 * seconds),
    }


def _counts():
    """Worst-case programs by n, and queue replications, from the params."""
    params = parameters.load_all(results.root())
    solves, replications = dict.fromkeys([100, 400, 1600], 0), 0
    for name in ("table1", "table2", "table3"):
        k, sizes = len(params[name]["a"]), [row[0] for row in params[name]["rows"]]
        for n in [*sizes, *set(sizes)]:  # and a Benchmark for each size
            solves[n] += 2 * k * (k - 1) * params[name]["macro_runs"]
    for name in ("table4", "table5", "text-bimodal"):
        k, runs = len(params[name]["extra_servers"]), params[name]["macro_runs"]
        for n in params[name]["queue_sizes"]:
            replications += runs * k * paper_budget(n)  # IOU-C
            if name != "text-bimodal":
                r1, r2 = split(paper_budget(n), k)
                solves[n] += 2 * k * (k - 1) * runs
                replications += runs * (k * r1 + 2 * 2 * k * (k - 1) * r2)
        replications += k * params[name]["true_replications"] * (name != "text-bimodal")
    return solves, replications
