"""Up to what level should a shop restock each week? A vectorised model, through the Python call.

The demand in demand.csv is generated, by ../generate_data.py.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import niouc

MARGIN = 4.0  # per unit sold
HOLDING_COST = 0.3  # per unit and night
LATE_DELIVERY = 0.1  # chance that the week's delivery is a day late; known, so not an input
DAYS = 28


def daily_profit(
    level: int, inputs: Mapping[str, np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """One output per replication. `inputs["demand"]` has a row for each, and a column a day."""
    demand = inputs["demand"]
    stock = np.zeros(len(demand))
    profit = np.zeros(len(demand))
    for day in range(DAYS):
        if day % 7 == 0:
            delivery_day = day + (rng.random(len(demand)) < LATE_DELIVERY)
        stock = np.where(delivery_day == day, level, stock)
        sold = np.minimum(stock, demand[:, day])  # demand beyond the stock is lost
        stock -= sold
        profit += MARGIN * sold - HOLDING_COST * stock
    return profit / DAYS


def main() -> niouc.Comparison:
    demand = pd.read_csv(Path(__file__).with_name("demand.csv"), skiprows=1)["units"]
    return niouc.compare(
        daily_profit,
        {f"{level} units": level for level in range(100, 201, 20)},
        {"demand": demand},
        draws=DAYS,
        best="max",
        vectorized=True,
        rng=1,
    )


if __name__ == "__main__":
    print(main())
