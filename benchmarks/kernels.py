"""The two kernels, against general-purpose tools."""

from functools import cache

import numpy as np
from peers import ciw_wait, simpy_wait
from timing import race

import niouc
from niouc._engine import params
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Block, Stream
from niouc.method import _conic
from niouc.paper.models.queueing import Queue
from niouc.paper.reporting import results

RADIUS = 4.605  # Tables 1 and 2
PROGRAMS, REPEATS = 5, 200


@cache
def solver():
    return [_solver_row(n) for n in (100, 400, 1600)]


def _solver_row(n):
    normal = np.random.default_rng(n).normal(size=(PROGRAMS, 2, n))
    programs = normal + 0.3 * normal**2  # skewed, as the quadratic model's influences are
    costs, edges, radii = (
        programs.reshape(PROGRAMS, -1),
        np.array([0, n, 2 * n]),
        [RADIUS] * PROGRAMS,
    )
    values = [list(program) for program in programs]
    answers = {}

    def ours():
        for _ in range(REPEATS):
            answers["ours"] = [niouc.worst_case(x, RADIUS).value for x in values]

    def peer(options):
        def solve():  # the CVXPY model is built once and reused
            answers[options["solver"]] = (costs * _conic.solve(costs, edges, radii, options)).sum(1)

        return solve

    # Clarabel stalls on some of these at its default step, so it gets a shorter one.
    clarabel = {"solver": "CLARABEL", "max_step_fraction": 0.8}
    mine, scs, interior = race(ours, peer(_conic.SCS), peer(clarabel))
    mine /= REPEATS
    for name in ("SCS", "CLARABEL"):
        np.testing.assert_allclose(answers[name], answers["ours"], atol=1e-5 * costs.std(), rtol=0)
    return {
        "n": n,
        "ours (µs)": 1e6 * mine / PROGRAMS,
        "SCS (ms)": 1e3 * scs / PROGRAMS,
        "SCS / ours": scs / mine,
        "Clarabel (ms)": 1e3 * interior / PROGRAMS,
        "Clarabel / ours": interior / mine,
    }


@cache
def queue():
    table4 = params.read(results.root(), "table4")
    model = Queue(**{name: table4[name] for name in Queue.__dataclass_fields__ & table4.keys()})
    problem, many, few = model.problem(100, Stream(0)), 20_480, 8
    outputs = {}

    def ours():
        outputs["ours"] = -Experiment(problem, Stream(1)).outputs(many)

    def peer(wait):
        def simulate():  # the same draws as our first replications, sampled once for all nine
            block = Block(Stream(1).child("first stage"), 0, few)
            times = [
                x[drawn] for x, drawn in zip(problem.data, problem.indices(block), strict=True)
            ]
            draws = list(zip(model.noise(block), zip(*times, strict=True), strict=True))
            outputs[wait] = [
                [wait(servers, model.waiting_places, *one) for one in draws]
                for servers in model.servers
            ]

        return simulate

    mine, simpy, ciw = race(ours, peer(simpy_wait), peer(ciw_wait))
    for wait in (simpy_wait, ciw_wait):
        np.testing.assert_allclose(outputs[wait], outputs["ours"][:, :few], atol=1e-10, rtol=0)
    mine, simpy, ciw = np.array([mine / many, simpy / few, ciw / few]) / model.count
    return [
        {
            "ours (µs)": 1e6 * mine,
            "SimPy (ms)": 1e3 * simpy,
            "SimPy / ours": simpy / mine,
            "Ciw (ms)": 1e3 * ciw,
            "Ciw / ours": ciw / mine,
        }
    ]
