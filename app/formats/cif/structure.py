"""One block as a description of a structure."""

import re
from collections import Counter
from collections.abc import Callable

from app.crystals.composition import UNKNOWN
from app.formats.cif import details
from app.formats.cif.block import NULLS, Block, unquote
from app.formats.cif.facts import facts_of
from app.formats.cif.sites import CARTESIAN, FRACTIONAL, SiteTable
from app.formats.cif.statements import statements_of
from app.formats.expansion.symmetry import resolve
from app.formats.files import Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.structures.cells import cell_vectors, cell_volume
from app.formats.structures.description import Description
from app.formats.text.elements import element_of_symbol
from app.formats.text.numerals import number
from app.formats.tolerances import CELL_MISFIT, VOLUME_SLACK

CELL_TAGS = (
    *("_cell_length_a", "_cell_length_b", "_cell_length_c"),
    *("_cell_angle_alpha", "_cell_angle_beta", "_cell_angle_gamma"),
)
_MODULATION = frozenset(
    {
        *("_cell_wave_vector_x", "_cell_wave_vector_y", "_cell_wave_vector_z"),
        "_space_group_ssg_name",
        "_space_group_symop_ssg_operation_algebraic",
        "_space_group_symop_magn_ssg_operation_algebraic",
        "_space_group_symop_magn_ssg_operation_xyz",
        "_superspace_group_symop_operation_algebraic",
        "_atom_site_displace_fourier_atom_site_label",
        "_atom_site_occ_fourier_atom_site_label",
        "_cell_modulation_dimension",
    }
)


def describe_block(block: Block, at_end: bool, limits: ReadLimits) -> Description:
    """`at_end` says that the file stops where the block does."""
    _refuse_aperiodic(block)
    warnings = list(block.repairs)
    table = SiteTable(block, limits, warnings)
    if line := block.stray_rows.get(len(block.loops.get(table.tags[0], ()))):
        raise Refusal(
            "The list of atoms is interrupted: more of its rows lie outside its loop", line
        )
    parameters, absent = _cell_parameters(block, warnings)
    try:
        cell = cell_vectors(*parameters)
    except Refusal as refusal:
        raise Refusal(str(refusal), block.line_of(CELL_TAGS[0])) from None
    if table.tags is CARTESIAN and parameters[:3] == (1, 1, 1) and "_entry_id" in block.columns:
        raise Refusal("The block is a model with a placeholder cell, not a crystal")
    symmetry = resolve(statements_of(block), cell)
    formula, units = details.formula_of(block)
    stated = formula or {
        element_of_symbol((unquote(raw) or "")[:8], ())
        for raw in block.columns.get("_atom_type_symbol", ())
    }
    sites = table.read(cell, stated, with_multiplicities=symmetry.doubt is not None)
    description = Description(parameters, cell, symmetry, sites, formula, units, warnings=warnings)
    description.moieties = block.detail("_chemical_formula_moiety")
    _check_cell(block, description, absent)
    if at_end and block.last_tag in block.loops.get(table.tags[0], ()):
        description.ends_with_sites = True
        _refuse_cut_off(block)
        if not formula and (lost := sorted(set(stated) - {*sites.elements, "H", UNKNOWN})):
            warnings.append(
                f"The file may be cut off: its atom types {first_few(lost)} have no site"
            )
    if (not formula or description.ends_with_sites) and (lost := _without_sites(block, _bare)):
        # The two lists often spell a label differently, so a formula is the better witness.
        warnings.append(f"Atoms with displacement parameters have no site: {first_few(lost)}")
    description.temperature = details.temperature_of(block)
    description.doi = details.doi_of(block)
    description.database_code = details.database_code_of(block)
    description.facts = facts_of(block)
    return description


def _refuse_aperiodic(block: Block) -> None:
    for tag in sorted(_MODULATION.intersection(block.columns)):
        if any(number(unquote(raw) or "0") != 0 for raw in block.columns[tag]):
            raise Refusal(
                "The structure is modulated, so it has no three-dimensional cell to compare. "
                "Give its average structure or a commensurate supercell",
                block.line_of(tag),
            )
    if len(set(block.columns.get("_atom_site_pdbx_pdb_model_num", ()))) > 1:
        raise Refusal("The block holds several models of the structure; keep one")
    if "generate" in block.columns.get("_struct_ncs_oper_code", ()):
        raise Refusal(
            "Part of the cell is left to non-crystallographic operators; apply them first"
        )


def _cell_parameters(block: Block, warnings: list[str]) -> tuple[tuple[float, ...], list[int]]:
    """The six values, and which angles are absent and stand at the dictionary's default of 90°."""
    parameters, absent = [], []
    for index, tag in enumerate(CELL_TAGS):
        text = block.value(tag)
        if text is None and index < 3:
            raise Refusal(f"The cell is incomplete: {tag} has no value", block.line_of(tag))
        if text is None:
            absent.append(index)
        elif "," in text:
            warnings.append(f"The comma in {tag} was read as a decimal point")
        if (value := number(text or "90")) is None:
            raise Refusal(f"{tag} is {str(text)[:40]}, not a finite number", block.line_of(tag))
        parameters.append(value)
    return tuple(parameters), absent


def _check_cell(block: Block, description: Description, absent: list[int]) -> None:
    stated = number(block.detail("_cell_volume") or "")
    volume = cell_volume(description.cell)
    if stated and abs(stated / volume - 1) > VOLUME_SLACK:
        description.warnings.append(
            f"The cell's volume is {volume:.6g} Å³, but the file states {stated:.6g} Å³"
        )
    for index in absent:
        tag = CELL_TAGS[index]
        bent = cell_vectors(
            *[85 if i == index else v for i, v in enumerate(description.parameters)]
        )
        settings = description.symmetry.settings
        forced = all(setting.operators.misfit(bent) > CELL_MISFIT for setting in settings)
        if not forced and not (stated and abs(stated / volume - 1) < 1e-4):
            raise Refusal(
                f"The cell is incomplete: {tag} has no value, and neither the symmetry nor the "
                "volume fixes it",
                block.line_of(tag),
            )
        description.warnings.append(f"{tag} has no value, and was taken as 90°")


def _refuse_cut_off(block: Block) -> None:
    """Signs, short of the formula, that a list which ends the file once went on."""
    tag = block.last_tag or ""
    values = block.columns[tag]
    if len(values) == 2 and tag == FRACTIONAL[2]:
        values = [*block.columns.get(FRACTIONAL[1], ()), *values]
    if len(values) > 2 and block.text.endswith(values[-1]):
        # No newline ends the file, and its last number has fewer decimals than any above it.
        *others, last = [len(re.sub(r"^[^.]*\.?|\(.*", "", value)) for value in values]
        if last < min(others) >= 3 and values[-1] not in NULLS:
            line = block.line_of(tag, len(block.columns[tag]) - 1)
            raise Refusal("The file is cut off inside the last number of its atom list", line)
    if lost := _without_sites(block, _initial):
        raise Refusal(
            f"The file seems cut off, since it ends in its atom list and {first_few(lost)} have "
            "displacement parameters but no site"
        )


def _without_sites(block: Block, spelling: Callable[[str], str]) -> list[str]:
    """Displacement labels left over when each site has taken one, as written or by `spelling`."""
    named = block.columns.get("_atom_site_aniso_label")
    listed = block.columns.get("_atom_site_label", ())
    if not named or set(listed).issuperset(named):
        return []
    names, labels = ({unquote(raw) or "": None for raw in each} for each in (named, listed))
    spare = Counter(spelling(label) for label in labels if label not in names)
    lost = []
    for name in names:
        if name and name not in labels:
            spare[spelling(name)] -= 1
            if spare[spelling(name)] < 0:
                lost.append(name)
    return lost


def _bare(label: str) -> str:
    """O-H1, OH(1) and oh01 are one label."""
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", label.lower())


def _initial(label: str) -> str:
    return _bare(label)[:1]
