"""Blocks that break the syntax: mend what has one reading, and mark the rest as damaged."""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from app.formats.cif.block import LONGEST_TAG, Block, canonical, is_read
from app.formats.cif.sections import Section
from app.formats.files import MAX_NAME, Refusal
from app.formats.limits import ReadLimits
from app.printable import printable

_TOKEN = re.compile(
    r"""(?P<field>^;.*+(?>\n(?!;).*+)*+\n;)|(?P<comment>\#.*+)"""
    r"""|(?P<quoted>'.*?'(?!\S)|".*?"(?!\S))|[‘“`´](?P<curly>.*?)['"’”´](?!\S)"""
    r"""|['"‘“`´](?P<unclosed>.*+)|(?P<tag>_\S++)|(?P<loop>loop_(?![^\s_]))"""
    r"""|(?P<header>data_\S++)|(?P<frame>save_\S*+)|(?P<stop>(?:stop|global)_(?!\S))|(?P<unquoted>\S++)""",
    re.MULTILINE | re.IGNORECASE,
)
_VALUES = ("field", "quoted", "unquoted")
_END_MARK = re.compile(r"end|eof|[-=*]{3,}", re.IGNORECASE)
_DECIMAL = re.compile(r"[-+]?(?:\d?\.\d*+(?:\(\d++\))?|0)")
_VALUES_PER_ATOM = 32
_MOST_TOKENS = 20_000_000
_MOST_TAGS = 50_000
_MOST_WORDS = 1000


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    start: int


def parse_leniently(section: Section, limits: ReadLimits) -> Iterator[Block]:
    """Usually one block; more if a header lies in the middle of a line."""
    return _Parser(section, limits).blocks()


class _Parser:
    def __init__(self, section: Section, limits: ReadLimits) -> None:
        self.section = section
        self.limits = limits
        self.block = Block(section.name or None, "", section.first_line, row_lines={})
        self.tokens = self._scan()
        self.token = _Token("end", "", 0, 0)

    def _scan(self) -> Iterator[_Token]:
        text, line, counted = self.section.text, self.section.first_line, 0
        for count, match in enumerate(_TOKEN.finditer(text, self.section.body)):
            if count > _MOST_TOKENS:
                raise Refusal(f"A malformed block has over {_MOST_TOKENS:,} values", line)
            line += text.count("\n", counted, match.start())
            counted = match.start()
            kind, value = match.lastgroup or "unquoted", match[0]
            if kind in ("curly", "unclosed"):
                self._note("A missing or mismatched quote was mended", line)
                kind, value = "quoted", "'" + match[kind].rstrip("'\"’”´ \t") + "'"
            elif kind == "tag":
                value = value[:LONGEST_TAG]
            if kind != "comment":
                yield _Token(kind, value, line, counted)

    def _take(self) -> _Token:
        taken = self.token
        self.token = next(self.tokens, _Token("end", "", 0, len(self.section.text)))
        return taken

    def _note(self, repair: str, line: int) -> None:
        if len(self.block.repairs) < 100:
            self.block.repairs.append(f"{repair} (line {line})")

    def blocks(self) -> Iterator[Block]:
        start = 0
        self._take()
        while True:
            token = self._take()
            if token.kind in ("end", "header"):
                self.block.text = self.section.text[start : token.start]
                yield self.block
                if token.kind == "end":
                    return
                start = token.start
                self.block = Block(
                    printable(token.text[5:], MAX_NAME), "", token.line, row_lines={}
                )
            elif token.kind == "tag":
                self._pair(token)
            elif token.kind == "loop":
                self._loop(token)
            elif token.kind == "frame":
                while len(token.text) > 5 and self._take().kind not in ("frame", "end"):
                    pass
            elif token.kind in _VALUES:
                self._skip_values(token)
            if len(self.block.columns) + len(self.block.repairs) > _MOST_TAGS:
                raise Refusal(f"A malformed block has over {_MOST_TAGS:,} tags", token.line)

    def _skip_values(self, first: _Token) -> None:
        self._note("Text that belongs to no tag was skipped", first.line)
        row = [first]
        while self.token.kind in _VALUES:
            token = self._take()
            if token.line != row[0].line:
                self._keep_stray([each.text for each in row], row[0].line)
                row = []
            if len(row) < _MOST_WORDS:
                row.append(token)
        self._keep_stray([each.text for each in row], row[0].line)

    def _keep_stray(self, words: list[str], line: int) -> None:
        """Something in the middle of a list ends its loop, and leaves the other rows astray."""
        if sum(1 for word in words if _DECIMAL.fullmatch(word)) >= 3:
            self.block.stray_rows.setdefault(len(words), line)

    def _pair(self, head: _Token) -> None:
        tag = canonical(head.text)
        if "_" not in tag[1:] and self.token.kind == "unquoted" and "_" in self.token.text:
            tag = canonical(f"{tag}_{self._take().text[:LONGEST_TAG]}")
            self._note(f"A space in the tag {tag[:60]} was read as an underscore", head.line)
        self.block.last_tag = tag
        # On the tag's own line, a word such as data_reduction can only be its value.
        inline = self.token.line == head.line and self.token.kind in ("header", "frame")
        if self.token.kind not in _VALUES and not inline:
            self._note(f"{tag[:60]} has no value", head.line)
            self.block.columns.setdefault(tag, ["?"])
            return
        first = self._take()
        words = [first.text]
        while self.token.line == first.line and self.token.kind in (*_VALUES, "header", "frame"):
            if self.token.kind == "header" and first.kind != "unquoted":
                break
            word = self._take().text
            if len(words) < _MOST_WORDS:
                words.append(word)
        if len(words) > 1:
            if tag.count("_") == 1:
                self._keep_stray([tag, *words], first.line)
            self._note(f"The unquoted words after {tag[:60]} were read as one value", first.line)
        self.block.add(tag, [_joined(words)], head.line)
        if self.token.kind in _VALUES:
            stray = self._take()
            # More of the same may be a loop without its keyword, or a number split in two.
            if re.search(r"\d|,.*,", stray.text) or "xyz" in tag:
                self.block.damage[tag] = Refusal(f"{tag} is followed by stray values", stray.line)
            self._skip_values(stray)

    def _loop(self, head: _Token) -> None:
        names: list[str] = []
        while self.token.kind == "tag" and len(names) <= _MOST_TAGS:
            names.append(canonical(self._take().text))
        tags = tuple(names)
        if not tags:
            self._note("A loop_ with no tags was skipped", head.line)
            return
        wanted = is_read(tags)
        most = _VALUES_PER_ATOM * max(self.limits.max_atoms, 10_000)
        values: list[_Token] = []
        count = 0
        while self.token.kind in _VALUES:
            token = self._take()
            count += 1
            if wanted:
                values.append(token)
                if count > most:
                    raise self.limits.too_many_atoms()
        self.block.last_tag = tags[-1]
        if wanted:
            values = self._mend_rows(tags, values)
            count = len(values)
        broken = _misalignment(tags, values) if wanted else None
        if broken or count % len(tags):
            self._note(f"The broken loop of {tags[0][:60]} was skipped", head.line)
        for index, tag in enumerate(tags):
            self.block.loops.setdefault(tag, tags)
            if broken:
                self.block.damage[tag] = broken
            column = values[index :: len(tags)]
            self.block.add(tag, [token.text for token in column], head.line)
            if self.block.row_lines is not None:
                self.block.row_lines.setdefault(tag, [token.line for token in column])

    def _mend_rows(self, tags: tuple[str, ...], values: list[_Token]) -> list[_Token]:
        if len(values) > 1 and values[-1].line > values[-2].line:
            is_mark = _END_MARK.fullmatch(values[-1].text)
            if is_mark and (len(values) - 1) % len(tags) == 0:
                self._note("Text that belongs to no tag was skipped", values.pop().line)
        column = next((i for i, tag in enumerate(tags) if tag.endswith("_xyz")), None)
        if column is None:
            return values
        mended: list[_Token] = []
        for line, tokens in groupby(values, key=lambda token: token.line):
            row = list(tokens)
            stop = column + 1 + len(row) - len(tags)
            words = [token.text for token in row[column:stop]]
            if len(row) > len(tags) and "".join(words).count(",") in (2, 3):
                if len(mended) < len(tags):
                    self._note("Operators with unquoted spaces were read one to a line", line)
                row[column:stop] = [row[column]._replace(text=_joined(words))]
            mended += row
        return mended


def _joined(words: list[str]) -> str:
    return words[0] if len(words) == 1 else "'" + " ".join(words) + "'"


def _misalignment(tags: tuple[str, ...], values: list[_Token]) -> Refusal | None:
    """Why a loop's values cannot be put in rows, with the first line that is out of step."""
    width = len(tags)
    lines = [(line, len(list(row))) for line, row in groupby(values, key=lambda token: token.line)]
    odd = [line for line, length in lines if length % width]
    # Rows may wrap, but where most lines are whole rows, a row that begins mid-line has slipped.
    slipped = [
        values[i].line
        for i in range(width, len(values), width)
        if values[i].line == values[i - 1].line
    ]
    if len(values) % width == 0 and not (odd and slipped and len(odd) <= len(lines) / 2):
        return None
    loop = f"The loop of {tags[0][:60]}"
    if odd == [lines[-1][0]] and lines[-1][1] < width:
        return Refusal(f"{loop} is cut off: its last row lacks values", odd[0])
    line = odd[0] if len(odd) <= len(lines) / 2 or not slipped else slipped[0]
    return Refusal(f"{loop} has a row with too few or too many values for its {width} tags", line)
