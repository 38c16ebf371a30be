"""A user's simulator as a model: common random numbers in, checked outputs out."""

import math
import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from niouc._streams import Block
from niouc._types import Array


class SimulationError(RuntimeError):
    """The simulator raised, or returned something unusable. `__cause__` is what it raised."""


@dataclass(frozen=True)
class Simulator:
    simulate: Callable[..., Any]
    labels: Sequence[Hashable]
    solutions: Sequence[Any]
    draws: Mapping[str, int]
    vectorized: bool

    @property
    def count(self) -> int:
        return len(self.solutions)

    def noise(self, block: Block) -> Block:
        return block

    def run(self, solutions: Sequence[int], inputs: Sequence[Array], noise: Block) -> Array:
        for values in inputs:
            values.flags.writeable = False  # the next solution must see the same draws
        if self.vectorized:
            return np.array([self._many(solution, inputs, noise) for solution in solutions])
        outputs = np.empty((len(solutions), len(noise)))
        for r, own in enumerate(zip(*inputs, strict=True)):
            outputs[:, r] = [self._one(solution, own, noise, r) for solution in solutions]
        return outputs

    def _one(self, solution: int, inputs: Sequence[Array], block: Block, offset: int) -> float:
        output = self._call(solution, inputs, block, offset)
        if isinstance(output, np.ndarray | np.bool_) and output.ndim == 0:
            output = output.item()
        if isinstance(output, float | Real | Decimal) and math.isfinite(output):
            return float(output)
        raise SimulationError(
            f"simulate returned {_describe(output)} {self._place(solution, block, offset)}; "
            "it must return one finite number"
        )

    def _many(self, solution: int, inputs: Sequence[Array], block: Block) -> Array:
        returned = self._call(solution, inputs, block, None)
        try:
            outputs = np.asarray(returned).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            outputs = np.empty(())
        if outputs.shape != (len(block),):
            raise SimulationError(
                f"simulate returned {_describe(returned)} {self._place(solution, block, None)}; "
                f"with vectorized=True it must return numbers of shape ({len(block)},)"
            )
        if isinstance(returned, np.ma.MaskedArray):
            outputs[np.ma.getmaskarray(returned)] = np.nan
        if not np.isfinite(outputs).all():
            first = int(np.isfinite(outputs).argmin())
            raise SimulationError(
                f"simulate returned {outputs[first]} {self._place(solution, block, first)}; "
                "outputs must be finite"
            )
        return outputs

    def _call(
        self, solution: int, inputs: Sequence[Array], block: Block, offset: int | None
    ) -> Any:
        # A new generator, not a rewound one: what it spawns must be common to all solutions too.
        rng = block.noise(offset or 0).generator()
        named = dict(zip(self.draws, inputs, strict=True))
        try:
            return self.simulate(self.solutions[solution], named, rng)
        except Exception as error:
            raise SimulationError(
                f"simulate raised {type(error).__name__} {self._place(solution, block, offset)}"
                f"{': ' if str(error) else ''}{error}{self._hint(error)}"
            ) from error

    def _place(self, solution: int, block: Block, offset: int | None) -> str:
        which = (
            f"replications {block.start + 1} to {block.stop}"
            if offset is None
            else f"replication {block.start + offset + 1}"
        )
        return f"for solution {self.labels[solution]!r} in {which} (seed {block.stream.seed})"

    def _hint(self, error: BaseException | None) -> str:
        while error is not None:  # SimPy and generators wrap the exception that matters
            if isinstance(error, IndexError | StopIteration):
                return f". If it ran out of draws, raise `draws`, now {dict(self.draws)}"
            if isinstance(error, ValueError) and "read-only" in str(error):
                return ". The inputs are read-only, since all solutions share them: use .copy()"
            error = error.__cause__
        return ""


def _describe(output: Any) -> str:
    shape = getattr(output, "shape", ())
    return f"values of shape {shape}" if shape else reprlib.repr(output)
