"""Written against release 0.1.0, and never to be edited. program.json is what that release gave."""

import json
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import niouc

source = np.random.default_rng(0)
DATA = {
    "demand": source.gamma(9, 10, size=60),
    "prices": pd.DataFrame({"buy": source.uniform(1, 3, 40), "sell": source.uniform(4, 6, 40)}),
}
STOCKS = {"few": 50, "some": 90, "more": 100, "many": 150}
COMMON = {"draws": {"demand": 7, "prices": 2}, "best": "max", "rng": 1, "progress": False}


def profit(stock, inputs, rng):
    buy, sell = inputs["prices"][0]
    return np.mean(sell * np.minimum(inputs["demand"], stock) - buy * stock) + rng.normal()


def profits(stock, inputs, rng):
    sold = np.minimum(inputs["demand"], stock).mean(axis=1)
    return 5 * sold - inputs["prices"][:, 0, 0] * stock + rng.normal(size=len(sold))


def numbers(result):
    return {
        "included": result.included,
        "excluded": result.excluded,
        "intervals": result.intervals[["estimate", "low", "high"]].to_numpy().ravel().tolist(),
        "bounds": np.nan_to_num(result.bounds.to_numpy()).ravel().tolist(),
        "uncertainty": result.uncertainty.to_dict(),
        "replications": list(result.replications),
        "replications_used": result.replications_used,
        "budget": result.budget,
        "observations": result.observations,
        "draws": result.draws,
    }


def main():
    warnings.simplefilter("ignore", niouc.ReliabilityWarning)
    with ThreadPoolExecutor(2) as pool:
        calls = {
            "budget": (profit, {"method": "niouc", "budget": 600, "confidence_level": 0.8}),
            "split": (profit, {"method": "niouc-e", "replications": (300, 20), "workers": pool}),
            "vectorized": (profits, {"method": "niouc", "vectorized": True, "solver": "dual"}),
        }
        found = {
            name: numbers(niouc.compare(simulate, STOCKS, DATA, **COMMON, **options))
            for name, (simulate, options) in calls.items()
        }

    # The default method may improve, so only its plainest verdicts are kept.
    result = niouc.compare(profit, STOCKS, DATA, **COMMON)
    found["default"] = {
        "method": result.method,
        "verdicts": ["some" in result.included, "few" in result.excluded],
        "settings": [result.best, result.solver, result.confidence_level, result.seed],
    }
    assert result.conclusion in " ".join(str(result).split())
    assert result.version == niouc.__version__ and isinstance(result.warnings, tuple)
    assert result.plot().figure
    with tempfile.TemporaryDirectory() as folder:
        result.save(Path(folder, "saved.json"))
        assert niouc.Comparison.load(Path(folder, "saved.json")).included == result.included
    assert niouc.Comparison.from_json(result.to_json()).bounds.equals(result.bounds)

    worst = niouc.worst_case([[0, 1, 2, 5], [3, 1, 2]], 2.5)
    assert isinstance(worst, niouc.WorstCase)
    found["worst case"] = [worst.value, *np.concatenate(worst.weights).tolist()]
    try:
        niouc.compare(lambda *_: 1 / 0, STOCKS, DATA, **COMMON)
    except niouc.SimulationError as error:
        found["cause"] = type(error.__cause__).__name__
    return found


if __name__ == "__main__":
    json.dump(main(), sys.stdout, indent=1)
