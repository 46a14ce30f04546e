"""A SHELX file as its structures, and each as its instructions and atoms."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# SHELXL, and the programs that write its input: SHELXS, SHELXT and SHELXD.
_INSTRUCTIONS = """
ABIN ACTA AFIX ANIS ANSC ANSR BASF BEDE BIND BLOC BOND BUMP CELL CGLS CHIV CONF CONN DAMP DANG DEFS
DELU DFIX DISP DSUL EADP EGEN END EQIV ESEL EXTI EXYZ FEND FIND FLAT FMAP FRAG FREE FVAR GRID HFIX
HKLF HOPE HTAB INIT ISOR L.S. LATT LAUE LIST LONE MERG MIND MOLE MORE MOVE MPLA NCSY NEUT NTRY OMIT
PART PATS PATT PHAN PHAS PLAN PLOP PRIG PSEE REM RESI RIGU RTAB SADI SAME SEED SFAC SHEL SIMU SIZE
SPEC SPIN STIR SUMP SWAT SYMM TEMP TEXP TIME TITL TREF TWIN TWST UNIT VECT WGHT WIGL WPDB XNPD ZERR
"""
INSTRUCTIONS = frozenset(_INSTRUCTIONS.split())

_CELL = re.compile(r"^([ \t]*+)CELL[ \t]++[\d.]", re.IGNORECASE | re.MULTILINE)
_COMPANION = re.compile(r"^[ \t]*+(?:SFAC|LATT|ZERR)[ \t]", re.IGNORECASE | re.MULTILINE)
_OPENING = re.compile(r"^[ \t]*+(TITL|CELL(?=[ \t]++[\d.]))", re.IGNORECASE | re.MULTILINE)
_CONTINUATION = re.compile(r"(?>[^\S\n]*+\n)*+([-+.0-9 \t].*+)\n?")
_USUAL_START = re.compile(r"TITL\b.*+\n(?>(?:REM| ).*+\n)*+CELL ++\d.*+\n(?:ZERR|LATT) ")
# Whole atoms with a numbered name, no code in a coordinate, and as many values as each other.
# Q may be a peak and R a remark.
_PLAIN_ATOM = r"[A-PS-Z][A-Za-z]{0,2}+[0-9][A-Za-z0-9]{0,9}+ ++[1-9][0-9]?+" + (
    3 * r" ++-?+[0-4]\.[0-9]{1,10}+"
)
_RUN = re.compile(
    "|".join(
        rf"(?>{_PLAIN_ATOM}{rest} *+\n)++"
        for rest in ("", r" ++11?+\.0++", r" ++11?+\.0++ ++-?+[0-9]++\.[0-9]++")
    )
)


class Card(NamedTuple):
    """One instruction or atom, with its continuation lines."""

    name: str
    """An instruction in upper case and without its residue suffix, or an atom's name as given."""
    text: str
    """What follows the name."""
    line: int
    indented: bool
    """SHELX takes such a line for a comment."""
    atoms: int = 0
    """How many plain atoms `text` holds, a line each and with their names, if it is such a run."""

    def singly(self) -> list["Card"]:
        if not self.atoms:
            return [self]
        rows = (row.split(None, 1) for row in self.text.splitlines())
        return [Card(name, text, line, False) for line, (name, text) in enumerate(rows, self.line)]


def opens_as_shelx(text: str) -> bool:
    """It starts as most do, and holds no tag of a CIF, so no other format need be tried."""
    return (start := _USUAL_START.match(text)) is not None and text.find("_", start.end()) < 0


def is_shelx(text: str) -> bool:
    return bool(_CELL.search(text) and _COMPANION.search(text))


def structures(text: str) -> Iterator[tuple[str, int]]:
    """The text and first line of each. The next starts at a TITL or CELL that follows a CELL."""
    start, line, has_cell = 0, 1, False
    upper = text.upper()
    if upper.count("CELL") == 1 and upper.rfind("TITL") < upper.find("CELL"):
        yield text, line
        return
    flush = any(not match[1] for match in _CELL.finditer(text))
    for match in _OPENING.finditer(text):
        if flush and match.start(1) > match.start():
            continue
        if has_cell:
            yield text[start : match.start()], line
            line += text.count("\n", start, match.start())
            start = match.start()
        has_cell = match[1].upper() == "CELL"
    yield text[start:], line


def cards(text: str, first_line: int) -> Iterator[Card]:
    # Where even CELL is indented, the file was pasted from somewhere, and indents mean nothing.
    flush = any(not match[1] for match in _CELL.finditer(text))
    position, line = 0, first_line
    while position < len(text):
        if run := _RUN.match(text, position):
            count = run[0].count("\n")
            yield Card("", run[0], line, False, count)
            position, line = run.end(), line + count
            continue
        start, position = position, text.find("\n", position) + 1 or len(text)
        raw = text[start:position].rstrip("\n")
        if raw.strip():
            content, mark, _ = raw.partition("!")[0].partition("=")
            name, *parts = content.split(None, 1) or ["REM"]
            name, indented = _as_instruction(name), flush and raw[0] in " \t"
            may_go_on = name not in ("REM", "TITL") and not indented
            while mark and may_go_on and (more := _CONTINUATION.match(text, position)):
                content, mark, _ = more[1].partition("!")[0].partition("=")
                parts.append(content)
                position = more.end()
            yield Card(name, " ".join(parts), line, indented)
        line += text.count("\n", start, position)


def _as_instruction(name: str) -> str:
    if name in INSTRUCTIONS:
        return name
    word = name.upper().partition("_")[0]
    word = word[:4] if word.isalpha() and word[:4] != "CELL" else word
    return "REM" if word.startswith("REM") else word if word in INSTRUCTIONS else name
