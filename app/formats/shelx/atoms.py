"""The atoms of a SHELX structure, under the instructions that stand above them."""

import re
from collections import defaultdict

import numpy as np
import orjson

from app.crystals.composition import UNKNOWN
from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.shelx.cards import INSTRUCTIONS, Card
from app.formats.structures.description import Sites
from app.formats.structures.operators import Operators
from app.formats.text.elements import element_of_symbol, elements_of_labels
from app.formats.text.numerals import NUMERAL, number, numbers, words
from app.formats.tolerances import COINCIDENCE, OCCUPANCY_SLACK
from app.geometry.lattices.images import own_images
from app.geometry.pointset import Floats, PointSet
from app.printable import printable

_ATOM = re.compile(rf"\s*+-?\d++(?:\s++{NUMERAL}){{3}}")
_BROKEN_ATOM = re.compile(rf"\s*+{NUMERAL}")
_PEAK = re.compile(r"Q\d*+", re.IGNORECASE)
_FULL = 11.0
_LAST_DECIMAL = 1e-5
_UNMOVED = [0.0, 0.0, 0.0, 1.0]


def is_atom(card: Card) -> bool:
    known = card.name in INSTRUCTIONS or _PEAK.fullmatch(card.name)
    return card.atoms > 0 or (not known and _ATOM.match(card.text) is not None)


def values_of(card: Card, warnings: list[str], least: int = 0) -> list[float]:
    texts = words(card.text, warnings)
    return numbers(texts, max(len(texts), least), card.name[:MAX_LABEL], card.line, warnings)


def _elements_of_sfac(text: str) -> list[str]:
    """The long form has one element and its coefficients."""
    names = [word for word in text.split() if word.isalpha() or number(word) is None]
    return [element_of_symbol(name[:MAX_LABEL], ()) for name in names]


class AtomList:
    """Takes the cards in order."""

    def __init__(self, limits: ReadLimits, warnings: list[str]) -> None:
        self.limits, self.warnings = limits, warnings
        self.elements: list[str] = []
        """Of SFAC."""
        self._free: list[float] = []
        self._labels: list[str] = []
        self._kinds: list[int] = []
        self._groups: list[str | None] = []
        self._listed: list[tuple[Card, list[float], list[float]]] = []
        """Each atom with its coded values and the MOVE in force, or a run with its coordinates."""
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._part, self._fixing = 0, 0
        self._shares: dict[str, list[float]] = {}
        self._move = _UNMOVED

    def take(self, card: Card) -> None:
        if card.atoms:
            self._add_run(card)
        elif card.name == "SFAC":
            self.elements += _elements_of_sfac(card.text)
        elif card.name == "FVAR":
            self._free += values_of(card, self.warnings)
        elif card.name == "PART":
            values = values_of(card, self.warnings) or [0]
            self._part, self._shares["PART"] = int(values[0]), values[1:2]
        elif card.name == "AFIX":
            values = values_of(card, self.warnings) or [0]
            self._fixing, self._shares["AFIX"] = int(values[0]), values[2:3]
        elif card.name == "MOVE":
            values = values_of(card, self.warnings)[:4]
            self._move = values + _UNMOVED[len(values) :]
        elif card.name in INSTRUCTIONS:
            return
        elif _PEAK.fullmatch(card.name):
            self._left_out["Difference peaks were left out"].append(card.name[:MAX_LABEL])
        elif _BROKEN_ATOM.match(card.text):
            self._add(card)
        else:
            self._left_out["Unknown instructions were skipped"].append(card.name[:MAX_LABEL])

    def _add_run(self, run: Card) -> None:
        """A column at a time, unless an instruction above changes what the numbers mean."""
        is_coded = self._part or self._fixing or any(self._shares.values())
        if is_coded or self._move != _UNMOVED or not self.elements:
            for card in run.singly():
                self._add(card)
            return
        texts = run.text.split()
        width = len(texts) // run.atoms
        self._labels += texts[::width]
        self._kinds += map(int, texts[1::width])
        self._groups += [None] * run.atoms
        # A JSON parser reads decimals several times faster than `float`, and as exactly.
        values = orjson.loads(f"[{','.join(texts[2::width] + texts[3::width] + texts[4::width])}]")
        self._keep(run, values + [1.0] * run.atoms if width > 5 else values)

    def _keep(self, card: Card, values: list[float]) -> None:
        self._listed.append((card, values, self._move))
        if len(self._labels) > self.limits.max_atoms:
            raise self.limits.too_many_atoms()

    def _add(self, card: Card) -> None:
        label = card.name[:MAX_LABEL]
        texts = words(card.text, self.warnings)
        kind, *values = numbers(texts, min(max(len(texts), 4), 5), label, card.line, self.warnings)
        if not texts[0].isdigit() or kind < 1 or not self.elements:
            raise self._unlisted(card)
        # Under AFIX, zeros stand for coordinates that SHELXL is to work out.
        if self._fixing >= 10 and not any(values[:3]):
            if self.elements[int(kind) - 1 : int(kind)] != ["H"]:
                raise Refusal(f"{label} has no position until SHELXL fits its group", card.line)
            self._left_out["Sites with no coordinates were left out"].append(label)
            return
        overriding = [v for shares in self._shares.values() for v in shares if v != _FULL]
        values[3:] = overriding[:1] or values[3:]
        self._labels.append(printable(card.name, MAX_LABEL))
        self._kinds.append(int(kind))
        self._groups.append(str(self._part) if self._part else None)
        self._keep(card, values)

    def _unlisted(self, card: Card) -> Refusal:
        return Refusal(
            f"{card.name[:MAX_LABEL]} has the SFAC number {card.text.split()[0][:20]}, but SFAC "
            f"lists {len(self.elements)} elements",
            card.line,
        )

    def _elements(self, fractional: Floats, cell: Floats) -> list[str]:
        labels, kinds = self._labels, self._kinds
        if max(kinds, default=0) <= len(self.elements):
            return [self.elements[kind - 1] for kind in kinds]
        # The element that SFAC lacks may be its first, so no number can be trusted.
        elements, _ = elements_of_labels(labels, (), PointSet(fractional % 1 @ cell, cell))
        read = sorted(set(zip(kinds, elements, strict=True)))
        if UNKNOWN in elements or len(read) > len(set(kinds)):
            cards = [card for listed, _, _ in self._listed for card in listed.singly()]
            raise self._unlisted(cards[kinds.index(max(kinds))])
        self.warnings.append(
            "Atoms are numbered beyond SFAC, so all were read by their labels: "
            + first_few([f"{kind} as {element}" for kind, element in read], 12)
        )
        return elements

    def _decoded(self, coded: float, card: Card) -> float:
        """10m + p is p if m is 0 or ±1, p·fv(m) if m > 1, and p·(fv(−m) − 1) if m < −1."""
        m = round(coded / 10)
        p = round(coded - 10 * m, 10)
        if abs(m) <= 1:
            return p
        if abs(m) > len(self._free):
            raise Refusal(
                f"{card.name[:MAX_LABEL]} has the value {coded:g}, which needs free variable "
                f"{abs(m):g}, but FVAR gives {len(self._free)}",
                card.line,
            )
        return p * (self._free[abs(m) - 1] - (m < 0))

    def sites(self, operators: Operators, cell: Floats) -> Sites:
        self.warnings += [f"{what}: {first_few(names)}" for what, names in self._left_out.items()]
        rows = [np.empty((0, 3))]
        shares: list[float | None] = []
        for card, coded, (*shift, sign) in self._listed:
            if count := card.atoms:
                rows.append(np.array(coded[: 3 * count]).reshape(3, count).T)
                shares += coded[3 * count :] or [None] * count
            else:
                values = [self._decoded(value, card) for value in coded]
                rows.append(np.array([[d + sign * v for d, v in zip(shift, values, strict=False)]]))
                shares += values[3:] or [None]
        fractional = np.ascontiguousarray(np.concatenate(rows))
        occupancies = None
        if shares.count(None) < len(shares):
            orders, _ = own_images(fractional, operators.matrices, cell, COINCIDENCE)
            occupancies = self._occupancies(shares, orders.tolist())
        return Sites(
            self._labels,
            self._elements(fractional, cell),
            fractional,
            occupancies,
            groups=self._groups if any(self._groups) else None,
            refined=True,
        )

    def _occupancies(self, stated: list[float | None], orders: list[int]) -> list[float] | None:
        """SHELX divides an occupancy by the order of the site's symmetry."""
        if stated.count(1) == orders.count(1) == len(stated):
            return None
        shares, plain = [], []
        for label, written, order in zip(self._labels, stated, orders, strict=True):
            share = 1.0 if written is None else written * order
            if abs(share - 1) <= order * _LAST_DECIMAL:
                share = 1.0
            if written is not None and share > 1 + OCCUPANCY_SLACK >= written:
                share = written
                plain.append(label)
            shares.append(share)
        if plain:
            self.warnings.append(
                f"Occupancies on special positions were taken as written, since they lack the "
                f"factor for the site's symmetry: {first_few(plain)}"
            )
        return shares if any(share != 1 for share in shares) else None
