"""Progress bars."""

import sys

from tqdm import tqdm


def progress_bar(total: int, unit: str, show: bool | None, label: str = "") -> tqdm:
    """With `show=None`, the bar appears once the work is long, if someone can see it."""
    watched = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    return tqdm(
        desc=label,
        total=total,
        unit=f" {unit}",
        disable=not (watched if show is None else show),
        delay=2 if show is None else 0,
        mininterval=0.5 if watched else 10,
        leave=show is not None,
    )
