"""Users' text in a plot: never read as mathematics, and in a font that has its characters."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager

from niouc._engine.messages import name_of
from niouc._result.blocks import display_width


class Lettering:
    """Made from all the names in a picture. Call it on each text, and draw that with `style`."""

    def __init__(self, names: Iterable[object]) -> None:
        families = list(mpl.rcParams["font.family"])
        missing = {ord(character) for name in names for character in name_of(name)}
        for family in families:
            missing -= _characters(family)
        for family in _installed() if missing else ():
            if found := missing & _characters(family):
                families.append(family)
                missing -= found
            if not missing:
                break
        if missing:
            warnings.warn(
                "No installed font has all the characters of the labels, so the plot shows their "
                "codes. Install a font that has them, such as Noto Sans CJK for Japanese.",
                stacklevel=4,
            )
        self._codes = {code: ascii(chr(code))[1:-1] for code in missing}
        self.style: dict[str, Any] = {"fontfamily": families, "parse_math": False, "usetex": False}

    def __call__(self, name: object, width: int = 32, lines: int = 3) -> str:
        """Wrapped, and cut short if it must be: the tables have the whole of a long name."""
        text = name_of(name).translate(self._codes)
        width = width * len(text) // max(display_width(text), len(text), 1) or width
        wrapped = textwrap.wrap(text, width)
        if len(wrapped) > lines:
            wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: width - 3] + "..."]
        return "\n".join(wrapped)


def _installed() -> Iterator[str]:
    """The families that matplotlib knows, then any installed since it last made its list."""
    manager = font_manager.fontManager
    yield from _upright(manager.ttflist)
    known = len(manager.ttflist)
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # a font that it cannot draw with
            manager.addfont(path)
    yield from _upright(manager.ttflist[known:])


def _upright(fonts: Iterable[font_manager.FontEntry]) -> list[str]:
    """Families with a regular face, sans serif first. The last resort has only placeholders."""
    names = {font.name for font in fonts if font.style == "normal" and font.weight == 400}
    usable = [name for name in names if "lastresort" not in name.lower().replace(" ", "")]
    return sorted(usable, key=lambda name: ("Sans" not in name, "JP" not in name, name))


def _characters(family: str) -> frozenset[int]:
    try:
        return _in_file(font_manager.findfont(font_manager.FontProperties(family=[family])))
    except (OSError, RuntimeError, ValueError):
        return frozenset()


@cache
def _in_file(path: str) -> frozenset[int]:
    return frozenset(font_manager.get_font(path).get_charmap())
