"""Which encoding a file's text is in."""

from typing import NamedTuple

# A CIF or a sheet has too few letters beyond ASCII to tell the legacy code pages apart, and tags
# and numbers are the same in all of them. Latin-1 takes the few bytes that Windows-1252 lacks.
_TRIED = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


class Encoding(NamedTuple):
    codec: str
    has_mark: bool
    """The file opens with a byte-order mark."""

    @property
    def is_legacy(self) -> bool:
        return not self.codec.startswith("utf")


def encoding_in(data: bytes) -> Encoding:
    """The likeliest that decodes it. Valid UTF-8 is never taken for a legacy code page."""
    from charset_normalizer import from_bytes

    matches = from_bytes(data, cp_isolation=_TRIED, threshold=1, preemptive_behaviour=False)
    found = [Encoding(codec, each.bom) for each in matches for codec in each.could_be_from_charset]
    # By its own ranking, a minus sign in UTF-8 is three letters of Windows-1252.
    is_utf_8 = any(each.codec == "utf_8" for each in found)
    likely = (each for each in found if not (is_utf_8 and each.is_legacy))
    # Binary data is in no encoding, and is refused as such once it has been decoded.
    return next(likely, Encoding("latin_1", False))
