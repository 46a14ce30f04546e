"""What an id may have been before it was saved in a spreadsheet."""

import re
from decimal import Decimal

_FORMULA = re.compile(r'="(.*)"')
_FILE = re.compile(
    r"(?:.*[/\\])?(.+?)\.(?:cif|res|ins|vasp|poscar|xyz|extxyz|json)(?:\.(?:gz|bz2|xz|zst))?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?\d{1,40}(?:\.\d{1,40})?(?:e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,. ']\d{3})+", re.ASCII)
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DATES = re.compile(rf"(\d{{1,4}})[ /-]?{_MONTH}|{_MONTH}[ /-]?(\d{{1,4}})", re.ASCII)


def unguarded(cell: str) -> str:
    """Without what was put there to keep it as text."""
    if formula := _FORMULA.fullmatch(cell):
        return formula[1]
    return cell.removeprefix("'")


def spellings(cell: str) -> list[str]:
    """The ids that a cell plainly names, the likeliest first."""
    unquoted = unguarded(cell)
    file = _FILE.fullmatch(unquoted)
    return [cell, unquoted, file[1]] if file else [cell, unquoted]


def as_taken(id: str) -> str | None:
    """The number, date or truth value that a spreadsheet takes it for, in one spelling."""
    folded = id.lower()
    if _NUMBER.fullmatch(folded):
        plain = f"{Decimal(folded):f}"
        return plain.rstrip("0").rstrip(".") if "." in plain else plain
    if date := _DATES.fullmatch(folded):
        return f"{date[2] or date[3]} {int(date[1] or date[4])}"
    return folded if folded in ("true", "false") else None


def readings(cell: str) -> set[str]:
    """What `as_taken` may give for the id that a spreadsheet has shown as this cell."""
    forms = [cell.replace(",", ".")]
    if _GROUPED.fullmatch(cell):
        forms.append(re.sub(r"\D", "", cell))
    return {taken for form in forms if (taken := as_taken(form))}


def is_rounded(cell: str) -> bool:
    """As in 1.23E+11, which many long numbers are shown as."""
    return "e+" in cell.lower()
