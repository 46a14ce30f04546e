"""Numbers as programs and keyboards write them, alone or in columns."""

import math
import re
from collections.abc import Sequence

from app.formats.files import Refusal

_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))(?:\s*\([\d.]*\))?(?:[ED]([-+]?\d+))?(?:\s*\([\d.]*\))?"
    r"|([-+]?\d+)/([1-9]\d*)",
    re.ASCII | re.IGNORECASE,
)
_UNCERTAIN = re.compile(r"(-?[0-9]++\.?[0-9]*+)\([0-9]++\)")
# Fortran drops the E of a three-digit exponent. Its mantissa tells that from a range, as 90.5-120.
_LOST_E = re.compile(r"([-+]?\d?\.\d+)([-+][1-3]\d\d)", re.ASCII)
MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
NUMERAL = r"[-+\u2212]?[.,]?\d[^\s]*+"
"""A pattern for a word that is meant as a number, sound or not."""

_PLAIN = re.compile(r"(?>-?[0-9]{1,30}+(?>\.[0-9]{0,30}+)?+(?: |\Z))++")
_RUN_ON = re.compile(r"(?<=\d)(?=-\d*\.\d)")
_COMMAS_BETWEEN = re.compile(r"(?<=\d),\s|\.\d++,|,[-+]?\d*+\.")


def number(text: str) -> float | None:
    """A finite value, without its uncertainty: 5.431(2), 1.5D-1, 1/3 or 5,431. Else None."""
    if len(text) > 80:
        return None
    if plain := _UNCERTAIN.fullmatch(text) if text[-1:] == ")" else None:
        return float(plain[1])
    try:
        # Python would take 1_0 for ten.
        value = float(text) if "_" not in text else math.nan
    except ValueError:
        if not (match := _NUMBER.fullmatch(text.translate(MINUS_SIGNS))):
            return number(f"{lost[1]}e{lost[2]}") if (lost := _LOST_E.fullmatch(text)) else None
        digits, exponent, above, below = match.groups()
        if digits is None:
            return int(above) / int(below)
        value = float(f"{digits.replace(',', '.')}e{exponent or 0}")
    return value if math.isfinite(value) else None


def words(line: str, warnings: list[str]) -> list[str]:
    """Split at spaces, and at commas where those cannot be decimal commas."""
    if "," in line and _COMMAS_BETWEEN.search(line):
        line = line.replace(",", " ")
    if "-" in line and _RUN_ON.search(line):
        note("Numbers with no space before a minus sign were separated", warnings)
        line = _RUN_ON.sub(" ", line)
    return line.split()


def numbers(
    texts: Sequence[str], count: int, what: str, line: int, warnings: list[str]
) -> list[float]:
    """The first `count` words as finite numbers."""
    if len(texts) < count:
        raise Refusal(f"Expected {count} numbers for {what}, but found {len(texts)}", line)
    if _PLAIN.fullmatch(" ".join(texts[:count])):
        return list(map(float, texts[:count]))
    values = []
    for text in texts[:count]:
        # Mathematica's exponent, which the QM9 molecules have.
        if (value := number(text.replace("*^", "e"))) is None:
            raise Refusal(f"{text[:40]} in {what} is not a finite number", line)
        if "," in text:
            note("Commas in numbers were read as decimal points", warnings)
        values.append(value)
    return values


def refuse_cut_number(column: Sequence[str], line: int) -> None:
    """For a file that stops right after the last of these, with no newline."""
    *others, last = [len(text.partition(".")[2]) for text in column]
    if len(others) > 1 and last < min(others) == max(others) >= 3:
        raise Refusal("The file is cut off inside the last number of its atom list", line)


def note(warning: str, warnings: list[str]) -> None:
    if warning not in warnings:
        warnings.append(warning)
