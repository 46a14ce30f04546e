"""The atoms of a SHELX structure, under the instructions that stand above them."""

import re
from collections import defaultdict

import numpy as np

from app.crystals.composition import UNKNOWN
from app.formats.description import Sites
from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.operators import Operators
from app.formats.shelx.cards import INSTRUCTIONS, Card
from app.formats.text.elements import element_of_symbol, elements_of_labels
from app.formats.text.numerals import NUMERAL, number, numbers, words
from app.formats.tolerances import COINCIDENCE, OCCUPANCY_SLACK
from app.geometry.pointset import Floats, PointSet
from app.printable import printable

_ATOM = re.compile(rf"\s*+-?\d++(?:\s++{NUMERAL}){{3}}")
_BROKEN_ATOM = re.compile(rf"\s*+{NUMERAL}")
_PEAK = re.compile(r"Q\d*+", re.IGNORECASE)
_FULL = 11.0
_LAST_DECIMAL = 1e-5


def is_atom(card: Card) -> bool:
    known = card.name in INSTRUCTIONS or _PEAK.fullmatch(card.name)
    return not known and _ATOM.match(card.text) is not None


def values_of(card: Card, warnings: list[str], least: int = 0) -> list[float]:
    texts = words(card.text, warnings)
    return numbers(texts, max(len(texts), least), card.name[:MAX_LABEL], card.line, warnings)


class AtomList:
    """Takes the cards in order."""

    def __init__(self, limits: ReadLimits, warnings: list[str]) -> None:
        self.limits, self.warnings = limits, warnings
        self.elements: list[str] = []
        """Of SFAC."""
        self._free: list[float] = []
        self._atoms: list[tuple[Card, int, list[float], str | None, list[float]]] = []
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._part, self._fixing = 0, 0
        self._shares: dict[str, list[float]] = {}
        self._move = [0.0, 0.0, 0.0, 1.0]

    def take(self, card: Card) -> None:
        if card.name == "SFAC":
            # The long form has one element and its coefficients.
            names = [word for word in card.text.split() if number(word) is None]
            self.elements += [element_of_symbol(name[:MAX_LABEL], ()) for name in names]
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
            self._move = values + [0.0, 0.0, 0.0, 1.0][len(values) :]
        elif card.name in INSTRUCTIONS:
            return
        elif _PEAK.fullmatch(card.name):
            self._left_out["Difference peaks were left out"].append(card.name[:MAX_LABEL])
        elif _BROKEN_ATOM.match(card.text):
            self._add(card)
        else:
            self._left_out["Unknown instructions were skipped"].append(card.name[:MAX_LABEL])

    def _add(self, card: Card) -> None:
        label = card.name[:MAX_LABEL]
        texts = words(card.text, self.warnings)
        kind, *values = numbers(texts, min(max(len(texts), 4), 5), label, card.line, self.warnings)
        if not texts[0].isdigit() or kind < 1:
            raise self._unlisted(card)
        # Under AFIX, zeros stand for coordinates that SHELXL is to work out.
        if self._fixing >= 10 and not any(values[:3]):
            if self.elements[int(kind) - 1 : int(kind)] != ["H"]:
                raise Refusal(f"{label} has no position until SHELXL fits its group", card.line)
            self._left_out["Sites with no coordinates were left out"].append(label)
            return
        overriding = [v for shares in self._shares.values() for v in shares if v != _FULL]
        values[3:] = overriding[:1] or values[3:]
        group = str(self._part) if self._part else None
        self._atoms.append((card, int(kind), values, group, self._move))
        if len(self._atoms) > self.limits.max_atoms:
            raise self.limits.too_many_atoms()

    def _unlisted(self, card: Card) -> Refusal:
        return Refusal(
            f"{card.name[:MAX_LABEL]} has the SFAC number {card.text.split()[0][:20]}, but SFAC "
            f"lists {len(self.elements)} elements",
            card.line,
        )

    def _elements(self, labels: list[str], fractional: Floats, cell: Floats) -> list[str]:
        kinds = [atom[1] for atom in self._atoms]
        if max(kinds, default=0) <= len(self.elements):
            return [self.elements[kind - 1] for kind in kinds]
        # The element that SFAC lacks may be its first, so no number can be trusted.
        elements, _ = elements_of_labels(labels, (), PointSet(fractional % 1 @ cell, cell))
        read = sorted(set(zip(kinds, elements, strict=True)))
        if UNKNOWN in elements or len(read) > len(set(kinds)):
            raise self._unlisted(self._atoms[kinds.index(max(kinds))][0])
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
        labels, positions, shares, plain = [], [], [], []
        for card, _, coded, _, (*shift, sign) in self._atoms:
            values = [self._decoded(value, card) for value in coded]
            labels.append(printable(card.name, MAX_LABEL))
            positions.append([d + sign * v for d, v in zip(shift, values, strict=False)])
            # SHELX divides an occupancy by the order of the site's symmetry.
            order = _order(positions[-1], operators, cell)
            share = values[3] * order if values[3:] else 1.0
            if abs(share - 1) <= order * _LAST_DECIMAL:
                share = 1.0
            if share > 1 + OCCUPANCY_SLACK >= values[-1]:
                share = values[3]
                plain.append(labels[-1])
            shares.append(share)
        if plain:
            self.warnings.append(
                f"Occupancies on special positions were taken as written, since they lack the "
                f"factor for the site's symmetry: {first_few(plain)}"
            )
        groups = [atom[3] for atom in self._atoms]
        fractional = np.array(positions).reshape(-1, 3)
        return Sites(
            labels,
            self._elements(labels, fractional, cell),
            fractional,
            shares if any(share != 1 for share in shares) else None,
            groups=groups if any(groups) else None,
            refined=True,
        )


def _order(position: list[float], operators: Operators, cell: Floats) -> int:
    """How many operators leave a position where it is."""
    if len(operators) == 1:
        return 1
    with np.errstate(over="ignore", invalid="ignore"):
        steps = operators.matrices[:, :3] @ [*position, 1] - position
        distances = np.linalg.norm((steps - steps.round()) @ cell, axis=1)
    return int((distances <= COINCIDENCE).sum())
