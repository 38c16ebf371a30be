"""How far a series is from independent, and the block length that would allow for it."""

from collections.abc import Iterable

import numpy as np

from niouc._engine.arrays import Array


def ranks(values: Array) -> Array:
    """Centred ranks, the same for equal values. No outlier rules a correlation of them."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - counts / 2)[place] / len(values) - 0.5


def autocorrelation(values: Array, lags: int) -> Array:
    """Of the ranks, at lags 1 to `lags`. A constant has none."""
    size = 1 << int(len(values) + lags).bit_length()
    sums = np.fft.irfft(np.abs(np.fft.rfft(ranks(values), size)) ** 2)
    return sums[1 : lags + 1] / sums[0] if sums[0] > 0 else np.zeros(lags)


def block_length(columns: Iterable[Array]) -> int:
    """The longest that any column needs."""
    return max((round(politis_white(column)) for column in columns), default=1) or 1


def politis_white(values: Array) -> float:
    """The rule of Politis and White (2004) for blocks of one length, as corrected by Patton,
    Politis and White (2009).
    """
    n = len(values)
    quiet = max(5, int(np.ceil(np.sqrt(np.log10(n)))))
    most = int(np.ceil(np.sqrt(n))) + quiet
    rho = autocorrelation(values, most + quiet)
    small = np.abs(rho) < 2 * np.sqrt(np.log10(n) / n)
    # The window ends at twice the first lag after which `quiet` correlations in a row are small.
    last = next((m for m in range(most) if small[m : m + quiet].all()), most)
    lags = np.arange(1, min(2 * max(last, 1), most) + 1)
    tapered = np.minimum(1, 2 * (1 - lags / lags[-1])) * rho[: len(lags)]
    bias, spectrum = 2 * lags @ tapered, max(abs(1 + 2 * tapered.sum()), 1e-9)
    return float(min((1.5 * n * (bias / spectrum) ** 2) ** (1 / 3), 3 * np.sqrt(n), n / 3))
