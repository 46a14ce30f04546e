"""The six parameters of a cell, from text as people type it or paste it from a paper or a CIF."""

import re
import unicodedata

from app.errors import InvalidRequest
from app.formats.structures.cells import CELL_NAMES
from app.formats.text.numerals import MINUS_SIGNS, number
from app.options import Centring

_NAMES = dict(zip("αβγ", CELL_NAMES[3:], strict=True)) | {name: name for name in CELL_NAMES}
# Papers give these beside a cell, and their values are passed over.
_NAMES |= {"v": "volume", "volume": "volume", "z": "z"}
_UNITS = dict.fromkeys(("å", "ang", "angstrom", "angstroms", "ångström"), 1.0)
_UNITS |= {"nm": 10.0, "pm": 0.01}
_FILLERS = {
    *("unit", "cell", "dimensions", "parameters", "length", "angle", "and", "x"),
    *("deg", "degree", "degrees", "o"),
}
_UNCERTAINTY = re.compile(
    r"(?<=\d)\s*(?:\(\d+[.,]?\d*\)|(?:±|\+/?-)\s*\d(?:\d*\.\d+|,\d+(?![.,]?\d)|\d*))"
)
_PLAIN_ANGSTROM = re.compile(r"(?<=[\d/(\[])\s*A(?![A-Za-z]|\s*[=:])")
_CUBED = re.compile(r"(å|nm|pm)\^?3\^?(?![\d.])")
_TOKEN = re.compile(r"([-+]?\.?\d(?:[.,/]?\d)*(?:\.?[ed][-+]?\d+)?)|([^\W\d_]+)(\s*=)?")
_ADVICE = (
    "Give six numbers, a, b, c, α, β and γ, as in 4.594 4.594 2.959 90 90 90, or name them, as in "
    "a=7.1 b=5.2 c=6.3 β=105."
)


def read_cell(text: str, centring: Centring) -> list[float]:
    """In Å and degrees."""
    given: dict[str, float] = {}
    bare: list[float] = []
    # Names that wait for a value. Those of a = b = 5 share one; those of "a, b 5, 6" take turns.
    waiting: list[list[str]] = []
    units, is_shared = set(), False
    for digits, word, equals in _TOKEN.findall(_plain(text)):
        if word in _NAMES:
            waiting.append([*(waiting.pop() if is_shared else ()), _NAMES[word]])
        elif word in _UNITS:
            units.add(_UNITS[word])
        elif word and word not in _FILLERS:
            raise InvalidRequest(f"cell has {word[:40]!r}, which is no parameter. {_ADVICE}")
        is_shared = bool(equals) and word in _NAMES
        for value in _numbers(digits):
            if not waiting:
                bare.append(value)
            for name in waiting.pop(0) if waiting else ():
                if given.setdefault(name, value) != value:
                    raise InvalidRequest(f"cell gives {name} twice. {_ADVICE}")
    if waiting:
        raise InvalidRequest(f"cell has no value for {waiting[0][0]}. {_ADVICE}")
    if len(units) > 1:
        raise InvalidRequest("cell has lengths in several units. Give them all in Å.")
    if bare and (len(bare) not in (3, 6) or given.keys() & CELL_NAMES[: len(bare)]):
        listed = "; ".join(f"{value:g}" for value in bare)
        raise InvalidRequest(f"cell was read as having {listed} without names. {_ADVICE}")
    values = _completed(given | dict(zip(CELL_NAMES, bare, strict=False)), centring)
    scale = units.pop() if units else 1.0
    return [round(length * scale, 12) for length in values[:3]] + values[3:]


def _plain(text: str) -> str:
    """In lower case, without uncertainties, and with one spelling of each sign."""
    text = unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS)
    text = _PLAIN_ANGSTROM.sub("Å", _UNCERTAINTY.sub("", text))
    return _CUBED.sub("", text.lower())


def _numbers(digits: str) -> list[float]:
    """One comma among digits alone is a decimal mark. Any others part numbers."""
    if not digits:
        return []
    is_one = digits.count(",") == 1 and "." not in digits
    values = [number(each) for each in ([digits] if is_one else digits.split(","))]
    if None in values:
        raise InvalidRequest(f"cell has {digits[:40]!r}, which is no number. {_ADVICE}")
    return [value for value in values if value is not None]


def _completed(given: dict[str, float], centring: Centring) -> list[float]:
    """With what a paper leaves out because the crystal system implies it."""
    named = given.keys() & CELL_NAMES
    if "a" not in named or ("c" not in named and not named <= {"a", *CELL_NAMES[3:]}):
        raise InvalidRequest(f"cell has no value for {'c' if 'a' in named else 'a'}. {_ADVICE}")
    a, b, c = (given.get(name, given["a"]) for name in "abc")
    angles = named - {"a", "b", "c"}
    if a == b == c and angles == {"alpha"}:
        return [a, b, c, *[given["alpha"]] * 3]
    if a == b != c and not angles and centring == "R":
        return [a, b, c, 90.0, 90.0, 120.0]
    if a == b != c and not angles and centring == "P":
        raise InvalidRequest(
            "cell has a = b and no angles, so it could be tetragonal or hexagonal. Add γ=90 or "
            "γ=120, or give all six numbers."
        )
    if "b" not in named and "c" in named and angles & {"alpha", "beta"} and "gamma" not in angles:
        raise InvalidRequest(f"cell has no value for b. {_ADVICE}")
    return [a, b, c, *(given.get(name, 90.0) for name in CELL_NAMES[3:])]
