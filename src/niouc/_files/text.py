"""Bytes from a file of bounded size, and text from those bytes."""

import codecs
import difflib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import charset_normalizer

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WIDE = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
_CODE_PAGES = [
    *(f"cp{number}" for number in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 949, 950)),
    *("gb18030", "euc_jp", "mac_roman", "cp850", "cp437", "cp852", "cp866", "koi8_r"),
    *("iso8859_2", "iso8859_15", "latin_1"),
]


def read_bytes(path: Path, limit: int) -> bytes:
    if not path.exists():
        raise FileNotFoundError(f"{path}: there is no such file.{_nearest(path)}")
    if not path.is_file():
        raise ValueError(f"{path}: this is a folder or a device, not a file")
    with path.open("rb") as file:
        raw = file.read(limit + 1)
    if len(raw) > limit:
        raise ValueError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    return raw


def _nearest(path: Path) -> str:
    names = difflib.get_close_matches(path.name, [other.name for other in path.parent.glob("*")])
    return f" Did you mean {names[0]!r}?" if names else ""


def fold(name: object) -> str:
    """A name without the differences that people do not mean: case, spaces, Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def decode(raw: bytes, path: Path, names: Sequence[str] = ()) -> str:
    """The text of a data file in which the column `names` are expected."""
    encoding = unicode_encoding(raw)
    if encoding is None:
        encoding = "utf-8" if _is_utf8(raw) else _code_page(raw, names)
    return tidy(raw.decode(encoding, errors="replace"), path)


def unicode_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 and UTF-32, give away."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    if b"\0" not in raw:
        return None
    # Only the right width and byte order turn the digits and line ends into ASCII.
    readings = {name: raw[:4096].decode(name, errors="replace") for name in _WIDE}
    plain = {
        name: len(text.encode("ascii", errors="ignore"))
        for name, text in readings.items()
        if "\0" not in text and "\n" in text.replace("\r", "\n")
    }
    return max(plain, key=plain.__getitem__, default=None)


def tidy(text: str, path: Path) -> str:
    """One kind of line end, and none of the invisible marks that copying and joining leave."""
    for mark in "\ufeff\u200b\u200e\u200f":
        text = text.replace(mark, "")
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if "\0" in text:
        raise ValueError(f"{path}: this is not a text file, or it is damaged (it has zero bytes)")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _code_page(raw: bytes, names: Sequence[str]) -> str:
    """A code page in which `names` occur.

    Digits are the same in every code page, so a wrong choice cannot change a number. It could hide
    a heading, and a few accented letters are too little to detect from: the names settle it.
    """
    start = raw[:65536].rpartition(b"\n")[0] or raw[:65536]
    matches = charset_normalizer.from_bytes(start, cp_isolation=_CODE_PAGES)
    detected = [match.encoding for match in matches]
    for encoding in ["cp1252", "utf-8", *detected, *_CODE_PAGES]:
        text = fold(start.decode(encoding, errors="replace"))
        if all(fold(name) in text for name in names):
            return encoding
    return detected[0] if detected else "cp1252"
