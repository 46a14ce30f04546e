"""The named structure type of a crystal, from the AFLOW prototypes that pymatgen ships.

Mehl et al., Comput. Mater. Sci. 136, S1 (2017).
"""

import gzip
import re
from collections import Counter, defaultdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

from app import options
from app.crystals.composition import describe
from app.crystals.forms.form import Form
from app.crystals.forms.motif import in_lowest_terms
from app.geometry.alignment.effort import Effort
from app.geometry.alignment.outlines import least_strains, outline_of
from app.geometry.alignment.repeats import Pattern, pattern_of
from app.geometry.alignment.search import Limits, Rules
from app.geometry.pointset import PointSet, Singles

_LIBRARY = "analysis/prototypes/aflow_prototypes.json.gz"
_LIMITS = Limits(options.STRAIN, options.SHIFT, np.inf)
_WORK = 0.005
_MINERAL = re.compile(r"[a-z]+ite|rutile|anatase|spinel|corundum|cinnabar|zircon|diamond")
_USUAL_NAMES = {
    "B1": "rock salt",
    "B3": "zinc blende",
    "A1": "copper (fcc)",
    "A2": "tungsten (bcc)",
    "A3": "magnesium (hcp)",
    "E2_1": "perovskite",
    "L2_1": "Heusler",
    "C1_b": "half-Heusler",
    "C35": "CaCl2 (C35)",
    "C16": "CuAl2 (C16)",
    "L1_0": "CuAu (L1_0)",
    "Orthorhombic Perovskite": "orthorhombic perovskite",
    "(La,Ba)CuO4": "K2NiF4",
    "Esseneite": "clinopyroxene",
    "quartz (alpha)": "α-quartz",
    "quartz (beta)": "β-quartz",
    "low (alpha) Cristobalite": "α-cristobalite",
    "high (beta) Cristobalite": "β-cristobalite",
    "beta Tridymite": "β-tridymite",
}
"""By Strukturbericht symbol or the library's own name, where a crystallographer says otherwise."""


class _Prototypes(NamedTuple):
    """Of one stoichiometry."""

    names: list[str]
    patterns: list[Pattern]
    outlines: Singles
    rules: Rules


def _name(tags: dict[str, str], counts: Counter[str]) -> str | None:
    mineral, symbol = tags["mineral"], tags["strukturbericht"]
    if name := _USUAL_NAMES.get(symbol) or _USUAL_NAMES.get(mineral):
        return name
    if _MINERAL.fullmatch(mineral.lower()):
        return mineral.lower()
    return (
        f"{describe(counts)[0]} ({symbol})"
        if re.match(r"[A-Z]_?\w", symbol) and symbol != "None"
        else None
    )


@cache
def _library() -> dict[tuple[int, ...], list[tuple[str, dict[str, Any]]]]:
    """Read as a file, since importing pymatgen takes seconds."""
    package, listed = find_spec("pymatgen"), defaultdict(list)
    folders = (package and package.submodule_search_locations) or ()
    for path in [each for folder in folders if (each := Path(folder, _LIBRARY)).exists()][:1]:
        for entry in orjson.loads(gzip.decompress(path.read_bytes())):
            counts = Counter(site["species"][0]["element"] for site in entry["snl"]["sites"])
            if "H" not in counts and (name := _name(entry["tags"], counts)):
                listed[in_lowest_terms(sorted(counts.values()))].append((name, entry["snl"]))
    return dict(listed)


@cache
def _prototypes(proportions: tuple[int, ...]) -> _Prototypes:
    names, patterns = [], []
    for name, structure in _library()[proportions]:
        elements = [site["species"][0]["element"] for site in structure["sites"]]
        kinds = np.array(
            list(map(sorted(sorted(set(elements)), key=elements.count).index, elements))
        )
        points = np.array([site["xyz"] for site in structure["sites"]])
        names.append(name)
        patterns.append(
            pattern_of(PointSet(points, np.array(structure["lattice"]["matrix"])), kinds)[0]
        )
    outlines = np.array([outline_of(p.cell, p.repeats, len(p.kinds)) for p in patterns])
    outlines.flags.writeable = False
    rules = Rules(
        np.equal.outer(proportions, proportions), np.zeros(len(proportions), np.bool_), True
    )
    return _Prototypes(names, patterns, outlines, rules)


def structure_type(form: Form, outline: Singles, effort: Effort) -> str | None:
    """The prototype that fits its skeleton best, within the usual limits and at any volume."""
    skeleton = form.skeleton
    if form.compound.skeleton or form.hydrogen.stated or skeleton.proportions not in _library():
        return None
    names, patterns, outlines, rules = _prototypes(skeleton.proportions)
    strains = least_strains(outline, outlines, np.arange(len(names)), _LIMITS, 1)
    best, least = None, np.inf
    for n in np.argsort(strains, kind="stable").tolist():
        if strains[n] > min(_LIMITS.max_strain, least):
            break
        found = effort.align(skeleton.pattern, patterns[n], rules, _LIMITS, False, _WORK)
        if found and found.found.misfit < least:
            best, least = names[n], found.found.misfit
    return best
