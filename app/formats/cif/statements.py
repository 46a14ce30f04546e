"""What a block says of its symmetry, under every generation of tags."""

import re
from functools import lru_cache

from app.formats.cif.block import Block, unquote
from app.formats.expansion.symmetry import Statements, says_p1
from app.formats.files import Refusal
from app.formats.structures.operators import Operators, parse_operator
from app.formats.text.numerals import number

_OPERATORS = ("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
_MAGNETIC = "_space_group_symop_magn_operation_xyz"
_CENTRING = "_space_group_symop_magn_centering_xyz"
_HALLS = ("_space_group_name_hall", "_symmetry_space_group_name_hall")
_SYMBOLS = (
    *("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m", "_space_group_name_h-m"),
    *("_space_group_name_h-m_full", "_space_group_name_h-m_ref"),
)
_NUMBERS = ("_space_group_it_number", "_symmetry_int_tables_number")
_CODE = "_space_group_it_coordinate_system_code"
_HINT = re.compile("space_?group|^_symmetry|^_atom_site_.*multiplicity")
_UNREAD = re.compile(r"^(?!_parent).*(?:(?:symop|equiv).*xyz|space_group_magn_(?:name|number))")
# A magnetic cell of 4 × 2 × 2 face-centred cubic cells has this many.
_MOST_OPERATORS = 3072


def statements_of(block: Block) -> Statements:
    if _MAGNETIC in block.columns and (magnetic := _operators(block, _MAGNETIC)):
        # The ordinary symbols of a magnetic CIF are those of its parent, in another cell.
        if centring := _operators(block, _CENTRING):
            if len(magnetic) * len(centring) > _MOST_OPERATORS:
                raise Refusal(f"There are more than {_MOST_OPERATORS:,} symmetry operators")
            magnetic = Operators.of(
                (centring.matrices[:, None] @ magnetic.matrices).reshape(-1, 4, 4)
            )
        return Statements(magnetic)
    listed = None
    for tag in _OPERATORS:
        if tag in block.columns and (operators := _operators(block, tag)):
            if listed and listed != operators:
                raise Refusal("Two lists of symmetry operators conflict", block.line_of(tag))
            listed = operators
    numbers = [number(text) for text in _values(block, _NUMBERS)]
    stated = Statements(
        listed,
        _values(block, _HALLS),
        _values(block, _SYMBOLS),
        tuple([int(n) for n in numbers if n and abs(n) < 1000]),
        (block.value(_CODE) or "")[:8].lower(),
    )
    if listed is None and says_p1(stated):
        # Programs write P1 when they know no better, so it cannot overrule what was not read.
        for tag, values in block.columns.items():
            if _UNREAD.search(tag) and _names_symmetry(values):
                raise Refusal(
                    f"The symbol is P1, but {tag[:60]} says otherwise and is not read. List the "
                    f"operators under {_OPERATORS[0]}",
                    block.line_of(tag),
                )
    return stated if any(stated) else Statements(hinted=_hints_at_symmetry(block))


def _hints_at_symmetry(block: Block) -> bool:
    return any(_HINT.search(tag) and _names_symmetry(raw) for tag, raw in block.columns.items())


def _names_symmetry(values: list[str]) -> bool:
    said = {(unquote(raw) or "1").replace(" ", "").lower() for raw in values}
    return not said <= {"1", "p1", "p1'", "1.1", "1.2", "triclinic", "x,y,z", "+x,+y,+z"}


def _values(block: Block, tags: tuple[str, ...]) -> tuple[str, ...]:
    return tuple([text[:80] for tag in tags if tag in block.columns and (text := block.value(tag))])


def _operators(block: Block, tag: str) -> Operators | None:
    raw = block.column(tag) or []
    if len(raw) > _MOST_OPERATORS:
        raise Refusal(f"There are more than {_MOST_OPERATORS:,} symmetry operators")
    # Long values are cut, past any real operator, so that the caches stay small.
    parsed = _parse(tuple([value[:250] for value in raw]))
    if isinstance(parsed, int):
        raise Refusal(f"{raw[parsed][:60]} is not a symmetry operator", block.line_of(tag, parsed))
    return parsed


@lru_cache(maxsize=256)
def _parse(raw: tuple[str, ...]) -> Operators | int | None:
    """The operators, or the row of the first that is not one."""
    texts = list(map(unquote, raw))
    if not any(texts):
        return None
    matrices = []
    for row, text in enumerate(texts):
        if (matrix := parse_operator(text or "")) is None:
            return row
        matrices.append(matrix)
    return Operators.of(matrices)
