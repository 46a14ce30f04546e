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
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_TRIED, threshold=1, preemptive_behaviour=False).best()
    return Encoding(best.encoding, best.bom) if best else Encoding("latin_1", False)
