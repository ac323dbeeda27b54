"""Numbers as people write them: `35%`, `0,35`, `$1,250.00`, `1 250 €`. One convention holds for a whole column.

A column of a million cells has few distinct shapes, such as `$1,110.00`. So the shapes are checked one by one, and the
column is then converted as a single string.
"""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Number
from typing import NamedTuple

import numpy as np

from stochprobe.arrays import Array, Floats
from stochprobe.errors import shown
from stochprobe.table.cells import FORMULA_ERRORS, RECALCULATE, UNSAVED, as_texts

_MISSING = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "none", "-", "\u2013", "\u2014"})
_LOST_SCALE = 200
"""A bare amount this many times below every one with a k is refused. Lower refuses more true small amounts."""
_END = "\0"
_TO_SHAPE = str.maketrans("23456789", "11111111")
_LOOKALIKES = {
    " ": "\t\u00a0\u2007\u2009\u202f",
    "'": "\u2019\u02bc",
    "-": "\u2212\uff0d",
    "%": "\uff05\u066a",
    **{plain: chr(ord(plain) + 0xFEE0) for plain in "0123456789.,+$()"},  # full-width forms
    "": "\u200b\u200e\u200f\ufeff",
}

_UNIT = (
    "%|[A-Z]{0,3}[$£¥\u20a0-\u20bf\uffe0-\uffe6฿元円]|kr\\.?|Fr\\.|Rs\\.?|Rp|RM|R|zł|Kč|Ft|lei|\u0440\u0443\u0431\\.?|TL"
    "|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|RON|BRL|MXN|ZAR|KRW|SGD|HKD|TRY|RUB|ILS|AED"
)
_SCALES = {"bn": "e9", "mn": "e6", "MM": "e6", "M": "e6", "m": "e6", "k": "e3", "K": "e3"}
_DRESSED = re.compile(
    rf"(?:[-+]?(?P<first>{_UNIT}) *|(?P<second>{_UNIT}) *[-+]|[-+]?)"
    rf"(?P<digits>[01.,](?:[01.,' _]*[01.,])?)(?P<power>[eE][-+]?[01]+)?"
    rf"(?: *(?P<scale>{'|'.join(_SCALES)})(?![^\W\d]))?(?: *(?P<last>{_UNIT}))?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:[01]+|1[01]?[01]?([{group}' _])[01]{{3}}(?:\1[01]{{3}})*|1[01]?(?:[{group}][01]{{2}})+[{group}][01]{{3}})"
        rf"(?:[{mark}][01]*)?|[{mark}][01]+"
    )
    for mark, group in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}


@dataclass
class CellError(Exception):
    position: int
    cause: str


class _Shape(NamedTuple):
    digits: str
    unit: str
    marks: frozenset[str]
    """The decimal marks with which it is a number."""
    scale: str = ""


def read_numbers(cells: Array, decimal: str | None) -> Floats:
    """A column's values, with NaN where there is none. `decimal` is the mark that the rest of its source uses."""
    if cells.dtype != object:
        return cells.astype(np.float64)
    kinds = list(map(type, cells))
    if set(kinds) == {str} and (plain := _as_plain_numbers(cells, decimal)) is not None:
        return plain
    numeric = {kind for kind in set(kinds) - {bool} if issubclass(kind, Number)}
    typed = np.fromiter(map(numeric.__contains__, kinds), np.bool_, len(kinds))
    values = np.full(len(cells), np.nan)
    try:
        values[typed] = cells[typed].astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        typed[:] = False
    written = np.flatnonzero(~typed)
    texts = np.array(list(map(str.strip, as_texts(cells[written]).tolist())), dtype=object)
    filled = ~np.fromiter(map(_MISSING.__contains__, texts.tolist()), np.bool_, len(texts))
    try:
        values[written[filled]] = _Column(texts[filled]).values(decimal)
    except CellError as error:
        raise CellError(int(written[filled][error.position]), error.cause) from None
    return values


def is_missing(text: str) -> bool:
    return text.strip() in _MISSING


def is_number(text: str) -> bool:
    """Whether a text is a number by some convention."""
    return bool(_parsed(_plain(text.strip()).translate(_TO_SHAPE)).marks)


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that some cells prove, if their texts are numbers with that mark and not with the other."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell not in _MISSING]
    marks = set(_OTHER)
    for shape in set(_plain(_END.join(texts)).translate(_TO_SHAPE).split(_END)):
        marks &= _parsed(shape).marks
    return marks.pop() if len(marks) == 1 else None


class _Column:
    """Texts that should all be numbers."""

    def __init__(self, texts: Array) -> None:
        self.texts = texts

    def values(self, decimal: str | None) -> Floats:
        if (plain := _as_plain_numbers(self.texts, decimal)) is not None:
            return plain
        joined = _plain(_END.join(self.texts.tolist()))
        self.shapes = joined.translate(_TO_SHAPE).split(_END)
        if len(self.shapes) > len(self.texts):
            self.shapes = [_plain(text).translate(_TO_SHAPE) for text in self.texts]
        self.parsed = {shape: _parsed(shape) for shape in dict.fromkeys(self.shapes)}
        if (row := self._first(lambda shape: not shape.marks)) is not None:
            raise CellError(row, _not_a_number(self.texts[row]))
        unit = self._unit()
        mark = self._mark(decimal, money=unit not in ("", "%"))
        for dressing in (unit, " ", "_", "'", ")", _OTHER[mark]):
            joined = joined.replace(dressing, "")
        for scale in sorted({shape.scale for shape in self.parsed.values()} - {""}, key=len, reverse=True):
            joined = joined.replace(scale, _SCALES[scale])
        # Moving the point, unlike dividing by 100, gives the very number that the decimal would.
        power = "e-2" if unit == "%" else ""
        joined = joined.replace("(", "-").replace(mark, ".").replace(_END, power + _END) + power
        values = np.array(joined.split(_END), dtype=object).astype(np.float64)
        self._check_scales(values)
        return values

    def _check_scales(self, values: Floats) -> None:
        """Beside 97k, 950 is a small amount, but 88 has lost its k."""
        if (example := self._first(lambda shape: shape.scale)) is not None:
            scaled = np.array([bool(self.parsed[shape].scale) for shape in self.shapes])
            lost = ~scaled & (values > 0) & (values < np.abs(values[scaled]).min() / _LOST_SCALE)
            if lost.any():
                raise self._clash(int(lost.argmax()), example, "another scale", "write all in one way")

    def _first(self, test: Callable[[_Shape], object]) -> int | None:
        return next((self.shapes.index(text) for text, shape in self.parsed.items() if test(shape)), None)

    def _unit(self) -> str:
        """The column's percent or currency sign. A cell may lack a currency, but only a zero may lack the percent."""
        if (signed := self._first(lambda shape: shape.unit)) is None:
            return ""
        unit = self.parsed[self.shapes[signed]].unit
        row = self._first(lambda shape: shape.unit != unit and (shape.unit or (unit == "%" and shape.digits != "0")))
        if row is not None:
            remedy = (
                "give every cell the % sign, or none" if unit == "%" else "give the column one currency, with one sign"
            )
            raise self._clash(row, signed, "another unit", remedy)
        return unit

    def _mark(self, decimal: str | None, money: bool) -> str:
        point = self._first(lambda shape: "," not in shape.marks)
        comma = self._first(lambda shape: "." not in shape.marks)
        if point is not None and comma is not None:
            raise self._clash(max(point, comma), min(point, comma), "another decimal mark", "write all in one way")
        if point is not None or comma is not None:
            return "." if comma is None else ","
        # Each cell is now either whole or like 1,234, and the column alone cannot tell which that is.
        marked = [shape.digits for shape in self.parsed.values() if not _OTHER.keys().isdisjoint(shape.digits)]
        if not marked:
            return "."
        separators = {digits[-4] for digits in marked}
        if len(separators) == 1:
            (separator,) = separators
            # Money has no three decimals, but for the price of fuel or of a share, which is not round.
            round_sums = all(digits.endswith("00") for digits in marked)
            if money and (round_sums or (separator == "," and decimal != ",")):
                return _OTHER[separator]
            if separator == decimal and not money:
                return separator
            if decimal == _OTHER[separator] and (money or all(digits[-1] == "0" for digits in marked)):
                return _OTHER[separator]
        row = self._first(lambda shape: shape.digits == marked[0]) or 0
        text = self.texts[row]
        whole, part = re.findall("[0-9]+", _plain(text))
        raise CellError(
            row,
            f"{shown(text)} is ambiguous: it could be {whole}{part}, with a thousands separator, or a decimal between "
            f"{whole} and {int(whole) + 1}. Remove the column's thousands separators, or give it a fourth decimal "
            "place",
        )

    def _clash(self, row: int, other: int, what: str, remedy: str) -> CellError:
        texts = shown(self.texts[row]), shown(self.texts[other])
        return CellError(row, f"{texts[0]} has {what} than {texts[1]} in the same column; {remedy}")


def _as_plain_numbers(texts: Array, decimal: str | None) -> Floats | None:
    with suppress(ValueError):
        values = texts.astype(np.float64)
        joined = "".join(texts.tolist())
        if "_" not in joined and (decimal == "." or "." not in joined):  # Python would take 1_0 for 10
            return values
    return None


def _plain(text: str) -> str:
    for plain, lookalikes in _LOOKALIKES.items():
        for lookalike in lookalikes:
            text = text.replace(lookalike, plain)
    return text


def _parsed(shape: str) -> _Shape:
    if shape.startswith("(") and shape.endswith(")"):  # an accountant's minus
        shape = "-" + shape[1:-1]
    if match := _DRESSED.fullmatch(shape):
        units = [unit for unit in match.group("first", "second", "last") if unit]
        unit, scale = "".join(units), match["scale"] or ""
        # With no currency, an m is as likely metres or minutes.
        scalable = not match["power"] and unit != "%" and (unit or scale != "m")
        if len(units) + bool(match["power"]) <= 1 and (scalable or not scale):
            marks = frozenset(mark for mark, digits in _DIGITS.items() if digits.fullmatch(match["digits"]))
            return _Shape(match["digits"], unit, marks, scale)
    return _Shape("", "", frozenset())


def _not_a_number(text: str) -> str:
    if text in FORMULA_ERRORS:
        return f"{shown(text)} is a formula's error; mend the formula, or type the number"
    if text == UNSAVED:
        return f"its formula has no saved value; {RECALCULATE}"
    if text.startswith("##"):
        return f"{shown(text)} is not a number; widen the column in the spreadsheet, and save it again"
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{2,4}|\d\d?[-. ]+[^\W\d]{3}", text):
        return f"{shown(text)} is a date, not a number; format the column as numbers, and type it again"
    return f"{shown(text)} is not a number; write one such as 0.35, 35% or 1250"
