"""A file's bytes to its crystals."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from app.crystals.crystal import Crystal
from app.errors import Problem
from app.formats.cif import document as cif
from app.formats.cif import table as cif_table
from app.formats.expansion.build import build
from app.formats.expansion.point_set import build_point_set
from app.formats.files import Failure, File, Refusal, stem
from app.formats.json import document as json
from app.formats.json import optimade_response
from app.formats.limits import ReadLimits
from app.formats.parquet import table as parquet
from app.formats.shelx import structure as shelx
from app.formats.shelx.cards import is_shelx, opens_as_shelx
from app.formats.simulation import (
    aims,
    ase_binary,
    ase_records,
    castep,
    espresso,
    lammps,
    pdb,
    poscar,
    through_ase,
    vasprun,
)
from app.formats.simulation.rows import alone
from app.formats.structures.description import Entry, Points
from app.formats.text.decoding import decode, unknown_format, without_fences
from app.formats.xyz import frames as xyz

log = logging.getLogger(__name__)


class Format(NamedTuple):
    recognises: Callable[[str], bool]
    entries: Callable[[str, ReadLimits], Iterable[Entry]]
    """At least one entry, or a `Refusal`."""


FORMATS = (
    Format(cif.opens_as_cif, cif.entries),
    Format(opens_as_shelx, shelx.entries),
    Format(poscar.is_poscar, poscar.entries),
    Format(optimade_response.is_response, optimade_response.entries),
    Format(ase_records.is_ase_json, ase_records.json_entries),
    Format(json.is_json, json.entries),
    Format(xyz.is_xyz, xyz.entries),
    Format(cif_table.is_table, cif_table.entries),
    Format(cif.is_cif, cif.entries),
    Format(is_shelx, shelx.entries),
    Format(vasprun.is_vasprun, alone(vasprun.describe_vasprun)),
    Format(espresso.is_output, alone(espresso.describe_output)),
    Format(espresso.is_input, alone(espresso.describe_input)),
    Format(castep.is_cell, alone(castep.describe_cell)),
    Format(aims.is_geometry, alone(aims.describe_geometry)),
    Format(through_ase.is_xsf, alone(through_ase.describe_xsf)),
    Format(through_ase.is_gen, alone(through_ase.describe_gen)),
    Format(lammps.is_data, alone(lammps.describe_data)),
    Format(pdb.is_pdb, alone(pdb.describe_pdb)),
)
"""Tried in order on the text. A format goes before any that it can embed.

To add one, give a test and an `Entry` for each structure: by `describe_atom_list` for a whole cell,
or with `resolve` for symmetry. Filling the cell, the checks and the naming are shared. `estimate`
needs the format's mark, and `unread` must stop naming it.
"""


def read_file(file: File, limits: ReadLimits) -> Iterator[Crystal | Failure]:
    """Each structure of a file or the reason it has none: at least one item, never an exception."""
    try:
        if len(file.data) > limits.max_file_bytes:
            raise limits.too_large()
        entries, repairs = _entries(file.data, limits)
        names: dict[str, int] = {}
        for entry in entries:
            yield _read_entry(file, entry, names, repairs, limits)
    except Exception as error:
        yield _failure(error, file, None)


def _entries(data: bytes, limits: ReadLimits) -> tuple[Iterable[Entry], list[str]]:
    """With the repairs that concern them all."""
    if parquet.is_parquet(data):
        return parquet.entries(data, limits), []
    if data.startswith(ase_binary.SIGNATURES):
        return ase_binary.entries(data, limits), []
    text, repairs = decode(data)
    if text.startswith("```"):
        text = without_fences(text, repairs)
    reader = next((each for each in FORMATS if each.recognises(text)), None)
    if reader is None:
        raise unknown_format(text)
    return reader.entries(text, limits), repairs


def _read_entry(
    file: File, entry: Entry, names: dict[str, int], repairs: list[str], limits: ReadLimits
) -> Crystal | Failure:
    block = entry.block
    wanted = block if entry.source is not None and block else stem(file.name)
    if entry.source is not None and not block and entry.place:
        wanted = block = f"{wanted}-{entry.place}"
    name = _unique(wanted, names)
    try:
        description = entry.describe()
        description.warnings[:0] = repairs
        if name != wanted:
            description.warnings.append(f"The name {wanted} is repeated, so this one is {name}")
        source = entry.source or file.data
        if isinstance(description, Points):
            return build_point_set(description, name, block, source)
        return build(description, name, block, source, limits)
    except Exception as error:
        return _failure(error, file, block)


def _unique(wanted: str, names: dict[str, int]) -> str:
    """`names` counts how often each was asked for."""
    name = wanted
    while name in names:
        names[wanted] += 1
        name = f"{wanted}-{names[wanted]}"
    names[name] = 1
    return name


def _failure(error: Exception, file: File, block: str | None) -> Failure:
    if isinstance(error, Refusal):
        return error.failure(file.name, block)
    if isinstance(error, Problem):
        return Failure(file.name, block, error.detail)
    # One strange file must not end an import of millions.
    log.error("The reader failed on %r", file.name, exc_info=error)
    return Failure(file.name, block, f"Internal error in the reader: {error!r}")
