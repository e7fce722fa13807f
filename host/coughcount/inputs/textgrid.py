"""Praat TextGrids, in the long and the short text format."""

import re
from collections.abc import Iterator
from pathlib import Path

from coughcount.errors import CoughcountError
from coughcount.inputs.numbers import parse_number
from coughcount.inputs.sheets import MAX_ROWS
from coughcount.inputs.spans import Label, checked_label

# Both formats are the same run of strings and numbers; the long one adds names, indices and comments.
_TOKEN = re.compile(
    r'"(?P<string>(?:[^"]++|"")*+)"|!.*|\[[^\]\n]{0,20}\]|(?P<number>[-+.\d][^\s"!]*)|[^\s"=!\[]+'
)


def is_textgrid(text: str) -> bool:
    return "ooTextFile" in text[:200]


class _Values:
    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path = text, path
        self._tokens = (token for token in _TOKEN.finditer(text) if token.lastgroup)
        self._position, self._line = 0, 1

    @property
    def where(self) -> str:
        return f"{self._path}, line {self._line}"

    def _take(self, kind: str) -> str:
        token = next(self._tokens, None)
        if token is None:
            raise CoughcountError(f"{self.where}: the TextGrid is cut short")
        self._line += self._text.count("\n", self._position, token.start())
        self._position = token.start()
        if token.lastgroup != kind:
            raise CoughcountError(f"{self.where}: the TextGrid should have a {kind} here")
        return token[kind]

    def string(self) -> str:
        return self._take("string").replace('""', '"').strip()

    def number(self) -> float:
        text = self._take("number")
        try:
            return parse_number(text, lambda: {".", ","})
        except ValueError as error:
            raise CoughcountError(f"{self.where}: {text[:40]!r} {error}") from None

    def count(self) -> range:
        count = self.number()
        if not count.is_integer() or not 0 <= count <= MAX_ROWS:
            raise CoughcountError(f"{self.where}: {count:g} is not a size from 0 to {MAX_ROWS:,}")
        return range(int(count))

    def expect_end(self) -> None:
        if next(self._tokens, None):
            raise CoughcountError(f"{self.where}: more follows than the TextGrid's sizes say")


def parse_textgrid(text: str, path: Path) -> list[Label]:
    """Return the marks of all tiers. An interval without text is a gap between labels."""
    values = _Values(text, path)
    values.string()
    if (kind := values.string()) != "TextGrid":
        raise CoughcountError(f"{path}: is a Praat {kind[:40]!r}, not a TextGrid")
    values.number(), values.number()
    labels = [] if "<absent>" in text[:400] else [label for _ in values.count() for label in _tier(values)]
    values.expect_end()
    return labels


def _tier(values: _Values) -> Iterator[Label]:
    kind, name = values.string(), values.string()
    if kind not in ("IntervalTier", "TextTier"):
        raise CoughcountError(f"{values.where}: unknown kind of tier {kind[:40]!r}")
    values.number(), values.number()
    for _ in values.count():
        start_s = values.number()
        end_s = values.number() if kind == "IntervalTier" else start_s
        text = values.string()
        if text or kind == "TextTier":
            # On a tier named for coughs, a mark such as "x" is one.
            is_tick = len(text) == 1 and not text.isdigit() and "cough" in name.casefold()
            yield checked_label(start_s, end_s, f"{name} {text}" if is_tick else text, values.where)
