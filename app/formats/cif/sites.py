"""The atom sites of a block."""

import re
from collections.abc import Collection

import numpy as np

from app.crystals.composition import UNKNOWN, is_element
from app.formats.cif.block import Block, unquote
from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.structures.description import Sites, select
from app.formats.text.elements import element_of_symbol, elements_of_labels, is_vacancy
from app.formats.text.numerals import number
from app.geometry.pointset import Floats, PointSet
from app.printable import printable

FRACTIONAL = ("_atom_site_fract_x", "_atom_site_fract_y", "_atom_site_fract_z")
CARTESIAN = ("_atom_site_cartn_x", "_atom_site_cartn_y", "_atom_site_cartn_z")
_LABELS = ("_atom_site_label", "_atom_site_label_atom_id", "_atom_site_id")
_TYPE = "_atom_site_type_symbol"
_OCCUPANCY = "_atom_site_occupancy"
_MULTIPLICITIES = ("_atom_site_site_symmetry_multiplicity", "_atom_site_symmetry_multiplicity")
# Difference peaks, ring centroids and dummies by name.
_NOT_AN_ATOM = re.compile(r"(?:Q|Cg|Cnt|Cent(?:roid)?|Du(?:m|mmy)?)(?![a-z])", re.IGNORECASE)
_MINOR = re.compile(r"\?[*'\"]*$")
_SHARE = re.compile(r"(\d*\.?\d+)(?:\(\d+\))? ?([A-Z]\w*)")
_UNCERTAINTY = re.compile(r"\([0-9]++\) ")
_NINES = re.compile(r"9\.9+|99+\.?9*")
_FULL = {"1", "1.", "1.0", "1.00", "1.000", "1.0000", "1.00000", "1.000000"}


def coordinate_tags(block: Block) -> tuple[str, str, str] | None:
    """The tags that hold positions, if any site has one."""
    for tags in (FRACTIONAL, CARTESIAN):
        for tag in tags:
            values = block.columns.get(tag)
            if tag in block.damage or (values and (values[0] != "?" or set(values) != {"?"})):
                return tags
    return None


class SiteTable:
    def __init__(self, block: Block, limits: ReadLimits, warnings: list[str]) -> None:
        tags = coordinate_tags(block)
        if tags is None:
            raise Refusal("The block has a cell but no atom coordinates; the file may be cut off")
        self.block, self.tags, self.warnings = block, tags, warnings
        self.count = len(block.column(tags[0]) or ())
        for tag in tags:
            if not self._column(tag):
                raise Refusal(f"The atom sites have no {tag}", block.line_of(tags[0]))
        if self.count > limits.max_atoms:
            raise limits.too_many_atoms()

    def _column(self, *tags: str) -> list[str] | None:
        for tag in tags:
            if tag not in self.block.columns or not (values := self.block.column(tag)):
                continue
            if len(values) == self.count:
                return values
            if tag in (*self.tags, *_LABELS, _TYPE, _OCCUPANCY):
                raise Refusal(
                    f"{tag} has {len(values)} values for {self.count} sites",
                    self.block.line_of(tag),
                )
        return None

    def _texts(self, *tags: str) -> list[str | None] | None:
        if not (raw := self._column(*tags)):
            return None
        texts = {value: (t := unquote(value)) and printable(t, MAX_LABEL) for value in set(raw)}
        return [texts[value] for value in raw] if any(texts.values()) else None

    def _refuse(self, tag: str, row: int, fault: str) -> Refusal:
        value = printable(self.block.columns[tag][row], MAX_LABEL)
        return Refusal(f"{tag} is {value}, {fault}", self.block.line_of(tag, row))

    def read(self, cell: Floats, stated: Collection[str], with_multiplicities: bool) -> Sites:
        """`stated` has the elements that the file says it holds."""
        types = self._column(_TYPE)
        labels = self._labels(types)
        dummies = self._flagged_dummies()
        positions, unplaced = self._positions(dummies)
        if self.tags is CARTESIAN:
            positions = self._to_fractional(positions, cell)
        elif np.abs(positions[:, 0]).max() >= 1:
            unplaced |= self._placeholders(positions, labels, dummies)
        sites = Sites(labels, [], positions, self._occupancies())
        sites.refined = self.block.detail("_refine_ls_number_parameters") is not None
        if groups := self._texts("_atom_site_disorder_group", "_atom_site_label_alt_id"):
            sites.groups = [None if group == "0" else group for group in groups]
            sites.assemblies = self._texts("_atom_site_disorder_assembly")
        if with_multiplicities and (counts := self._texts(*_MULTIPLICITIES)):
            sites.multiplicities = [number(count or "") for count in counts]
        if "?" in "".join(labels):
            sites.minor = self._marked_minor(sites)
        rows = None
        if types and not dummies and not unplaced and all(map(is_element, set(types))):
            sites.elements = types
        else:
            dummies |= self._elements(sites, types, stated, cell)
            rows = [row for row in range(self.count) if row not in dummies and row not in unplaced]
        if dummies:
            names = first_few([labels[row] for row in sorted(dummies)])
            self.warnings.append(f"Dummy sites were left out: {names}")
        if unplaced := unplaced - dummies:
            names = first_few([labels[row] for row in sorted(unplaced)])
            self.warnings.append(f"Sites with no coordinates were left out: {names}")
        return sites if rows is None else _select(sites, rows, types, stated)

    def _labels(self, types: list[str] | None) -> list[str]:
        raw = self._column(*_LABELS)
        if raw is None and types is None:
            raise Refusal("The atom sites have neither labels nor type symbols")
        if raw and "".join(raw).isalnum() and max(map(len, raw)) <= MAX_LABEL:
            return raw
        labels = []
        for row in range(self.count):
            label = unquote(raw[row]) if raw else None
            if label and "." in label and number(label) is not None:
                tag = next(tag for tag in _LABELS if self.block.columns.get(tag) is raw)
                raise self._refuse(tag, row, "a number: the row's values are out of step")
            kind = unquote(types[row]) if types and not label else None
            labels.append(printable(label or f"{kind or '#'}{row + 1}", MAX_LABEL))
        return labels

    def _marked_minor(self, sites: Sites) -> frozenset[str]:
        """The CSD ends a minor site's label with ?. A lone * is also a prime, and says nothing."""
        shares = sites.occupancies or [1.0] * self.count
        pairs = zip(sites.labels, shares, strict=True)
        marked = [label for label, share in pairs if _MINOR.search(label) and share >= 1]
        if not marked or len(marked) == self.count:
            return frozenset()
        self.warnings.append(
            "Sites marked with ? were read as minor disorder, which is in neither the formula "
            f"nor the skeleton: {first_few(marked)}"
        )
        return frozenset(marked)

    def _flagged_dummies(self) -> set[int]:
        if not (flags := self._column("_atom_site_calc_flag", "_atom_site_calc_flags")):
            return set()
        if "dum" not in "".join(flags).lower():
            return set()
        return {row for row, flag in enumerate(flags) if flag.strip("'\"").lower() == "dum"}

    def _positions(self, dummies: set[int]) -> tuple[Floats, set[int]]:
        """(n, 3), and the rows that have no position."""
        x, y, z = columns = [self.block.columns[tag] for tag in self.tags]
        raw = x + y + z
        joined = " ".join(raw)
        if "(" in joined and joined.count(" ") == len(raw) - 1:
            raw = _UNCERTAINTY.sub(" ", joined + " ").split(" ")[:-1]
        # Python would read 1_0, nan and inf.
        if not ("_" in joined or "n" in joined or "N" in joined):
            try:
                return np.fromiter(map(float, raw), np.float64, len(raw)).reshape(3, -1).T, set()
            except ValueError:
                pass
        rows = list(zip(*columns, strict=True))
        # Old ICSD exports strip every zero, so that 0.0 is a lone dot.
        dot_is_zero = any("." in row and "?" not in row and set(row) != {"."} for row in rows)
        if dot_is_zero:
            self.warnings.append("Coordinates written as a lone dot were read as zero")
        if "," in joined:
            self.warnings.append("Commas in coordinates were read as decimal points")
        positions, unplaced = np.zeros((self.count, 3)), set()
        for row, values in enumerate(rows):
            for axis, raw_value in enumerate(values):
                if row in dummies or (raw_value == "." and dot_is_zero):
                    continue
                if (text := unquote(raw_value)) is None:
                    unplaced.add(row)
                elif (value := number(text)) is None:
                    raise self._refuse(self.tags[axis], row, "not a finite number")
                else:
                    positions[row, axis] = value
        return positions, unplaced

    def _placeholders(self, positions: Floats, labels: list[str], dummies: set[int]) -> set[int]:
        """The rows that have a row of nines for a position, as old databases write none."""
        alike = np.flatnonzero((positions == positions[:, :1]).all(axis=1)).tolist()
        values = {row: abs(positions[row, 0]) for row in alike if row not in dummies}
        if doubtful := [labels[row] for row in values if positions[row, 0] == -1]:
            self.warnings.append(
                f"Sites at -1, -1, -1 were read as the origin, but may have no position: "
                f"{first_few(doubtful)}"
            )
        return {row for row, value in values.items() if _NINES.fullmatch(f"{value:g}")}

    def _occupancies(self) -> list[float] | None:
        raw = self._column(_OCCUPANCY)
        if raw is None or _FULL.issuperset(raw):
            return None
        if "," in "".join(raw):
            self.warnings.append("Commas in occupancies were read as decimal points")
        shares = {}
        for value in dict.fromkeys(raw):
            if (share := number(unquote(value) or "1")) is None:
                raise self._refuse(_OCCUPANCY, raw.index(value), "not a finite number")
            shares[value] = share
        return [shares[value] for value in raw]

    def _to_fractional(self, positions: Floats, cell: Floats) -> Floats:
        for kind in ("fract", "cartn"):
            if (transform := self._transform(kind)) is None:
                continue
            matrix, shift = transform
            if abs(np.linalg.det(matrix)) > 1e-15:
                inverse = np.linalg.inv(matrix)
                axes = (inverse if kind == "fract" else matrix).T
                if np.allclose(axes @ axes.T, cell @ cell.T, atol=0.01 * np.abs(cell).max() ** 2):
                    moved = positions @ matrix.T + shift
                    return moved if kind == "fract" else (positions - shift) @ inverse.T
            raise Refusal("The matrix for the Cartesian coordinates contradicts the cell")
        self.warnings.append(
            "Cartesian coordinates with no matrix were read with a along x and b in the xy plane"
        )
        fractional: Floats = positions @ np.linalg.inv(cell)
        return fractional

    def _transform(self, kind: str) -> tuple[Floats, Floats] | None:
        def entry(part: str, *indices: int) -> float | None:
            plain, bracketed = "".join(map(str, indices)), "".join(f"[{i}]" for i in indices)
            tags = [f"_atom_sites_{kind}_tran_{part}_{plain}"]
            tags += [f"_atom_sites_{kind}_transf_{part}{bracketed}"]
            tags += [f"_atom_sites_{kind}_transform_{part[:3]}_{plain}"]
            return number(next(filter(None, map(self.block.value, tags)), ""))

        entries = [entry("matrix", i, j) for i in (1, 2, 3) for j in (1, 2, 3)]
        if all(value is None for value in entries):
            return None
        shift = [entry("vector", i) or 0.0 for i in (1, 2, 3)]
        return np.array([value or 0.0 for value in entries]).reshape(3, 3), np.array(shift)

    def _elements(
        self, sites: Sites, types: list[str] | None, stated: Collection[str], cell: Floats
    ) -> set[int]:
        """Fill in the elements, and return the rows whose names say that they are no atoms."""
        sites.elements = [UNKNOWN] * self.count
        dummies, untyped = set(), []
        for row, label in enumerate(sites.labels):
            symbol = (unquote(types[row]) if types else None) or ""
            if "." in symbol and number(symbol) is not None:
                raise self._refuse(_TYPE, row, "a number: the row's values are out of step")
            # As a label, Va may be vanadium's site a.
            if is_vacancy(symbol) or (not symbol and label != "Va" and is_vacancy(label)):
                dummies.add(row)
                continue
            if not _NOT_AN_ATOM.match(symbol):
                sites.elements[row] = element_of_symbol(symbol[:MAX_LABEL], stated)
            if sites.elements[row] != UNKNOWN:
                continue
            if _NOT_AN_ATOM.match(symbol) or _NOT_AN_ATOM.match(label):
                dummies.add(row)
            else:
                untyped.append(row)
        if untyped:
            labels = [sites.labels[row] for row in untyped]
            listed = PointSet(sites.fractional[untyped] @ cell, cell)
            elements, guesses = elements_of_labels(labels, stated, listed)
            for row, element in zip(untyped, elements, strict=True):
                sites.elements[row] = element
            waters = [n for n, e in zip(labels, elements, strict=True) if e == "W" and not stated]
            if waters and "O" in elements:
                self.warnings.append(f"Read as tungsten, but may be water: {first_few(waters)}")
            if guesses:
                self.warnings.append(
                    f"Ambiguous labels were read by their bonds: {first_few(guesses)}"
                )
        return dummies


def _select(
    sites: Sites, rows: list[int], types: list[str] | None, stated: Collection[str]
) -> Sites:
    """The real sites. A type such as '0.7Fe + 0.3Ni' (Pauling File) is a site for each element."""
    occupants = []
    for row in rows:
        mixture = _SHARE.findall(types[row][:200]) if types and " + " in types[row] else []
        parts = [(element_of_symbol(k, stated), float(n)) for n, k in mixture if not is_vacancy(k)]
        total = sites.occupancies[row] if sites.occupancies else 1.0
        occupants.append([(e, share * total) for e, share in parts or [(sites.elements[row], 1.0)]])
    return select(sites, rows, occupants)
