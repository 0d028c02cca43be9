"""What one cell of a table means: a number, nothing, a column's name or a unit."""

import math
import re
import unicodedata
from collections.abc import Collection

_BLANKS = ("", "-", "--", "–", "—", "NaN", "-nan", "NA", "N/A", "n.a.", "None", "null", "<NA>")
MISSING = (*_BLANKS, "#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!")
MM_PER_UNIT = {"um": 0.001, "mm": 1.0, "cm": 10.0, "m": 1000.0}
S_PER_UNIT = {"us": 1e-6, "ms": 0.001, "s": 1.0, "min": 60.0}
DEG_PER_UNIT = {"deg": 1.0, "rad": 180 / math.pi}
UNITS = {*MM_PER_UNIT, *S_PER_UNIT, *DEG_PER_UNIT, "px", "frame", "hz"}

_MISSING = {marker.lower() for marker in MISSING}
_UNSEEN = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u200b\u2060\ufeff")
_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_NUMBER = re.compile(r"[-+]?((\d+\.?|\d*[.,]\d+)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ ])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_SPELLINGS = {
    "um": "μm|microns?|micromet(er|re)s?",
    "mm": "millimet(er|re)s?",
    "cm": "centimet(er|re)s?",
    "m": "met(er|re)s?",
    "us": "μs|microseconds?",
    "ms": "msecs?|millis|milliseconds?",
    "s": "secs?|seconds?",
    "min": "mins|minutes?",
    "px": "pix|pixels?",
    "frame": "frames",
    "deg": "degrees?",
    "rad": "radians?",
}


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    cell = _plain(cell)
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_value(cell: str) -> bool:
    return is_missing(cell) or is_number(cell)


def decimal_mark(cells: list[str], delimiter: str) -> str:
    """The mark that these cells use. Those such as 1,234 prove nothing by themselves."""
    if "," not in _plain("".join(cells)):
        return "."
    numbers = [_plain(cell) for cell in cells if is_number(cell)]
    marks = []
    for cell in numbers:
        found = re.findall("[.,]", cell)
        if found and found.count(found[-1]) == 1 and not _ONE_GROUP.fullmatch(cell):
            marks.append(found[-1])
    if marks:
        return max(".,", key=marks.count)
    return "," if delimiter == ";" and any("," in cell for cell in numbers) else "."


def to_number(cell: str, decimal: str) -> float:
    """The cell's value, NaN if it is marked as missing. The ValueError says what is wrong."""
    if is_missing(cell):
        return math.nan
    cell = _plain(cell)
    if _ONE_GROUP.fullmatch(cell) and decimal not in cell:
        raise ValueError(
            f"may hold a decimal mark or a thousands separator. Use '{decimal}' for decimals "
            "and no separator"
        )
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    grouped = _GROUPED.fullmatch(cell)
    if grouped:
        return float(cell.replace(grouped[1], "").replace(",", "."))
    raise ValueError("is not a number. Write a plain number, or leave the cell empty")


def column_key(name: str) -> str:
    """One spelling for a column's name: 'Speed (°/s)' and 'speed_deg_s' are the same."""
    name = _plain(name).lower().replace("°", " deg ")
    first, *rest = re.findall(r"(?:[^\W_]|(?<=\w)\.(?=\w))+", name) or [""]
    # A word that was written after an underscore is part of the name, and keeps its spelling.
    words = [word if f"_{word}" in name else unit_of(word) or word for word in rest]
    return "_".join([first, *words])


def unit_of(cell: str) -> str:
    """The unit that a cell such as '(mm)' or 'deg/s' names, spelt as in a column key, or ''."""
    words = re.findall(r"[^\W_]+", _plain(cell).lower().replace("°", " deg "))
    units = [
        next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word)), word)
        for word in words
        if word != "per"
    ]
    return "_".join(units) if set(units) <= UNITS else ""


def split_unit(key: str, units: Collection[str]) -> tuple[str, str]:
    """A column's key without its unit, and that unit, if it ends in one of these."""
    key = key.replace(".", "_")
    stem, _, last = key.rpartition("_")
    unit = unit_of(last)
    return (stem.removesuffix("_in"), unit) if stem and unit in units else (key, "")


def as_text(value: str) -> str:
    """A name that a spreadsheet will not evaluate as a formula. Reading takes the guard off."""
    return f"'{value}" if _needs_guard(value) else value


def from_text(cell: str) -> str:
    """A name as a reader sees it: no-break spaces are spaces, and unseen marks are dropped."""
    cell = unicodedata.normalize("NFC", cell.translate(_UNSEEN).strip())
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def _needs_guard(value: str) -> bool:
    return value.startswith(("\t", "\r")) or value.lstrip("' \t\r\n").startswith(_FORMULA_STARTS)


def _plain(cell: str) -> str:
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFKC", cell).replace("−", "-").strip().strip("\ufeff\u200b")
