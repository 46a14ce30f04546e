"""The text that is stored for a structure cut out of JSON."""

import json
import re
from contextlib import suppress

import orjson

from app.formats.json.values import Record

_EXPONENT = re.compile(r"e(-\d|\d\d++)(?=[,\]}])")
_SMALL = re.compile(r"0\.0000(?<!\d0\.0000)\d++(?=[,\]}])")


def compact(record: Record) -> str:
    """What `json.dumps` writes without spaces, in under a third of its time.

    An import knows a stored record by its bytes, so they must not depend on orjson's spelling.
    """
    with suppress(TypeError, ValueError):
        text = orjson.dumps(record).decode("ascii")
        text, exponents = _EXPONENT.subn(lambda match: f"e{int(match[1]):+03}", text)
        text, small = _SMALL.subn(lambda match: repr(float(match[0])), text)
        # A match may have been inside a string, and a null may stand for NaN.
        is_in_doubt = exponents or small or "null" in text
        if "\x7f" not in text and (not is_in_doubt or orjson.loads(text) == record):
            return text
    return json.dumps(record, separators=(",", ":"))
