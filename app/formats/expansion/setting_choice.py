"""The choice between settings that a file's symmetry leaves open, made by its contents."""

from contextlib import suppress

import gemmi
import numpy as np

from app.crystals.coexistence import coexisting
from app.errors import Problem
from app.formats.expansion.motif import Motif, fill_cell
from app.formats.expansion.sanity import differences, stated_contents
from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.cells import cell_volume
from app.formats.structures.description import Description, Setting
from app.formats.tolerances import (
    CLASH,
    DENSEST_SPACING,
    ELEMENTAL_CLASH,
    OCCUPANCY_SLACK,
    ROUGH_FORMULA,
    SAME_CRYSTAL,
)
from app.geometry.invariants.derived import average
from app.geometry.invariants.pdd import compute_pdd
from app.geometry.neighbors.contacts import close_pairs

_NEIGHBORS = 30


def choose(description: Description, limits: ReadLimits) -> Motif:
    """The cell under the one setting that stands; if several do, the file is refused."""
    settings, doubt, _ = description.symmetry
    if doubt is None:
        return fill_cell(description, settings[0], limits)
    if len(settings) == 1:
        return _guessed(description, fill_cell(description, settings[0], limits), doubt)
    motifs = _possible(description, limits)
    # The whole cell's count goes first: too few operators never make an impossible contact.
    tests = _TESTS if description.formula_units else _TESTS[2:]
    reason = None if len(motifs) == len(settings) else "the absence of impossible contacts"
    for name, test in tests:
        passing = [motif for motif in motifs if test(description, motif)]
        if 0 < len(passing) < len(motifs):
            motifs, reason = passing, name
    if len(motifs) > 1 and _are_one_crystal(motifs):
        reason = reason or "choice, since each reading gives the same crystal"
    elif len(motifs) > 1:
        usual = [motif for motif in motifs if motif.setting.fallback]
        if not usual or not _are_one_crystal(usual):
            names = " or ".join(_name(motif.setting) for motif in (usual or motifs)[:4])
            raise Refusal(
                f"{doubt}, and neither formula, multiplicities nor contacts tell whether it is "
                f"{names}. List all the operators, or give the symbol with its setting"
            )
        motifs, reason = usual, "convention"
    chosen = min(motifs, key=lambda motif: not motif.setting.fallback)
    chosen.warnings.insert(0, f"{doubt}; {_name(chosen.setting)} was taken, by {reason}")
    return chosen


def _possible(description: Description, limits: ReadLimits) -> list[Motif]:
    """A setting past the limit on atoms is ruled out only if the cell has no room for so many."""
    motifs, refusals = [], []
    for setting in description.symmetry.settings:
        try:
            motifs.append(fill_cell(description, setting, limits))
        except Refusal as refusal:
            refusals.append(refusal)
    has_room = cell_volume(description.cell) > limits.max_atoms * DENSEST_SPACING**3
    for each in refusals:
        if not motifs or (each.over_limit and has_room):
            raise each
    return motifs


def _guessed(description: Description, motif: Motif, doubt: str) -> Motif:
    """A setting that the file does not quite state stands unless the contents speak against it."""
    name = _name(motif.setting)
    counted = description.formula and description.formula_units
    if counted and _has_formula_roughly(description, motif):
        motif.warnings.insert(0, f"{doubt}; {name} was taken, by the formula")
    elif motif.setting.fallback and not counted:
        motif.warnings.insert(
            0, f"{doubt}; {name} was assumed. If that is wrong, so is any verdict"
        )
    else:
        raise Refusal(
            f"{doubt}, and the formula and Z do not confirm {name}. List the operators, or state "
            "'P 1' if the sites are the whole cell"
        )
    return motif


def _name(setting: Setting) -> str:
    return setting.name or f"the group of {setting.origin}"


def _has_room(description: Description, motif: Motif) -> bool:
    radius_of = {symbol: gemmi.Element(symbol).covalent_r for symbol in set(motif.elements)}
    radii = np.array([radius_of[symbol] for symbol in motif.elements])
    # Chosen among origins only: a setting with fewer operators would always have more room.
    alike = len({len(setting.operators) for setting in description.symmetry.settings}) == 1
    share = ELEMENTAL_CLASH if alike and len(radius_of) == 1 and len(radii) <= 32 else CLASH
    radii *= share * motif.merged.scale
    with suppress(Problem):
        first, second, offsets = close_pairs(motif.merged.point_set, 2 * radii.max())
        tight = np.linalg.norm(offsets, axis=1) < radii[first] + radii[second]
        return not len(coexisting(motif.occupants, first[tight], second[tight], OCCUPANCY_SLACK))
    return False


def _has_formula(description: Description, motif: Motif) -> bool:
    if not description.formula:
        return False
    gaps = differences(stated_contents(description, motif.counts), motif.counts)
    return not gaps or (
        gaps.keys() == {"H"} and gaps["H"] < 0 and description.formula.keys() != {"H"}
    )


def _has_formula_roughly(description: Description, motif: Motif) -> bool:
    """Formulas often count solvent differently from the sites; a wrong setting is off by half."""
    if not description.formula:
        return False
    stated = stated_contents(description, motif.counts)
    gaps = differences(stated, motif.counts)
    judged = stated.keys() - {"H"} or stated.keys()
    wrong = sum(abs(gap) for symbol, gap in gaps.items() if symbol != "H" or symbol in judged)
    return wrong <= ROUGH_FORMULA * sum(stated[symbol] for symbol in judged)


def _has_multiplicities(description: Description, motif: Motif) -> bool:
    stated = description.sites.multiplicities
    if not stated:
        return False
    found = motif.multiplicities(len(stated)).tolist()
    pairs = [(said, count) for said, count in zip(stated, found, strict=True) if said and count]
    # SHELXL-97 puts the order of the site's symmetry under the same tag.
    order = len(motif.setting.operators)
    return all(said == n for said, n in pairs) or all(said * n == order for said, n in pairs)


def _are_one_crystal(motifs: list[Motif]) -> bool:
    if len(motifs) == 1:
        return True
    if len({len(motif.labels) for motif in motifs}) > 1:
        return False
    if any(differences(motifs[0].counts, motif.counts) for motif in motifs):
        return False
    pdds = [compute_pdd(motif.merged.point_set, _NEIGHBORS) for motif in motifs]
    averages = np.array([average(pdd.rows, pdd.counts) for pdd in pdds])
    return bool(np.ptp(averages, axis=0).max() < SAME_CRYSTAL)


_TESTS = (
    ("the formula and Z", _has_formula),
    ("the formula and Z, roughly", _has_formula_roughly),
    ("the absence of impossible contacts", _has_room),
    ("the formula", _has_formula),
    ("the site multiplicities", _has_multiplicities),
    ("the formula, roughly", _has_formula_roughly),
)
