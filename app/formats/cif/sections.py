"""A CIF cut at its block headers, so that damage in one block stays there."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from app.formats.files import MAX_NAME
from app.printable import printable

# A header as it should be, or mistyped on a line of its own above a tag.
_BOUNDARY = re.compile(
    r"\n(?:;|[ \t]*+(?=[d_])(?P<header>data_(?P<name>\S++)"
    r"|_?dat+a?(?:[-_: \t]++(?P<mistyped>\S++))?(?=[ \t]*+\n\s{0,999}+(?:_|loop_|#))|data_))",
    re.IGNORECASE,
)
_SEMICOLON = re.compile(r"\n;")
_LONE_TAG = re.compile(r"[ \t]*_\S+\s*")
_RESUMPTION = re.compile(r"\n[ \t]*+(?:_[A-Za-z]|loop_|data_)", re.IGNORECASE)
_CIF2_TOKEN = re.compile(
    r"""^;.*+(?>\n(?!;).*+)*+\n;|\#.*+|(?P<long>'{3}|"{3})(?P<body>(?s:.*?))(?:(?P=long)|\Z)"""
    r"""|'[^'\n]*+'|"[^"\n]*+"|(?P<open>[\[{])|(?P<close>[\]}])|_\S++|[^\s\[\]{}]++""",
    re.MULTILINE,
)


class Section(NamedTuple):
    name: str | None
    """None for what lies above the first header."""
    text: str
    body: int
    """Where the header ends in `text`."""
    first_line: int
    repair: str | None


def sections(text: str) -> Iterator[Section]:
    padded = "\n" + text
    name, start, body, line, repair = None, 0, 0, 1, None
    in_text_field = False
    for match in _BOUNDARY.finditer(padded):
        if match["header"] is None:
            in_text_field = not in_text_field
        elif not in_text_field:
            yield Section(name, text[start : match.start()], body, line, repair)
            line += text.count("\n", start, match.start())
            start, body = match.start(), match.end() - match.start() - 1
            name = printable(match["name"] or match["mistyped"] or "", MAX_NAME)
            repair = None
            if not match["name"]:
                repair = f"'{match['header'][:60]}' was read as a data_ header (line {line})"
    yield Section(name, text[start:], body, line, repair)


def close_text_fields(text: str) -> tuple[str, list[str]]:
    """Drop a text field that lacks its closing semicolon, which would turn the rest inside out."""
    padded = "\n" + text
    if padded.count("\n;") % 2 == 0:
        return text, []
    marks = [match.start() for match in _SEMICOLON.finditer(padded)]
    index = 0
    while index + 1 < len(marks) and not _opens(padded, marks[index + 1]):
        index += 2
    start = marks[index]
    stop = marks[index + 1] if index + 1 < len(marks) else len(padded)
    resumption = _RESUMPTION.search(padded, start + 1, stop)
    stop = resumption.start() if resumption else stop
    blank = "\n?" + "\n" * padded.count("\n", start + 1, stop)
    line = padded.count("\n", 0, start + 1)
    note = f"A text field that is never closed was skipped (line {line})"
    return (padded[:start] + blank + padded[stop:])[1:], [note]


def _opens(text: str, mark: int) -> bool:
    """Whether the semicolon after this newline has text on it, or a tag waiting above it."""
    above = text[text.rfind("\n", 0, mark) + 1 : mark]
    return bool(text[mark + 2 : mark + 3].strip() or _LONE_TAG.fullmatch(above))


def from_cif2(text: str) -> str:
    """CIF 2.0 in the syntax of 1.1, line for line. No tag that is read takes a list or a table."""
    pieces = []
    done = depth = opened = 0
    for match in _CIF2_TOKEN.finditer(text):
        if match["open"]:
            opened = opened if depth else match.start()
            depth += 1
            continue
        if match["close"] and depth:
            depth -= 1
            start, value = opened, "?"
        elif match["long"]:
            start, value = (
                match.start(),
                "'" + " ".join(match["body"].split()).replace("'", "’") + "'",
            )
        else:
            # A tag cannot be in a list, so the list was never closed.
            depth = 0 if match[0][0] == "_" else depth
            continue
        if not depth:
            pieces += [text[done:start], value, "\n" * text.count("\n", start, match.end())]
            done = match.end()
    return "".join(pieces) + text[done:]
