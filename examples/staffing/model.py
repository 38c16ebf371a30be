"""A help desk: how many agents should answer the phones during the morning rush?"""

from collections.abc import Iterator, Mapping

import numpy as np
import simpy

WAGE = 25.0  # per agent and hour
WAITING_COST = 10.0  # per caller and hour on hold


def hourly_cost(agents: int, inputs: Mapping[str, np.ndarray], rng: np.random.Generator) -> float:
    """Wages plus the cost of waiting, per hour, over one rush that starts with no queue.

    Every random quantity comes from `inputs`, so this model has no use for `rng`.
    """
    env = simpy.Environment()
    desk = simpy.Resource(env, capacity=agents)
    waits = []

    def caller(duration: float) -> Iterator[simpy.Event]:
        arrived = env.now
        with desk.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(duration)

    def arrivals() -> Iterator[simpy.Event]:
        for gap, duration in zip(inputs["arrival gap"], inputs["call length"], strict=True):
            yield env.timeout(gap)
            env.process(caller(duration))

    env.process(arrivals())
    env.run()
    callers_on_hold = sum(waits) / inputs["arrival gap"].sum()  # on average
    return WAGE * agents + WAITING_COST * callers_on_hold
