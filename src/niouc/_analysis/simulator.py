"""A user's simulator as a model: common random numbers in, checked outputs out."""

import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from niouc._analysis.inputs.supply import Supply
from niouc._analysis.problem import Simulator, UserProblem
from niouc._engine.arrays import Array
from niouc._engine.jobs import OUTPUT, Job, Runs, joined
from niouc._engine.streams import Block

# Beside a larger output, such as a penalty, the moments of ordinary ones would underflow.
_LARGEST = 1e60
_USABLE = f", finite and at most {_LARGEST:g} in size"


class SimulationError(RuntimeError):
    """The simulator raised, or returned something unusable. `__cause__` is what it raised."""


@dataclass(frozen=True)
class Function(Simulator):
    simulate: Callable[..., Any]
    labels: Sequence[Hashable]
    solutions: Sequence[Any]
    draws: Mapping[str, int | None]
    vectorized: bool

    def perform(self, problem: UserProblem, job: Job) -> Runs:
        run = self._at_once if self.vectorized else self._one_by_one
        block = job.block
        return joined([run(t.pair, problem.supply(t, block), block) for t in job.trials], 0)

    def _at_once(self, solutions: Sequence[int], supply: Supply, block: Block) -> Runs:
        return Runs({OUTPUT: np.array([self._many(s, supply.arrays, block) for s in solutions])})

    def _one_by_one(self, solutions: Sequence[int], supply: Supply, block: Block) -> Runs:
        """Prepare all first and check after: between slow calls, code runs from cold caches."""
        places = [(solution, r) for r in range(len(block)) for solution in solutions]
        streams = [block.noise(r) for r in range(len(block))]
        inputs, tallies = zip(*(supply.for_run(r) for _, r in places), strict=True)
        calls = [
            (self.solutions[s], own, streams[r].generator())
            for (s, r), own in zip(places, inputs, strict=True)
        ]
        returned: list[Any] = []
        try:
            for arguments in calls:
                returned.append(self.simulate(*arguments))
        except Exception as error:
            solution, offset = places[len(returned)]
            raise self._failure(error, solution, block, offset) from error
        outputs = [self._number(x, s, block, r) for x, (s, r) in zip(returned, places, strict=True)]
        shape = len(block), len(solutions)
        used = {p: np.reshape([own[p].used for own in tallies], shape).T for p in tallies[0]}
        return Runs({OUTPUT: np.reshape(outputs, shape).T}, used)

    def _number(self, output: Any, solution: int, block: Block, offset: int) -> float:
        if isinstance(output, np.ndarray | np.bool_) and output.ndim == 0:
            output = output.item()
        if isinstance(output, float | Real | Decimal) and abs(float(output)) <= _LARGEST:
            return float(output)
        raise SimulationError(
            f"simulate returned {_describe(output)} {self._place(solution, block, offset)}; "
            f"it must return one number{_USABLE}"
        )

    def _many(self, solution: int, inputs: Mapping[str, Array], block: Block) -> Array:
        size = len(block)
        named = dict(inputs)
        try:
            returned = self.simulate(self.solutions[solution], named, block.noise().generator())
        except Exception as error:
            raise self._failure(error, solution, block, None) from error
        try:
            outputs = np.asarray(returned).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            outputs = np.empty(())
        if outputs.shape != (size,):
            raise SimulationError(
                f"simulate returned {_describe(returned)} {self._place(solution, block, None)}; "
                f"with vectorized=True it must return numbers of shape ({size},)"
            )
        if isinstance(returned, np.ma.MaskedArray):
            outputs[np.ma.getmaskarray(returned)] = np.nan
        if not (usable := np.abs(outputs) <= _LARGEST).all():
            first = int(usable.argmin())
            raise SimulationError(
                f"simulate returned {outputs[first]} {self._place(solution, block, first)}; "
                f"each output must be a number{_USABLE}"
            )
        return outputs

    def _failure(
        self, error: Exception, solution: int, block: Block, offset: int | None
    ) -> SimulationError:
        return SimulationError(
            f"simulate raised {type(error).__name__} {self._place(solution, block, offset)}"
            f"{': ' if str(error) else ''}{error}{self._hint(error)}"
        )

    def _place(self, solution: int, block: Block, offset: int | None) -> str:
        which = (
            f"replications {block.start + 1} to {block.stop}"
            if offset is None
            else f"replication {block.start + offset + 1}"
        )
        return f"for solution {self.labels[solution]!r} in {which} (seed {block.stream.seed})"

    def _hint(self, error: BaseException | None) -> str:
        while error is not None:  # SimPy and generators wrap the exception that matters
            if isinstance(error, IndexError) and "only integers" in str(error):
                return ". The inputs are NumPy arrays: take a column by its position, as in [:, 0]"
            if isinstance(error, IndexError | StopIteration):
                return f". If it ran out of draws, raise `draws`, now {dict(self.draws)}"
            if isinstance(error, ValueError) and "read-only" in str(error):
                return ". The inputs are read-only, since all solutions share them: use .copy()"
            error = error.__cause__
        return ""


def _describe(output: Any) -> str:
    shape = getattr(output, "shape", ())
    return f"values of shape {shape}" if shape else reprlib.repr(output)
