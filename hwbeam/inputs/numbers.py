"""From text cells to numbers, with a point or a comma as the decimal mark."""

import math
import re
from collections.abc import Iterable

from ..base import units
from ..base.errors import InputError

_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EXPONENT = r"(?:e[+-]?\d+)?"
_FORMS = {
    ".": re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+(?:\.\d*)?){_EXPONENT}"),
    ",": re.compile(rf"[+-]?(?:\d+,?\d*|,\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?){_EXPONENT}"),
}


def tidy(cell: str) -> str:
    if not cell.isascii() or " " in cell or "'" in cell:
        return _GROUPING.sub("", units.plain(cell))
    return cell.lower()


def is_number(cell: str) -> bool:
    text = tidy(cell)
    return any(form.fullmatch(text) for form in _FORMS.values())


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """The file's decimal mark, from its numbers and the lines that they are on."""
    evidence: dict[str, tuple[int, str]] = {}
    ambiguous = None
    for line, cell in cells:
        if "," not in cell and ("." in evidence or "." not in cell):
            continue
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(tidy(cell))]
        if len(fits) == 1:
            evidence.setdefault(fits[0], (line, cell))
        elif fits and "," in cell:
            ambiguous = ambiguous or (line, cell)
    if len(evidence) == 2:
        (line, cell), (other_line, other) = evidence[","], evidence["."]
        raise InputError(
            f"line {line}: {cell!r} has a decimal comma, but {other!r} on line {other_line} has "
            "a decimal point; use one of them throughout"
        )
    if evidence:
        return next(iter(evidence))
    if ambiguous and separator != ";":
        raise InputError(
            f"line {ambiguous[0]}: the comma in {ambiguous[1]!r} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )
    return "," if ambiguous else "."


def parse(cell: str, mark: str) -> float | None:
    """The cell's value, or None if it is not a finite number."""
    text = tidy(cell)
    if not _FORMS[mark].fullmatch(text):
        return None
    value = float(text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", "."))
    return value if math.isfinite(value) else None
