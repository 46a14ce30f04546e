"""One data block: its values by tag, and the damage that must not be read past."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from app.formats.files import Refusal
from app.formats.text.numerals import number

NULLS = ("?", ".")
LONGEST_TAG = 120
_HERMANN_MAUGUIN = re.compile("_name_h[_\u2010-\u2014\u2212]?m(?![a-z])")
_PREFIXED = re.compile(r"(?P<prefix>[^\\\n]++)\\(?P<folded>\\)?[ \t]*+\n")
_FOLD = re.compile(r"\\[ \t]*+(?:\n|\Z)")
_READ_LOOPS = (
    *("_atom_site", "_atom_type_symbol", "_cell", "_symmetry", "_space_group", "_chemical_formula"),
    *("_database", "_citation", "_diffrn_ambient", "_struct_ncs_oper", "_publ_author_name"),
    *("_cod_entry_issue", "_cod_error", "_cod_related_duplicate", "_cod_related_optimal"),
)


@lru_cache(maxsize=4096)
def canonical(tag: str) -> str:
    """Tags ignore case, and the dotted names of DDLm and mmCIF equal the old ones."""
    name = _HERMANN_MAUGUIN.sub("_name_h-m", tag.lower().replace(".", "_"))
    # The first magnetic CIFs, from ISOTROPY and Bilbao.
    return name.replace("_magnetic_space_group_symop_", "_space_group_symop_magn_")


def is_read(tags: tuple[str, ...]) -> bool:
    """Whether a loop's values are needed. Reflections and bond tables are most of a file."""
    return any(tag.startswith(_READ_LOOPS) for tag in tags)


def unquote(raw: str) -> str | None:
    """The text of a value, or None for one that is unknown or empty."""
    if raw[0] in "'\"":
        raw = raw[1:-1].strip()
    elif raw[0] == ";" and raw.endswith("\n;"):
        raw = " ".join(_unfolded(raw[1:-2]).split())
    return None if not raw or raw in NULLS else raw


def _unfolded(field: str) -> str:
    """A text field after CIF's text prefix and line-folding protocols, in that order."""
    if opening := _PREFIXED.match(field):
        lines = field.split("\n")
        if all(line.startswith(opening["prefix"]) for line in lines):
            rest = [line.removeprefix(opening["prefix"]) for line in lines[1:]]
            field = "\n".join(["\\", *rest] if opening["folded"] else rest)
    return _FOLD.sub("", field) if _FOLD.match(field) else field


@dataclass(slots=True)
class Block:
    name: str | None
    text: str
    """As in the file, from its header on."""
    first_line: int
    columns: dict[str, list[str]] = field(default_factory=dict)
    """Raw values by canonical tag: one for a lone tag, none for a loop that is not read."""
    loops: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The tags of the loop that each looped tag is in."""
    damage: dict[str, Refusal] = field(default_factory=dict)
    """Tags whose values cannot be trusted. It matters only if they are asked for."""
    repairs: list[str] = field(default_factory=list)
    last_tag: str | None = None
    stray_rows: dict[int, int] = field(default_factory=dict)
    """Lines that look like atoms but are in no loop: the first line of each number of values."""
    row_lines: dict[str, list[int]] | None = None
    """The line of each value of a looped tag; None when the strict parser read the block."""

    def add(self, tag: str, values: list[str], line: int | None = None) -> None:
        earlier = self.columns.setdefault(tag, values)
        if earlier is values:
            return
        if not any(map(unquote, earlier)):
            self.columns[tag] = values
        elif any(map(unquote, values)) and (
            len(earlier) != len(values) or _meanings(earlier) != _meanings(values)
        ):
            self.damage[tag] = Refusal(f"{tag} is given twice, with conflicting values", line)
        self.repairs.append(f"{tag} is given more than once" + (f" (line {line})" if line else ""))

    def column(self, tag: str) -> list[str] | None:
        if tag in self.damage:
            raise self.damage[tag]
        return self.columns.get(tag)

    def value(self, tag: str) -> str | None:
        """The one value of a tag on which the structure depends."""
        values = self.column(tag)
        if not values:
            return None
        if len(values) > 1 and len(set(_meanings(values))) > 1:
            raise Refusal(f"{tag} has several values", self.line_of(tag))
        return unquote(values[0])

    def detail(self, *tags: str) -> str | None:
        """The first sound value of some tags that the structure can do without."""
        for tag in tags:
            values = self.columns.get(tag)
            if values and tag not in self.damage and (text := unquote(values[0])):
                return text
        return None

    def line_of(self, tag: str, row: int | None = None) -> int | None:
        lines = (self.row_lines or {}).get(tag, [])
        if row is not None and row < len(lines):
            return lines[row]
        pattern = re.escape(tag).replace("_", "[_.]")
        found = re.search(rf"(?<!\S){pattern}(?!\S)", self.text, re.IGNORECASE)
        return self.first_line + self.text.count("\n", 0, found.start()) if found else None


def _meanings(values: list[str]) -> list[float | str]:
    """Values as they compare: 5.43 is 5.430(2), and 'P 21/c' is P21/c."""
    texts = [unquote(value) or "" for value in values]
    return [n if (n := number(text)) is not None else text.replace(" ", "") for text in texts]
