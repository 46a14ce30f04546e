"""A short cut for the P1 files that pymatgen writes, which are most of any computed database.

It mends and refuses nothing. At the first thing out of the ordinary it leaves the file to the
general reader, with which the tests hold it to agree.
"""

import re

import numpy as np
import orjson

from app.crystals.composition import ELEMENTS
from app.formats.cif.details import cell_contents
from app.formats.expansion.symmetry import P1
from app.formats.files import Refusal
from app.formats.structures.cells import cell_vectors, cell_volume
from app.formats.structures.description import Description, Entry, Sites
from app.formats.tolerances import VOLUME_SLACK

_HEAD = re.compile(
    r"""(?:\#[\ -~]*+\n)?data_(?P<name>[!-~]{1,100}+)
    \n_symmetry_space_group_name_H-M\ ++'P\ 1'
    \n_cell_length_a NUMBER \n_cell_length_b NUMBER \n_cell_length_c NUMBER
    \n_cell_angle_alpha NUMBER \n_cell_angle_beta NUMBER \n_cell_angle_gamma NUMBER
    \n_symmetry_Int_Tables_number\ ++1
    \n_chemical_formula_structural\ ++(?P<structural>[A-Z(][A-Za-z0-9()]*+)
    \n_chemical_formula_sum\ ++(?P<quote>'?)(?P<sum>[A-Z][A-Za-z0-9\ ]*+)(?P=quote)
    \n_cell_volume\ ++(?P<volume>[0-9]{1,12}\.[0-9]{1,20})
    \n_cell_formula_units_Z\ ++(?P<units>[0-9]{1,5})
    \nloop_\n\ _symmetry_equiv_pos_site_id\n\ _symmetry_equiv_pos_as_xyz\n\ ++1\ ++'x,\ y,\ z'
    \nloop_\n\ _atom_site_type_symbol\n\ _atom_site_label\n\ _atom_site_symmetry_multiplicity
    \n\ _atom_site_fract_x\n\ _atom_site_fract_y\n\ _atom_site_fract_z\n\ _atom_site_occupancy\n
    """.replace("NUMBER", r"\ ++([0-9]{1,6}\.[0-9]{1,20})"),
    re.VERBOSE,
)
_COLUMNS = 7
_LONGEST = 2**20
_LABELS = re.compile(r"(?>[A-Z][a-z]?+[0-9_]{0,12}+(?: |$))++")


def plain_entry(text: str) -> Entry | None:
    if len(text) > _LONGEST or not (head := _HEAD.match(text)):
        return None
    if (" " in head["sum"] and not head["quote"]) or not (sites := _sites(text[head.end() :])):
        return None
    parameters = tuple(map(float, head.group(2, 3, 4, 5, 6, 7)))
    try:
        cell = cell_vectors(*parameters)
    except Refusal:
        return None
    if abs(float(head["volume"]) / cell_volume(cell) - 1) > VOLUME_SLACK:
        return None
    formula, units = cell_contents(head["sum"].strip(), float(head["units"]), head["structural"])
    description = Description(parameters, cell, P1, sites, formula, units, ends_with_sites=True)
    return Entry(head["name"], lambda: description, None)


def _sites(rows: str) -> Sites | None:
    values = rows.split()
    elements, labels = values[0::_COLUMNS], values[1::_COLUMNS]
    count = len(elements)
    if not (
        rows.isascii()
        and len(values) == count * _COLUMNS > 0
        and values[2::_COLUMNS].count("1") == values[6::_COLUMNS].count("1") == count
        and ELEMENTS.issuperset(elements)
        and _LABELS.fullmatch(" ".join(labels))
    ):
        return None
    # A JSON parser reads decimals several times faster than `float`, and as exactly.
    listed = ",".join(values[3::_COLUMNS] + values[4::_COLUMNS] + values[5::_COLUMNS]).encode()
    if listed.translate(None, b"0123456789.,-"):
        return None
    try:
        coordinates = np.array(orjson.loads(b"[" + listed + b"]"), np.float64)
        return Sites(labels, elements, coordinates.reshape(3, count).T)
    except ValueError:
        return None
