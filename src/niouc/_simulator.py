"""A user's simulator as a model: common random numbers in, checked outputs out."""

import reprlib
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from niouc._streams import Block
from niouc._types import Array

# Beside a larger output, such as a penalty, the moments of ordinary ones would underflow.
_LARGEST = 1e60
_USABLE = f", finite and at most {_LARGEST:g} in size"


class SimulationError(RuntimeError):
    """The simulator raised, or returned something unusable. `__cause__` is what it raised."""


class Noise:
    """A block's generators. Each is rewound for the next solution: that is the cheaper way."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._started: dict[int, tuple[Any, Any]] = {}

    def generator(self, offset: int) -> np.random.Generator:
        rng, start = self._started.get(offset, (None, None))
        # Rewinding does not undo `spawn`, and what it spawns must be common to all solutions too.
        if rng is None or rng.bit_generator.seed_seq.n_children_spawned:
            rng = self.block.noise(offset).generator()
            self._started[offset] = rng, rng.bit_generator.state
        else:
            rng.bit_generator.state = start
        return rng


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

    def noise(self, block: Block) -> Noise:
        return Noise(block)

    def run(self, solutions: Sequence[int], inputs: Sequence[Array], noise: Noise) -> Array:
        for values in inputs:
            values.flags.writeable = False  # the next solution must see the same draws
        if self.vectorized:
            return np.array([self._many(solution, inputs, noise) for solution in solutions])
        outputs = np.empty((len(solutions), len(noise.block)))
        for r, own in enumerate(zip(*inputs, strict=True)):
            outputs[:, r] = [self._one(solution, own, noise, r) for solution in solutions]
        return outputs

    def _one(self, solution: int, inputs: Sequence[Array], noise: Noise, offset: int) -> float:
        output = self._call(solution, inputs, noise, offset)
        if isinstance(output, np.ndarray | np.bool_) and output.ndim == 0:
            output = output.item()
        if isinstance(output, float | Real | Decimal) and abs(float(output)) <= _LARGEST:
            return float(output)
        raise SimulationError(
            f"simulate returned {_describe(output)} {self._place(solution, noise, offset)}; "
            f"it must return one number{_USABLE}"
        )

    def _many(self, solution: int, inputs: Sequence[Array], noise: Noise) -> Array:
        size = len(noise.block)
        returned = self._call(solution, inputs, noise, None)
        try:
            outputs = np.asarray(returned).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            outputs = np.empty(())
        if outputs.shape != (size,):
            raise SimulationError(
                f"simulate returned {_describe(returned)} {self._place(solution, noise, None)}; "
                f"with vectorized=True it must return numbers of shape ({size},)"
            )
        if isinstance(returned, np.ma.MaskedArray):
            outputs[np.ma.getmaskarray(returned)] = np.nan
        if not (usable := np.abs(outputs) <= _LARGEST).all():
            first = int(usable.argmin())
            raise SimulationError(
                f"simulate returned {outputs[first]} {self._place(solution, noise, first)}; "
                f"each output must be a number{_USABLE}"
            )
        return outputs

    def _call(
        self, solution: int, inputs: Sequence[Array], noise: Noise, offset: int | None
    ) -> Any:
        rng = noise.generator(offset or 0)
        named = dict(zip(self.draws, inputs, strict=True))
        try:
            return self.simulate(self.solutions[solution], named, rng)
        except Exception as error:
            raise SimulationError(
                f"simulate raised {type(error).__name__} {self._place(solution, noise, offset)}"
                f"{': ' if str(error) else ''}{error}{self._hint(error)}"
            ) from error

    def _place(self, solution: int, noise: Noise, offset: int | None) -> str:
        block = noise.block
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
