"""A CIF as its structures, each with the text that holds it alone."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from app.formats.cif.block import Block
from app.formats.cif.details import doi_of
from app.formats.cif.facts import common_paper
from app.formats.cif.lenient import parse_leniently
from app.formats.cif.plain import plain_entry
from app.formats.cif.sections import Section, close_text_fields, from_cif2, sections
from app.formats.cif.sites import coordinate_tags
from app.formats.cif.strict import parse_strictly
from app.formats.cif.structure import CELL_TAGS, describe_block
from app.formats.files import Refusal
from app.formats.limits import ReadLimits
from app.formats.structures.description import Description, Entry
from app.formats.text.decoding import without_fences

_SIGN = re.compile(r"^[ \t]*+(?:data_|loop_|_[a-z]++[_.][a-z])", re.IGNORECASE | re.MULTILINE)
_OPENING = re.compile(r"(?>#.*+\n|\s)*+data_[^\s,;]*+\s++(?:_|loop_|#)")
_CONTENT = re.compile(r"^[ \t]*+[^#\s]", re.MULTILINE)
_END = re.compile(r"#[ =_-]*end\b[^\n]*\s*\Z", re.IGNORECASE)
_MEASUREMENTS = ("_refln_", "_diffrn_refln_", "_pd_meas_", "_pd_proc_", "_pd_calc_")
# Parsed blocks take ten times the room of their text, so a long file is parsed twice instead.
_KEPT_TEXT = 4 * 2**20
# Publication blocks are stored again with every structure of their file.
_SHARED_TEXT = 2**18


class _Parsed(NamedTuple):
    block: Block
    section: Section
    refusal: Refusal | None = None


def opens_as_cif(text: str) -> bool:
    """A header and a tag come first, so no other format need be tried."""
    return _OPENING.match(text) is not None


def is_cif(text: str) -> bool:
    return _SIGN.search(text) is not None


def entries(text: str, limits: ReadLimits) -> Iterable[Entry]:
    entry = plain_entry(text)
    return (entry,) if entry else general_entries(text, limits)


def general_entries(text: str, limits: ReadLimits) -> Iterator[Entry]:
    if text.startswith("#\\#CIF_2"):
        text = from_cif2(text)
    text, repairs = close_text_fields(text)
    text = without_fences(text, repairs)
    interrupted: dict[int, Refusal] = {}
    kept: list[_Parsed] = []
    shared: list[Block] = []
    room, count, last, analysis = _SHARED_TEXT, 0, -1, False
    for last, parsed in enumerate(_parse(text, limits)):
        block = parsed.block
        if last >= limits.max_members:
            raise Refusal(
                f"The file has more than {limits.max_members:,} blocks (XTALIKE_MAX_MEMBERS)",
                over_limit=True,
            )
        if last == 0 or len(text) <= _KEPT_TEXT:
            kept.append(parsed)
        if _is_structure(parsed):
            count += 1
        elif parsed.section.name is None and not block.columns:
            repairs.append("Text above the first data_ header was skipped")
        elif block.stray_rows and not block.columns:
            cause = "A data_ header interrupts the list of atoms"
            interrupted[last - 1] = Refusal(cause, block.first_line)
        else:
            analysis = analysis or _has_measurements(block)
            if len(block.text) <= room:
                room -= len(block.text)
                shared.append(block)
    if not count and analysis:
        raise Refusal("The file is a reflection list or a powder pattern, with no atom sites")
    if not count and text.find("_atom_site_fract_x") > text.find("\n;") >= 0:
        raise Refusal(
            "The CIF holds no structure: its atom sites are empty, or lie inside a text field. "
            "Check that each opening ; has a closing one"
        )
    if not count:
        raise Refusal("The CIF holds no structure: no block has atom sites with coordinates")
    # A paper's DOI is every structure's, unless the file holds several papers.
    dois = set(filter(None, map(doi_of, shared)))
    doi = dois.pop() if len(dois) == 1 else None
    paper = common_paper(shared)
    for index, parsed in enumerate(kept if len(kept) > last else _parse(text, limits)):
        if _is_structure(parsed):
            if index in interrupted:
                parsed = parsed._replace(refusal=interrupted[index])
            at_end = index == last and not _END.search(parsed.block.text[-100:])
            describe = partial(_describe, parsed, at_end, repairs, doi, paper, limits)
            source = None if count == 1 else _source(parsed.block, shared, at_end)
            yield Entry(parsed.block.name, describe, source)


def _parse(text: str, limits: ReadLimits) -> Iterator[_Parsed]:
    for section in sections(text):
        if section.name is None and not _CONTENT.search(section.text):
            continue
        if block := parse_strictly(section):
            yield _Parsed(block, section)
            continue
        try:
            for block in parse_leniently(section, limits):
                yield _Parsed(block, section)
        except Refusal as refusal:
            yield _Parsed(Block(section.name, "", section.first_line), section, refusal)


def _is_structure(parsed: _Parsed) -> bool:
    """A cell with nothing else counts, so that the loss of its atoms is reported."""
    block = parsed.block
    if parsed.refusal or coordinate_tags(block):
        return True
    says_unknown = block.columns.get("_atom_site_fract_x") == ["?"] and block.loops
    return bool(block.detail(*CELL_TAGS)) and not says_unknown and not _has_measurements(block)


def _has_measurements(block: Block) -> bool:
    return any(tag.startswith(_MEASUREMENTS) for tag in block.loops)


def _describe(
    parsed: _Parsed,
    at_end: bool,
    repairs: list[str],
    doi: str | None,
    paper: dict[str, Any],
    limits: ReadLimits,
) -> Description:
    block, section, refusal = parsed
    if refusal:
        raise refusal
    try:
        description = describe_block(block, at_end, limits)
    except Refusal as strict_refusal:
        if block.row_lines is not None or strict_refusal.over_limit:
            raise
        # The lenient parser knows each value's line, and mends some things that are valid syntax.
        description = describe_block(next(parse_leniently(section, limits)), at_end, limits)
    if section.repair:
        description.warnings.insert(0, section.repair)
    elif block.name is None:
        description.warnings.insert(0, "The data_ header is missing")
    description.warnings[:0] = repairs
    description.doi = description.doi or doi
    description.facts = paper | description.facts
    return description


def _source(block: Block, shared: Iterable[Block], at_end: bool) -> bytes:
    """The block among the file's other, non-structure blocks, in the file's order."""
    parts = sorted([block, *shared], key=lambda each: each.first_line)
    texts = [part.text.removesuffix("\n") + "\n" for part in parts]
    if not at_end:
        # More followed this block, so its atom list must not look cut off when it stands alone.
        texts.append("#END\n")
    return "".join(texts).encode(errors="replace")
