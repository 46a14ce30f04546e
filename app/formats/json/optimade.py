"""The attributes of an OPTIMADE structure."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from app.crystals.composition import UNKNOWN, is_element
from app.formats.expansion.symmetry import Statements, resolve, says_p1
from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.json.values import Record, check_count, flags, matrix, records, vector
from app.formats.limits import ReadLimits
from app.formats.structures.atom_list import PERIODIC, describe_atom_list, numbered
from app.formats.structures.description import Description, Sites, Symmetry, select
from app.formats.structures.operators import Operators, parse_operator
from app.formats.text.details import crystal_facts, doi_in, kelvin, origin_in, paper_facts
from app.formats.tolerances import SAME_POSITION
from app.geometry.pointset import Floats
from app.options import Origin
from app.printable import printable

POSITIONS = "cartesian_site_positions"
FRACTIONS = "fractional_site_positions"
LINKED = "_xtalike_partial_data"
"""The attributes whose values the response leaves behind a link."""

_SPAN = "site_coordinate_span"
_OPERATORS = "space_group_symmetry_operations_xyz"
_WHOLE_CELL = (None, "unit_cell", "molecular_unit_cell")
_ONE_UNIT = (
    *("fundamental_domain", "molecular_fundamental_domain"),
    *("asymmetric_unit", "molecular_asymmetric_unit"),
)
_GROUPS = (
    *("space_group_symbol_hermann_mauguin_extended", "space_group_symbol_hermann_mauguin"),
    "_cod_sg",
)
_NEEDED = ("lattice_vectors", "species_at_sites", "species", "assemblies", "dimension_types")
_MOST_OPERATORS = 3072
_COD_NAMES = ("_cod_mineral", "_cod_commonname", "_cod_chemname")
_COD_PLACE = ("_cod_journal", "_cod_volume", "_cod_firstpage")
_ENERGIES = ("_oqmd_delta_e", "_alexandria_formation_energy_per_atom", "_mp_stability")
FACT_FIELDS = (
    *("optimization_type", *_ENERGIES, *_COD_NAMES, *_COD_PLACE, "_cod_method", "_cod_authors"),
    *("_cod_year", "_cod_diffrpressure", "_cod_cellpressure", "_cod_robs", "_cod_rall"),
)
# A `hybrid` is a measured structure that was relaxed: neither a measurement nor a prediction.
_OPTIMIZATIONS: dict[str, Origin] = {
    "experimental": "measured",
    "global": "computed",
    "local": "computed",
}


def describe_optimade(record: Record, limits: ReadLimits) -> Description:
    key = POSITIONS if record.get(POSITIONS) or not record.get(FRACTIONS) else FRACTIONS
    _refuse_linked(record, _NEEDED if record.get(key) else (POSITIONS, FRACTIONS))
    listed, names = record[key], record.get("species_at_sites")
    check_count(listed, key, limits)
    if not isinstance(names, list) or len(names) != len(listed):
        raise Refusal(f"species_at_sites must name a species for each of the {len(listed)} sites")
    if record.get("nsites") not in (None, len(listed)):
        raise Refusal(f"nsites is {str(record['nsites'])[:20]}, but {len(listed)} sites are listed")
    if (span := record.get(_SPAN)) not in (*_WHOLE_CELL, *_ONE_UNIT):
        raise Refusal(
            f"The sites span {str(span)[:40]}, and the whole cell or an asymmetric unit is needed"
        )
    warnings: list[str] = []
    periodic = _periodic(record, warnings)
    vectors = _vectors(record, periodic if key == POSITIONS else PERIODIC)
    unplaced = {i for i, row in enumerate(listed) if row in (None, [None] * 3)}
    positions = matrix([[0] * 3 if i in unplaced else r for i, r in enumerate(listed)], key, 3)
    if key == FRACTIONS:
        positions = positions @ vectors
    group = next((record[key] for key in _GROUPS if isinstance(record.get(key), str)), None)
    description = describe_atom_list(
        vectors, positions, [UNKNOWN] * len(listed), warnings, periodic, group
    )
    if key == POSITIONS and all(periodic) and not unplaced:
        _compare_fractions(record.get(FRACTIONS), description)
    if span in _ONE_UNIT:
        description.symmetry = _symmetry(record, description)
    species = _species(record, warnings)
    shares = [_shares(str(name), species) for name in names]
    chances = _assemblies(record.get("assemblies"), description.sites)
    kept = [i for i in range(len(listed)) if i not in unplaced]
    shares = [[(element, share * chances[i]) for element, share in shares[i]] for i in kept]
    description.sites = select(description.sites, kept, shares)
    description.sites.labels = numbered(description.sites.elements)
    if unplaced:
        lost = [str(names[i])[:MAX_LABEL] for i in sorted(unplaced)]
        warnings.append(f"Sites with no coordinates were left out: {first_few(lost)}")
    description.doi = doi_in(record.get("_cod_doi"))
    description.temperature = kelvin(record.get("_cod_diffrtemp") or record.get("_cod_celltemp"))
    description.facts = _facts(record)
    return description


def _facts(record: Record) -> dict[str, Any]:
    if (optimization := record.get("optimization_type")) is not None:
        origin = _OPTIMIZATIONS.get(str(optimization))
    elif any(record.get(key) is not None for key in _ENERGIES):
        origin = "computed"
    else:
        origin = origin_in(record.get("_cod_method"))
    authors = str(record.get("_cod_authors") or "").split(";")
    paper = paper_facts(record.get("_cod_year"), authors, *map(record.get, _COD_PLACE))
    pressure = record.get("_cod_diffrpressure") or record.get("_cod_cellpressure")
    r_factor = record.get("_cod_robs") or record.get("_cod_rall")
    return paper | crystal_facts([*map(record.get, _COD_NAMES)], pressure, r_factor, origin)


def _refuse_linked(record: Record, needed: Sequence[str]) -> None:
    linked = record.get(LINKED)
    for key in needed:
        if isinstance(linked, list) and key in linked:
            raise Refusal(
                f"The server left {key} behind a partial-data link, which is not followed. "
                "Fetch the values and put them in the entry"
            )


def _vectors(record: Record, needed: Sequence[bool]) -> Floats:
    """A direction that does not repeat may have nulls for its vector."""
    rows = record.get("lattice_vectors") if any(needed) else [None] * 3
    if not isinstance(rows, list) or len(rows) != 3:
        raise Refusal("lattice_vectors must be a list of 3 rows")
    rows = [row if wanted else [0] * 3 for row, wanted in zip(rows, needed, strict=True)]
    return matrix(rows, "lattice_vectors", 3)


def _compare_fractions(stated: Any, description: Description) -> None:
    if not stated:
        return
    found = description.sites.fractional
    with suppress(Refusal):
        steps = matrix(stated, FRACTIONS, 3, len(found)) - found
        if np.abs((steps - steps.round()) @ description.cell).max() <= SAME_POSITION:
            return
    description.warnings.append(f"{FRACTIONS} disagree with {POSITIONS}, which were used")


def _symmetry(record: Record, description: Description) -> Symmetry:
    """What fills the cell from one unit of it."""
    operators = None
    if listed := record.get(_OPERATORS):
        if not isinstance(listed, list) or len(listed) > _MOST_OPERATORS:
            raise Refusal(f"{_OPERATORS} must be a list of at most {_MOST_OPERATORS:,} operators")
        matrices = []
        for text in map(str, listed):
            if (parsed := parse_operator(text[:250])) is None:
                raise Refusal(f"{text[:60]} is not a symmetry operator")
            matrices.append(parsed)
        operators = Operators.of(matrices)

    def texts(*keys: str) -> tuple[str, ...]:
        # An extended symbol goes on to list further operations, on lines of their own.
        values = [record[key] for key in keys if isinstance(record.get(key), str)]
        return tuple(value.strip().split("\n")[0][:80] for value in values if value.strip())

    number = record.get("space_group_it_number")
    numbers = (number,) if type(number) is int and 0 < number < 1000 else ()
    symbols = texts(*_GROUPS[1:]) or texts(_GROUPS[0])
    stated = Statements(operators, texts("space_group_symbol_hall"), symbols, numbers)
    if not any(stated):
        _refuse_linked(record, (_OPERATORS,))
        # As in a CIF with no symmetry, P1 is then assumed aloud: its domain is the cell.
        if record[_SPAN] != "fundamental_domain":
            raise Refusal(f"The sites span {record[_SPAN]}, and the whole cell needs {_OPERATORS}")
    if description.periodicity < 3:
        if any(stated) and not says_p1(stated):
            raise Refusal("Symmetry is applied only in three periodic directions; list every site")
        return description.symmetry
    return resolve(stated, description.cell)


def _periodic(record: Record, warnings: list[str]) -> list[bool]:
    count = record.get("nperiodic_dimensions")
    if record.get("dimension_types") is not None:
        periodic = flags(record["dimension_types"], "dimension_types")
        if count not in (None, sum(periodic)):
            raise Refusal("dimension_types contradicts nperiodic_dimensions")
        return periodic
    if count in (0, 3):
        return [count == 3] * 3
    if count is not None:
        raise Refusal("dimension_types is missing, so the periodic directions are not known")
    warnings.append("dimension_types is missing; all three directions were taken as periodic")
    return list(PERIODIC)


def _species(record: Record, warnings: list[str]) -> dict[str, Record]:
    species: dict[str, Record] = {}
    for each in records(record.get("species") or [], "species"):
        name = str(each.get("name"))
        if species.setdefault(name, each) != each:
            raise Refusal(f"The species {name[:40]} is defined twice, with conflicting values")
    features = record.get("structure_features")
    implicit = isinstance(features, list) and "implicit_atoms" in features
    if implicit or any(each.get("attached") for each in species.values()):
        warnings.append("Implicit and attached atoms have no sites, and were left out")
    return species


def _shares(name: str, species: dict[str, Record]) -> list[tuple[str, float]]:
    """Without vacancies, so a site that is only a vacancy has nothing."""
    if name not in species:
        if is_element(name):
            return [(name, 1.0)]
        raise Refusal(f"The species {name[:40]} is at a site, but is not defined")
    symbols = species[name].get("chemical_symbols")
    if not isinstance(symbols, list) or not symbols:
        raise Refusal(f"The species {name[:40]} has no chemical_symbols")
    what = f"The concentration of {printable(name, MAX_LABEL)}"
    shares = vector(species[name].get("concentration", [1]), what, len(symbols))
    return [
        (symbol if is_element(symbol) else "H" if symbol == "D" else UNKNOWN, share)
        for symbol, share in zip(map(str, symbols), shares, strict=True)
        if symbol != "vacancy"
    ]


def _assemblies(stated: Any, sites: Sites) -> list[float]:
    """Mark the sites' assemblies and groups, and return the probability of each site."""
    count = len(sites.labels)
    chances = np.ones(count)
    if not stated:
        return [1.0] * count
    sites.assemblies, sites.groups = [None] * count, [None] * count
    listed = records([stated] if isinstance(stated, dict) else stated, "assemblies")
    for number, assembly in enumerate(listed, 1):
        groups = assembly.get("sites_in_groups")
        if not isinstance(groups, list) or not all(isinstance(each, list) for each in groups):
            raise Refusal("sites_in_groups must be a list of lists")
        odds = vector(assembly.get("group_probabilities"), "group_probabilities", len(groups) or 1)
        for group, members in enumerate(groups):
            for site in members:
                if type(site) is not int or not 0 <= site < count or sites.groups[site]:
                    raise Refusal(
                        f"An assembly has site {str(site)[:20]}, which is missing or in two groups"
                    )
                sites.assemblies[site], sites.groups[site] = str(number), str(group + 1)
                chances[site] = odds[group]
    return list(map(float, chances))
