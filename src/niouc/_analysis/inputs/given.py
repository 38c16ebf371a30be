"""From what the user gives as `data` to a way of resampling each input."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from niouc._analysis.inputs.source import Independent, Source
from niouc._engine.arrays import Array
from niouc._result.words import NOISE


def sources_of(data: Any) -> dict[str, Source]:
    if not isinstance(data, Mapping):
        raise TypeError(
            "data must be a dict of {input name: observations}, such as {'service': times}; "
            f"got {type(data).__name__}"
        )
    if not data:
        raise ValueError("data: at least one input is needed")
    for name in data:
        if not isinstance(name, str) or name == NOISE:
            raise ValueError(f"data: an input's name must be text, and not {NOISE!r}; got {name!r}")
    return {name: Independent(_numbers(f"data[{name!r}]", values)) for name, values in data.items()}


def _numbers(where: str, values: Any) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"{where} has masked values; remove them first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{where}: its rows differ in length") from None
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise ValueError(
            f"{where} must be a list or array of observations: 1-D, or 2-D with one observation "
            f"a row; got {type(values).__name__} of shape {array.shape}"
        )
    if len(array) < 2:
        raise ValueError(f"{where}: at least two observations are needed; got {len(array)}")
    if array.dtype.kind in "mM":
        raise ValueError(f"{where} holds dates or durations; convert them to numbers, say seconds")
    if array.dtype.kind not in "biuf":
        for at, value in np.ndenumerate(np.asarray(values, dtype=object)):
            if not isinstance(value, Real | Decimal | np.bool_):
                raise ValueError(f"{where}: {value!r} at position {at[0]} is not a number")
    whole = array.dtype.kind in "iu" and array.max() <= np.iinfo(np.int64).max
    array = array.astype(bool if array.dtype.kind == "b" else np.int64 if whole else float)
    finite = np.isfinite(array).reshape(len(array), -1).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"{where}: NaN or infinity at position {finite.argmin()} "
            f"({(~finite).sum()} of {len(array)} observations); remove or correct them"
        )
    return np.ascontiguousarray(array)
