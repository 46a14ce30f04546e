"""A form as the bytes that are stored. They open with the traits by which it is looked up."""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app.crystals.chemistry.identity import digest_of
from app.crystals.composition import RANK
from app.crystals.compounds.compound import MOST_MAINS, Compound, Guest, Main
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Hydrogen
from app.crystals.forms.masked import Masked
from app.crystals.forms.motif import Motif, Site, wholly
from app.geometry.alignment.outlines import OUTLINE_SIZE, REPEAT_GAP, outline_of, repeat_gap
from app.geometry.alignment.stored import NO_PATTERN, pattern_at, pattern_bytes

LISTED_ELEMENTS = 8
WHOLE_SHARE = 2**16 - 1
TRAITS = np.dtype(
    [
        ("composition", "<i8"),
        ("stoichiometry", "<i8"),
        ("is_disordered", "?"),
        ("is_sheet", "?"),
        ("is_hydride", "?"),
        ("has_guests", "?"),
        # A bit for each element of its sites, by its place in formulas.
        ("system", "<u8", 2),
        # Its commonest elements, each as its place in formulas, and their shares rounded down.
        ("elements", "u1", LISTED_ELEMENTS),
        ("shares", "<u2", LISTED_ELEMENTS),
        # The skeleton's elements and its sites of each, or none if they are too many.
        ("site_elements", "u1", LISTED_ELEMENTS),
        ("site_counts", "<u2", LISTED_ELEMENTS),
        ("outline", "<f4", OUTLINE_SIZE),
        # Four figures of `outline`, for the cell in which it nearly repeats whatever its elements.
        ("bare_outline", "<f4", 4),
        # Its molecules in their proportions, with their stereochemistry, or else its composition.
        ("compound", "<i8"),
        ("constitution", "<i8"),
        ("protons", "<i4"),
        # Keys of the formula of its host, or else its skeleton, and of each main molecule, or 0.
        ("host", "<u4"),
        ("mains", "<u4", MOST_MAINS),
    ]
)
TRAIT_NAMES = tuple(TRAITS.fields or ())
HYDROGEN_TRAITS = "constitution", "protons"
"""The traits that tell two entries of one `compound` apart, where they are known of both."""
_BLANK = {name: [0] * math.prod(TRAITS[name].shape) for name in TRAIT_NAMES}
_CODES = {"b1": "?", "u1": "B", "u2": "H", "i4": "i", "u4": "I", "i8": "q", "u8": "Q", "f4": "f"}
_RECORD = struct.Struct(
    "<" + "".join(_CODES[TRAITS[n].base.str[1:]] * len(z) for n, z in _BLANK.items())
)
_IS_SHEET = dict(TRAITS.fields or ())["is_sheet"][1]
_SYMBOLS = sorted(RANK, key=RANK.__getitem__)


@lru_cache(maxsize=4096)
def key_of(text: str) -> int:
    """A composition, or any other text, as a number by which candidates are found."""
    return digest_of(text.encode())


def stoichiometry_key(proportions: Sequence[int]) -> int:
    """The number by which skeletons of these proportions are found, whatever their elements."""
    return key_of(str(list(proportions)))


@lru_cache(maxsize=4096)
def element_set(symbols: str) -> bytes:
    """A set of elements, given as symbols between spaces, as 128 bits in the order of `RANK`."""
    return sum(1 << RANK[symbol] for symbol in set(symbols.split())).to_bytes(16, "little")


def traits_of(form: Form) -> bytes:
    """The form's record of `TRAITS` as bytes, which is worked out once and kept with it."""
    form.traits = form.traits or _traits(form)
    return form.traits


def _traits(form: Form) -> bytes:
    skeleton, compound, hydrogen = form.skeleton, form.compound, form.hydrogen.stated
    listed = sorted([(-share, RANK[symbol]) for symbol, share in form.all_sites.shares.items()])
    cell, _, kinds, repeats = skeleton.pattern
    is_listed = len(skeleton.counts) <= LISTED_ELEMENTS and len(kinds) <= WHOLE_SHARE
    outline = outline_of(cell, repeats, len(kinds))
    outline[REPEAT_GAP] = repeat_gap(skeleton.pattern)
    traits: dict[str, Sequence[float]] = {
        "composition": [key_of(form.composition)],
        "stoichiometry": [stoichiometry_key(skeleton.proportions)],
        "is_disordered": [form.disorder is not None],
        "is_sheet": [form.gap is not None],
        "is_hydride": [form.hydrogen.as_hydride > 0],
        "has_guests": [form.host is not None],
        "system": system_of(form).tolist(),
        "elements": [rank for _, rank in listed],
        "shares": [int(-share * WHOLE_SHARE) for share, _ in listed],
        "site_elements": skeleton.tags * is_listed,
        "site_counts": skeleton.counts * is_listed,
        "outline": outline.tolist(),
        "bare_outline": outline_of(cell, skeleton.bare.repeats, len(kinds)).tolist()[4:8],
        "compound": [
            compound.stereo or key_of(form.composition + f" {hydrogen:.3f}" * (hydrogen > 0))
        ],
        "constitution": [compound.constitution],
        "protons": [compound.protons],
        "host": [key_of(str((form.host or skeleton).formula)) % 2**32],
        "mains": [main.connectivity % 2**32 for main in compound.mains],
    }
    values: list[float] = []
    for name, zeros in _BLANK.items():
        values += traits[name][: len(zeros)]
        values += zeros[len(traits[name]) :]
    return _RECORD.pack(*values)


def system_of(form: Form) -> NDArray[np.uint64]:
    """The elements of a form's sites, as two 64-bit words with a bit for each."""
    return np.frombuffer(element_set(" ".join(form.all_sites.shares)), "<u8")


def trait_columns(encoded: Sequence[bytes]) -> dict[str, NDArray[Any]]:
    """An array for each trait, with a row for each encoded form.

    They are read-only, as a pack's are, so that one compiled kernel serves both.
    """
    records = np.frombuffer(b"".join(each[: TRAITS.itemsize] for each in encoded), TRAITS)
    columns = {name: records[name].copy() for name in TRAIT_NAMES}
    for column in columns.values():
        column.flags.writeable = False
    return columns


def encode(form: Form) -> bytes:
    """A form as the bytes that are stored.

    They hold its traits; the patterns of its skeleton, host, disorder and protons; and the rest as
    JSON.
    """
    motifs = form.skeleton, form.host, form.disorder, form.protons
    patterns = [
        pattern_bytes(each.pattern, each.tags, each.counts) if each else NO_PATTERN
        for each in motifs
    ]
    hydrogen = form.hydrogen if form.hydrogen != Hydrogen() else ()
    compound = form.compound if form.compound != Compound() else ()
    mixed = form.disorder.sites if form.disorder else ()
    rest: tuple[object, ...]
    rest = form.composition, hydrogen, form.temperature, form.mixtures, compound, mixed
    rest += (form.masked,) if form.masked else ()
    return b"".join([traits_of(form), *patterns, orjson.dumps(rest, tuple)])


def decode(data: bytes) -> Form:
    """The form that `encode` stored, which has no `contents` and no labels on its motifs."""
    array, at, motifs = np.frombuffer(data, np.uint8), TRAITS.itemsize, list[Motif | None]()
    for _ in range(4):
        if data.startswith(NO_PATTERN, at):
            motif, at = None, at + len(NO_PATTERN)
        else:
            pattern, kinds, at = pattern_at(array, at)
            motif = Motif(pattern, [wholly(_SYMBOLS[tag]) for tag in kinds.tags.tolist()])
            motif.kinds = kinds
        motifs.append(motif)
    composition, hydrogen, temperature, mixtures, compound, mixed, *masked = orjson.loads(data[at:])
    skeleton, host, disorder, protons = motifs
    assert skeleton
    disorder = disorder and Motif(disorder.pattern, [Site(*site) for site in mixed])
    form = Form(composition, skeleton, disorder, Hydrogen(*hydrogen), temperature, mixtures)
    form.host, form.protons = host, protons
    form.masked = Masked(*masked[0]) if masked else None
    if compound:
        *keys, mains, guests = compound
        form.compound = Compound(*keys)._replace(
            mains=tuple(map(Main._make, mains)), guests=tuple(map(Guest._make, guests))
        )
    form.traits = data[: TRAITS.itemsize]
    if not data[_IS_SHEET]:
        form.gap = None
    return form
