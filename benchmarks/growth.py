"""Time and peak memory of `compare` as each size grows tenfold. The simulator is nearly free."""

import tracemalloc
import warnings

import numpy as np
from timing import race

import niouc

USUAL = {"n": 400, "R": 4516, "T": 100, "k": 10}
LARGE = {"n": 10_000, "R": None, "T": 10, "k": 100}  # at the default budget


def simulate(stock, inputs, rng):
    return stock + 3 * np.maximum(inputs["x"][:, 0] - stock, 0) + stock * inputs["y"][:, -1] / 10


def measure(method, n, R, T, k):
    data = dict(zip("xy", np.random.default_rng(0).gamma(4, size=(2, n)), strict=True))
    options = {"draws": T, "best": "min", "budget": R, "vectorized": True, "progress": False}

    def run():
        with warnings.catch_warnings(action="ignore"):
            niouc.compare(simulate, np.linspace(2, 8, k), data, method=method, rng=1, **options)

    [seconds] = race(run, rounds=3 if R else 1)
    tracemalloc.start()  # sees NumPy's and Numba's arrays
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def growth():
    cases = {"usual": USUAL}
    cases |= {f"10 × {name}": USUAL | {name: 10 * size} for name, size in USUAL.items()}
    cases["k = 100, n = 10,000, T = 10"] = LARGE
    usual = {}
    for case, sizes in cases.items():
        row = {"case": case}
        for method in ("calibrated", "niouc"):
            seconds, megabytes = measure(method, **sizes)
            row[f"{method} (s)"] = seconds
            row[f"{method} / usual"] = seconds / usual.setdefault(method, seconds)
            row[f"{method} (MB)"] = megabytes
        yield row
