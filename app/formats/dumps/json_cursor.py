"""Steps through JSON too long to hold, parsing one value at a time.

orjson does the work, or the standard parser where it refuses the NaN that pymatgen writes. ijson's
parsers refuse that too.
"""

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import orjson

from app.formats.files import Refusal
from app.formats.json import parsing
from app.formats.limits import ReadLimits

BLOCK_BYTES = 2**20
_PLAIN = json.JSONDecoder(strict=False)
_SPACE = re.compile(r"\s*+")
# A value that ends or fails this near the end of the window may only be cut off by it.
_MARGIN = 32
_QUICK_CHARACTERS = 2**16
_NO_MARKS = bytes(set(range(256)) - set(b'"[]{}'))


def parsed(text: str, plain: Any = None) -> Any:
    """A value that a cursor has stepped over, from its `plain` value if the step gave one."""
    try:
        if text[0] not in "{[":
            return _PLAIN.raw_decode(text)[0] if plain is None else plain
        return (
            (plain is None and parsing.parse_quickly(text))
            or parsing.with_structures(_PLAIN.decode(text) if plain is None else plain, text)
            or parsing.DECODER.decode(text)
        )
    except (RecursionError, ValueError):
        raise Refusal(parsing.TOO_DEEP) from None


class _Nesting:
    """Follows a value to its end a block at a time, and builds nothing."""

    def __init__(self) -> None:
        self._depth, self._in_string, self._escape = 0, False, b""

    def ends_in(self, block: bytes) -> bool:
        block = (self._escape + block).replace(b"\\\\", b"").replace(b'\\"', b"")
        self._escape = b"\\" if block.endswith(b"\\") else b""
        marks = np.frombuffer(block.translate(None, _NO_MARKS), np.uint8)
        if not len(marks):
            return False
        in_string = np.logical_xor.accumulate(marks == ord('"')) ^ self._in_string
        steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
        depths = self._depth + (steps * ~in_string).cumsum()
        self._depth, self._in_string = int(depths[-1]), bool(in_string[-1])
        return bool(((depths <= 0) & ~in_string).any())


class Cursor:
    def __init__(self, stream: IO[bytes], limits: ReadLimits) -> None:
        self._stream, self._limits = stream, limits
        self._decode = codecs.getincrementaldecoder("utf-8-sig")("replace").decode
        self._text, self._position, self._passed = "", 0, 0

    def _read_on(self) -> bool:
        rest = self._text[self._position :]
        if not (blocks := self._blocks_after(rest)):
            return False
        self._passed += self._position
        self._text, self._position = "".join([rest, *map(self._decode, blocks)]), 0
        parsing.require_few_values(self._text)
        return True

    def _blocks_after(self, rest: str) -> list[bytes]:
        """A long value is read to its end first, since parsing takes several times the room."""
        blocks: list[bytes] = []
        nesting, size = _Nesting(), len(rest)
        is_open = size >= BLOCK_BYTES and rest[0] in '"[{' and not nesting.ends_in(rest.encode())
        while size <= self._limits.max_file_bytes:
            # Only a number can be long and not open. Doubling has it parsed only a few times.
            if block := self._stream.read(BLOCK_BYTES if is_open else max(BLOCK_BYTES, size)):
                blocks.append(block)
            if not (block and is_open) or nesting.ends_in(block):
                return blocks
            size += len(block)
        raise self._limits.too_large("One record of the file")

    def _fault(self, cause: str, position: int) -> Refusal:
        return Refusal(
            f"The JSON is malformed or cut off at character {self._passed + position + 1:,}, and "
            f"nothing after it was read: {cause}"
        )

    def peek(self) -> str:
        """The next character that is not space; empty at the end."""
        if (mark := self._text[self._position : self._position + 1]) and not mark.isspace():
            return mark
        while True:
            if space := _SPACE.match(self._text, self._position):
                self._position = space.end()
            if self._position < len(self._text) or not self._read_on():
                return self._text[self._position : self._position + 1]

    def _take(self, allowed: str) -> str:
        mark = self.peek()
        if not mark or mark not in allowed:
            raise self._fault(f"Expecting {' or '.join(allowed)}", self._position)
        self._position += 1
        return mark

    def value(self) -> Any:
        return parsed(*self._step())

    def text(self) -> str:
        """Of the next value, which is well formed."""
        return self._step()[0]

    def _step(self) -> tuple[str, Any]:
        short = self.peek() == "{" and self._end_of_short_object()
        plain, end = (None, short) if short else self._plain_value()
        text, self._position = self._text[self._position : end], end
        return text, plain

    def _end_of_short_object(self) -> int | None:
        """orjson tells where a value ends only by refusing what follows, before it builds any."""
        try:
            orjson.loads(self._text[self._position : self._position + _QUICK_CHARACTERS])
        except json.JSONDecodeError as error:
            if "after document" in error.msg:
                return self._position + error.pos
        return None

    def _plain_value(self) -> tuple[Any, int]:
        """With where it ends."""
        while True:
            try:
                plain, end = _PLAIN.raw_decode(self._text, self._position)
            except json.JSONDecodeError as error:
                is_cut = error.pos > len(self._text) - _MARGIN or "Unterminated" in error.msg
                if not (is_cut and self._read_on()):
                    raise self._fault(error.msg, error.pos) from None
            except (RecursionError, ValueError):
                raise Refusal(parsing.TOO_DEEP) from None
            else:
                if end <= len(self._text) - _MARGIN or not self._read_on():
                    return plain, end

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def elements(self) -> Iterator[Any]:
        """Of the list that comes next."""
        return (self.value() for _ in self._members("[", "]"))

    def keys(self) -> Iterator[str]:
        """Of the object that comes next. Take each one's value before the next key."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._fault("Expecting a key in double quotes", self._position)
            key = self.value()
            self._take(":")
            yield key
