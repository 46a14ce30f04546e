"""Bytes to text, whatever the encoding and line ends, and a name for what is not a structure."""

import codecs
import re

from app.formats.containers.archives import is_archive
from app.formats.files import Refusal
from app.formats.text.encoding import encoding_in
from app.formats.text.unread import unread_format

_SIGNATURES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"II*\0": "a TIFF image",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office document",
    b"{\\rtf": "an RTF document",
    b"\x89HDF": "an HDF5 file",
    b"MTZ ": "a reflection list (MTZ)",
}
_PICKLE = "a Python pickle, which is never opened. Load it yourself, and write a CIF or JSON"
_UNREAD = {
    **dict.fromkeys((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"), _PICKLE),
    b"PickleTrajectory": "an old ASE trajectory, made of pickles. If you trust it, convert it: "
    "python -m ase.io.trajectory FILE",
    **dict.fromkeys(
        (b"CDF\x01", b"CDF\x02"),
        "NetCDF. Convert a trajectory: ase convert -i netcdftrajectory FILE frames.extxyz",
    ),
    b"- of UlmGPAW": "a GPAW restart file. Convert it: ase convert -i gpw FILE structure.extxyz",
}
_PREFIXES = (*_SIGNATURES, *_UNREAD)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_PLAIN = bytes([9, 10, *range(32, 127)])
_UNUSUAL_SPACE = re.compile("[\x0b\x0c\xa0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060]")
_FENCE = re.compile(r"^[ \t]*+```\w*+[ \t]*+$", re.MULTILINE)
_KINDS_OF_TEXT = (
    (r"\A(?>\s*+//.*+)++\s*+[\[{]", "JSON with // comments"),
    (r"\A\s*+<(?i:!doctype html|html|head|body)", "an HTML page, perhaps from a failed download"),
    (r"\A\s*+<", "an XML document"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer"),
    (r"\A(?:[ \d-]{12}[ \d.-]{16}[^\n]*+\n){2}", "a reflection list (HKL)"),
    (r"\A(?: *+-?\d++){3}(?: ++-?\d++\.\d*+){2}", "a reflection list (HKL)"),
)


def decode(data: bytes) -> tuple[str, list[str]]:
    """The text with plain spaces and newlines, and what had to be done to get it."""
    if data.startswith(_PREFIXES):
        for mark, advice in _UNREAD.items():
            if data.startswith(mark):
                raise Refusal(f"The file is {advice}")
        kind = next(kind for mark, kind in _SIGNATURES.items() if data.startswith(mark))
        raise Refusal(f"The file is {kind}, not a crystal structure")
    if not (unusual := data.translate(None, _PLAIN)):
        return data.decode("ascii"), []
    if len(unusual) == data.count(b"\r\n"):
        return data.translate(None, b"\r").decode("ascii"), []
    if is_archive(data):
        raise Refusal("The file is compressed or packed, and was not unpacked")
    text, repairs = _characters(data)
    text = re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", re.sub("\r{3,}", "\r\r", text))
    if text.endswith("\0"):
        repairs.append("The file ends in zero bytes, as an unfinished download does")
    # DOS ends a file with Ctrl-Z.
    text = text.rstrip("\0\x1a")
    if len(_CONTROLS.findall(text, 0, 4096)) > 2 + min(len(text), 4096) // 50:
        raise Refusal("The file is binary data, not a crystal structure")
    # A mark stays visible, so that a damaged number is refused and not read as another.
    text, controls = _CONTROLS.subn("\ufffd", text.replace("\x1a\n", "\n"))
    text, spaces = _UNUSUAL_SPACE.subn(" ", text)
    text, invisible = _INVISIBLE.subn("", text)
    if controls:
        repairs.append("The file holds control characters, which were replaced")
    if spaces:
        repairs.append("Non-breaking and other unusual spaces were read as spaces")
    if invisible:
        repairs.append("A byte-order mark or other invisible character was skipped")
    return text, repairs


def _characters(data: bytes) -> tuple[str, list[str]]:
    encoding = encoding_in(data)
    if encoding.is_legacy:
        text = data.replace(codecs.BOM_UTF8, b"").decode("cp1252", "replace")
        return text, ["The file is not UTF-8, and was read as Windows-1252"]
    name = encoding.codec.upper().replace("_", "-")
    return data.decode(encoding.codec, "replace"), [f"Read as {name}"] * (name != "UTF-8")


def without_fences(text: str, repairs: list[str]) -> str:
    """Text copied from a chat or a README. The lines keep their numbers."""
    if "```" in text:
        text, fences = _FENCE.subn("", text)
        if fences:
            repairs.append("Markdown code fences were skipped")
    return text


def unknown_format(text: str) -> Refusal:
    """Say what a text is, when no reader knows it."""
    if not text.strip():
        return Refusal("The file is empty")
    if refusal := unread_format(text):
        return refusal
    for pattern, kind in _KINDS_OF_TEXT:
        if re.search(pattern, text[:20_000]):
            return Refusal(f"The file is {kind}, not a structure in a format that is read")
    return Refusal(
        "The file is not a CIF, POSCAR, XYZ, SHELX res, JSON structure or table with a cif column, "
        "nor a PDB or simulation file in a format that is read"
    )
