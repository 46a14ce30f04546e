"""What a CIF says its crystal is: its name, its paper, and whether it was measured."""

import re
from collections.abc import Iterable
from typing import Any

from app.formats.cif.block import Block, unquote
from app.formats.cif.markup import without_markup
from app.formats.files import MAX_NAME
from app.formats.text.details import crystal_facts, origin_in, paper_facts
from app.formats.text.numerals import number
from app.options import Origin
from app.printable import printable

_NAMES = ("_chemical_name_mineral", "_chemical_name_common", "_chemical_name_systematic")
_PRESSURES = ("_diffrn_ambient_pressure", "_cell_measurement_pressure")
_R_FACTORS = (
    *("_refine_ls_r_factor_gt", "_refine_ls_r_factor_obs", "_refine_ls_r_factor_all"),
    *("_refine_ls_r_i_factor", "_pd_proc_ls_prof_r_factor"),
)
# The first is also `_cod_structure.determination_method`, and the second is its former name.
_METHODS = (
    "_cod_structure_determination_method",
    "_cod_struct_determination_method",
    "_exptl_method",
)
# Not the wavelength or the temperature, which programs write for any structure.
_SIGNS_OF_DATA = (
    *("_diffrn_reflns_number", "_cell_measurement_reflns_used", "_refine_ls_number_reflns"),
    *("_refine_ls_wr_factor_ref", "_pd_proc_ls_prof_wr_factor"),
)
_DEUTERIUM = frozenset({"D", "D+", "D1+", "D+1"})
_REFLECTIONS = (
    *("_shelx_hkl_file", "_refln_f_squared_meas", "_refln_intensity_meas", "_refln_f_meas"),
    *("_diffrn_refln_intensity_net", "_iucr_refine_reflections_details"),
)
_ABSENT = ["?"]
# The COD's marks, under each name that cod-tools reads.
_RETRACTIONS = (
    ("_cod_entry_issue_severity", "retraction"),
    *((f"{prefix}_cod_error_flag", "retracted") for prefix in ("", "_[local]")),
)
_REPEATED = (
    *("_cod_related_duplicate_entry_code", "_cod_duplicate_entry", "_[local]_cod_duplicate_entry"),
    *("_cod_related_optimal_entry_code", "_cod_related_optimal_struct"),
    "_[local]_cod_related_optimal_struct",
)
_SIMULATORS = re.compile("castep|cp2k|dmacrys|gulp", re.IGNORECASE)


def facts_of(block: Block) -> dict[str, Any]:
    names = [without_markup(block.detail(tag)) for tag in _NAMES]
    pressure, r_factor = block.detail(*_PRESSURES), block.detail(*_R_FACTORS)
    facts = _paper_of(block) | crystal_facts(names, pressure, r_factor, _origin_of(block))
    marks = {
        "deuterated": not _DEUTERIUM.isdisjoint(block.columns.get("_atom_site_type_symbol", ())),
        "has_reflections": any(block.columns.get(tag, _ABSENT) != _ABSENT for tag in _REFLECTIONS),
        "retracted": any(mark in _texts(block, tag) for tag, mark in _RETRACTIONS),
        "repeats": printable(block.detail(*_REPEATED) or "", MAX_NAME),
    }
    return facts | {name: mark for name, mark in marks.items() if mark}


def common_paper(blocks: Iterable[Block]) -> dict[str, Any]:
    """That of a file's publication blocks, unless they name several."""
    papers = [paper for paper in map(_paper_of, blocks) if paper]
    return papers[0] if papers and papers.count(papers[0]) == len(papers) else {}


def _texts(block: Block, tag: str) -> list[str | None]:
    values = () if tag in block.damage else block.columns.get(tag, ())
    return [without_markup(unquote(raw)) for raw in values]


def _paper_of(block: Block) -> dict[str, Any]:
    own = (
        without_markup(block.detail(f"_journal_{tag}"))
        for tag in ("name_full", "volume", "page_first")
    )
    paper = paper_facts(block.detail("_journal_year"), _texts(block, "_publ_author_name"), *own)
    # Of several citations, the others are of methods and programs.
    ids = _texts(block, "_citation_id")
    if "year" in paper or (len(ids) > 1 and "primary" not in ids):
        return paper
    row = ids.index("primary") if "primary" in ids else 0

    def cited(*tags: str) -> str | None:
        values = (text for tag in tags for text in _texts(block, f"_citation_{tag}")[row : row + 1])
        return next(filter(None, values), None)

    authors = _texts(block, "_citation_author_name")
    if len(ids) > 1:
        papers = _texts(block, "_citation_author_citation_id")
        authors = [name for name, id in zip(authors, papers, strict=False) if id == "primary"]
    place = cited("journal_full", "journal_abbrev"), cited("journal_volume"), cited("page_first")
    return paper | paper_facts(cited("year"), authors, *place)


def _origin_of(block: Block) -> Origin | None:
    if stated := origin_in(block.detail(*_METHODS)):
        return stated
    if block.detail("_tcod_model") or _SIMULATORS.search(
        block.detail("_audit_creation_method") or ""
    ):
        return "computed"
    # Only a refinement against data gives a coordinate an uncertainty.
    is_refined = any(raw[-1] == ")" for raw in block.columns.get("_atom_site_fract_x", ()))
    has_data = any(number(block.detail(tag) or "0") for tag in _SIGNS_OF_DATA)
    return "measured" if is_refined or has_data else None
