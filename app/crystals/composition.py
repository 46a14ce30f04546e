"""Formulas: parsing them, reducing them, and the key by which compositions are compared."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache

from app.crystals.tolerances import COUNT_SLACK, FRACTION_DIGITS
from app.errors import InvalidRequest
from app.printable import printable

UNKNOWN = "X"
"""Stands for the element of a site that names none."""

# Every element, in the order in which inorganic formulas list them (IUPAC 2005, table VI).
_SEQUENCE = """
Og Rn Xe Kr Ar Ne He Fr Cs Rb K Na Li Ra Ba Sr Ca Mg Be Lr No Md Fm Es Cf Bk Cm Am Pu Np U Pa Th
Ac Lu Yb Tm Er Ho Dy Tb Gd Eu Sm Pm Nd Pr Ce La Y Sc Rf Hf Zr Ti Db Ta Nb V Sg W Mo Cr Bh Re Tc
Mn Hs Os Ru Fe Mt Ir Rh Co Ds Pt Pd Ni Rg Au Ag Cu Cn Hg Cd Zn Nh Tl In Ga Al B Fl Pb Sn Ge Si C
Mc Bi Sb As P N H Lv Po Te Se S O Ts At I Br Cl F
"""
RANK = {symbol: rank for rank, symbol in enumerate([*_SEQUENCE.split(), UNKNOWN])}
"""Each element's place in formulas, with `UNKNOWN` last."""
ELEMENTS = frozenset(_SEQUENCE.split())
_ISOTOPES = {"D": "H", "T": "H"}

_COUNT = r"(\d+\.?\d*|\.\d+)?"
_TOKEN = re.compile(rf"\s*(?:([A-Z][a-z]?)|([(\[{{])|([)\]}}])){_COUNT}", re.ASCII)
_MULTIPLIER = re.compile(rf"\s*{_COUNT}", re.ASCII)
_PLAIN = re.compile(r"(?>[A-Z][a-z]?(?:[1-9][0-9]{0,8})? ?)++")
_TERM = re.compile(r"([A-Z][a-z]?)([0-9]*)")
_MAX_FORMULA = 500


@lru_cache(maxsize=256)
def counts_of(elements: tuple[str, ...]) -> Mapping[str, int]:
    """The atoms of each element, in alphabetical order. It is cached, since several stages ask."""
    return {symbol: elements.count(symbol) for symbol in sorted(set(elements))}


def is_element(symbol: str) -> bool:
    return symbol in ELEMENTS


def composition_of_formula(text: str) -> str:
    """The key of `Crystal.composition` for a formula such as Na4Cl4, Ca(OH)2 or CuSO4·5H2O."""
    counts = parse_formula(text)
    if not counts:
        raise InvalidRequest(
            f"'{printable(text, 60)}' is not a formula. Write element symbols with their capitals "
            "and counts, as in NaCl, Ca(OH)2 or C6 H6."
        )
    return describe(counts)[1]


def parse_formula(text: str) -> dict[str, float] | None:
    """The atoms of each element in a formula, or None if the text is not one."""
    if len(text) > _MAX_FORMULA:
        return None
    if _PLAIN.fullmatch(text):
        terms = _TERM.findall(text)
        plain = {symbol: float(count or 1) for symbol, count in terms}
        if len(plain) == len(terms) and ELEMENTS.issuperset(plain):
            return plain
    total: dict[str, float] = {}
    # NFKC turns subscripts into digits.
    for part in re.split("[·•*]", unicodedata.normalize("NFKC", text)):
        counts = _parse_part(part.strip())
        if not counts:
            return None
        _add(total, counts, 1)
    total = {symbol: count for symbol, count in total.items() if count > 0}
    return total if 1e-9 < sum(total.values()) < 1e12 else None


def _parse_part(text: str) -> dict[str, float] | None:
    lead = _MULTIPLIER.match(text)
    position, times = (lead.end(), float(lead[1] or 1)) if lead else (0, 1)
    stack: list[dict[str, float]] = [{}]
    while position < len(text):
        if not (token := _TOKEN.match(text, position)):
            return None
        symbol, opening, closing, count = token.groups()
        symbol = _ISOTOPES.get(symbol, symbol)
        if opening and not count:
            stack.append({})
        elif closing and len(stack) > 1:
            _add(stack[-2], stack.pop(), float(count or 1))
        elif symbol in ELEMENTS:
            _add(stack[-1], {symbol: 1}, float(count or 1))
        else:
            return None
        position = token.end()
    return {symbol: n * times for symbol, n in stack[0].items()} if len(stack) == 1 else None


def _add(total: dict[str, float], counts: Mapping[str, float], times: float) -> None:
    for symbol, count in counts.items():
        total[symbol] = total.get(symbol, 0) + count * times


def describe(counts: Mapping[str, float]) -> tuple[str, str]:
    """The reduced formula for people, and the key for comparing, of some positive counts.

    The key lists each element's share of the atoms, so it needs no search for a common factor
    and does not depend on how much of the crystal was counted.
    """
    return _described(tuple(counts.items()))


@lru_cache(maxsize=256)
def _described(counts: tuple[tuple[str, float], ...]) -> tuple[str, str]:
    amounts: Mapping[str, float] = dict(counts)
    whole = {symbol: round(amount) for symbol, amount in amounts.items()}
    # Three sites of occupancy 0.333 are one atom.
    if whole == amounts or all(
        abs(amounts[symbol] - n) <= min(COUNT_SLACK * n, 0.1) for symbol, n in whole.items()
    ):
        amounts = whole
        factor = math.gcd(*whole.values())
    else:
        # Partly occupied elements follow the factor of the whole ones.
        factor = math.gcd(*[n for s, n in whole.items() if abs(amounts[s] - n) < 1e-6]) or 1
    total = sum(amounts.values())
    key = " ".join([symbol + _share(amounts[symbol] / total) for symbol in sorted(amounts)])
    if factor > 1:
        amounts = {symbol: amount / factor for symbol, amount in amounts.items()}
    return formula_text(amounts), key


@lru_cache(maxsize=4096)
def _share(share: float) -> str:
    # The nudge keeps a share that ends in exactly 5 from being rounded by its last bit.
    return f"{share * (1 + 1e-9):.{FRACTION_DIGITS}g}"


def formula_text(counts: Mapping[str, float]) -> str:
    """The counts written as a formula, such as C6H6 or Fe0.95O, without reducing them."""
    return "".join([symbol + _subscript(counts[symbol]) for symbol in _order(counts)])


@lru_cache(maxsize=1024)
def _subscript(count: float) -> str:
    text = f"{count:.3f}".rstrip("0").rstrip(".")
    return "" if text == "1" else "0.001" if text == "0" else text


def _order(symbols: Collection[str]) -> list[str]:
    """Hill order where there are both carbon and hydrogen, else electropositive first."""
    if "C" in symbols and "H" in symbols:
        return ["C", "H", *sorted(set(symbols) - {"C", "H"})]
    return sorted(symbols, key=RANK.__getitem__)
