"""Numbers and ranges as people type them into cells, respelt as a scheme file would have them."""

import re
from collections.abc import Iterable

from .grid import Exact

_NUMBER = re.compile(r"([+−-]?(?:[0-9]{1,3}(?:[ '’][0-9]{3})+(?![0-9]))?[0-9.,]*)([eE][+-]?[0-9]+)?\s*(.*)", re.DOTALL)
_EITHER = re.compile(r"[+−-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    ",": re.compile(r"[+−-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?"),
    ".": re.compile(r"[+−-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?"),
}
_BRACKETED = re.compile(r"\[([^\[\]]*)\]\s*(.*)")
_DASH = re.compile(r"\.\.\.?|…|–| - |(?<=[0-9])-(?=[0-9])")


def is_number(cell: str) -> bool:
    return _split(_ends(cell)[0][0]) is not None


class Numbers:
    """The numbers of one table. Those that can be read in one way only show how to read those like 1,234."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        typed = (cell for cell in cells if not isinstance(cell, Exact) and ("," in cell or "." in cell))
        numbers = (parts for cell in set(typed) for end in _ends(cell)[0] if (parts := _split(end)))
        clear = [digits for digits, exponent, _ in numbers if not _is_either(digits, exponent)]
        self._marks = {_decimal_mark(digits) for digits in clear} - {""}
        grouped = len(self._marks) == 1 and any(map(_GROUPED[min(self._marks)].fullmatch, clear))
        self._thousands = ",.".replace(min(self._marks), "") if grouped else None
        # Spreadsheets separate by semicolons where the comma is the decimal mark, and the point groups thousands.
        self._point_is_decimal = "," not in self._marks and ("." in self._marks or separator != ";")

    def respelt(self, cell: str, unit: str) -> str | list[str]:
        """A number with a decimal point and with `unit` unless it has its own, or a range of two. Other text stays.

        Raises ValueError for a number that could mean two things.
        """
        if isinstance(cell, Exact):
            return f"{cell} {unit}" if unit and cell[-1].isdigit() else str(cell)
        ends, own_unit = _ends(cell)
        numbers = [parts for end in ends if (parts := _split(end))]
        if len(numbers) < len(ends):
            return cell
        unit = own_unit or numbers[-1][2] or unit
        texts = [f"{self._digits(digits, power)}{power} {own or unit}".rstrip() for digits, power, own in numbers]
        return texts if len(texts) > 1 or cell.startswith("[") else texts[0]

    def _digits(self, digits: str, exponent: str) -> str:
        if _is_either(digits, exponent):
            if self._thousands and self._thousands in digits:
                return digits.replace(self._thousands, "")
            if not (self._marks == {","} if "," in digits else self._point_is_decimal):
                whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".")
                raise ValueError(
                    f"{digits!r} is ambiguous, as its mark may be decimal or group thousands; "
                    f"write {whole} or {fraction}0"
                )
            return digits.replace(",", ".").removesuffix(".000")
        mark = _decimal_mark(digits)
        digits = re.sub("[ '’]", "", digits)
        if mark and _GROUPED[mark].fullmatch(digits):
            digits = digits.replace("." if mark == "," else ",", "")
        return digits.replace(",", ".") if digits.count(",") == 1 and "." not in digits else digits


def _ends(cell: str) -> tuple[list[str], str]:
    """The one value of a cell or the ends of its range, and the unit after a closing bracket."""
    if bracketed := _BRACKETED.fullmatch(cell):
        inside = bracketed[1]
        separator = next((mark for mark in (";", ", ", ",") if mark in inside), None)
        return [end.strip() for end in (inside.split(separator) if separator else _DASH.split(inside))], bracketed[2]
    ends = [end.strip() for end in _DASH.split(cell)]
    return ends if len(ends) == 2 and all(ends) else [cell], ""


def _split(text: str) -> tuple[str, str, str] | None:
    """The digits with their marks, the exponent and the unit."""
    match = _NUMBER.fullmatch(text)
    return (match[1], match[2] or "", match[3]) if match and match[1].strip("+−-.,") else None


def _is_either(digits: str, exponent: str) -> bool:
    return not exponent and bool(_EITHER.fullmatch(digits))


def _decimal_mark(digits: str) -> str:
    marks = re.findall("[.,]", digits)
    if len(marks) > 1 and len(set(marks)) == 1:  # Only the mark of thousands can repeat.
        return "." if marks[0] == "," else ","
    return marks[-1] if marks else ""
