"""A form as the bytes that are stored. They open with the traits by which it is looked up."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from app.crystals.composition import RANK
from app.crystals.compounds.compound import MOST_MAINS, Compound, Guest, Main
from app.crystals.compounds.identity import digest_of
from app.crystals.forms.form import Form
from app.crystals.forms.hydrogen import Hydrogen
from app.crystals.forms.motif import Motif, Site, wholly
from app.geometry.alignment.outlines import OUTLINE_SIZE, REPEAT_GAP, outline_of, repeat_gap
from app.geometry.alignment.repeats import Pattern

LISTED_ELEMENTS = 8
WHOLE_SHARE = 2**16 - 1
TRAITS = np.dtype(
    [
        ("composition", "<i8"),
        ("stoichiometry", "<i8"),
        ("is_disordered", "?"),
        ("is_sheet", "?"),
        ("is_organic", "?"),
        ("has_guests", "?"),
        # A bit for each element of its sites, by its place in formulas.
        ("system", "<u8", 2),
        # The commonest first, by their place in formulas, and their shares rounded down.
        ("elements", "u1", LISTED_ELEMENTS),
        ("shares", "<u2", LISTED_ELEMENTS),
        # The skeleton's elements and its sites of each, or none if they are too many.
        ("site_elements", "u1", LISTED_ELEMENTS),
        ("site_counts", "<u2", LISTED_ELEMENTS),
        ("outline", "<f4", OUTLINE_SIZE),
        # Its molecules in their proportions, with their stereochemistry, or else its composition.
        ("compound", "<i8"),
        ("constitution", "<i8"),
        # The elements and proportions of its host, and its main molecules, or 0.
        ("host", "<u4"),
        ("mains", "<u4", MOST_MAINS),
    ]
)
TRAIT_NAMES = tuple(TRAITS.fields or ())
_LISTED = f"{LISTED_ELEMENTS}B{LISTED_ELEMENTS}H"
_TRAITS = struct.Struct(f"<qq????16s{_LISTED}{_LISTED}{OUTLINE_SIZE}fqqI{MOST_MAINS}I")
_IS_SHEET = struct.calcsize("<qq?")
_LENGTH = struct.Struct("<I")
_MATRIX_BYTES, _SITE_BYTES = 2 * 9 * 8, 3 * 4


@lru_cache(maxsize=4096)
def key_of(text: str) -> int:
    """A composition as a number, by which candidates are found."""
    return digest_of(text.encode())


def stoichiometry_key(proportions: Sequence[int]) -> int:
    return key_of(str(list(proportions)))


@lru_cache(maxsize=4096)
def element_set(symbols: str) -> bytes:
    """Symbols with spaces between them, as 128 bits."""
    return sum(1 << RANK[symbol] for symbol in set(symbols.split())).to_bytes(16, "little")


def traits_of(form: Form) -> bytes:
    form.traits = form.traits or _traits(form)
    return form.traits


def _traits(form: Form) -> bytes:
    listed = sorted([(-share, RANK[symbol]) for symbol, share in form.all_sites.shares.items()])
    listed = (listed + [(0, 0)] * LISTED_ELEMENTS)[:LISTED_ELEMENTS]
    cell, _, kinds, repeats = form.skeleton.pattern
    spare = [0] * (LISTED_ELEMENTS - len(form.skeleton.counts))
    sites = [*[RANK[e] for e in form.skeleton.elements], *spare, *form.skeleton.counts, *spare]
    if len(sites) > 2 * LISTED_ELEMENTS or len(kinds) > WHOLE_SHARE:
        sites = [0] * 2 * LISTED_ELEMENTS
    compound, hydrogen = form.compound, form.hydrogen.stated
    mains = [main.skeleton % 2**32 for main in compound.mains] + [0] * MOST_MAINS
    return _TRAITS.pack(
        key_of(form.composition),
        stoichiometry_key(form.skeleton.proportions),
        form.disorder is not None,
        form.gap is not None,
        form.is_organic,
        form.host is not None,
        element_set(" ".join(form.all_sites.shares)),
        *[rank for _, rank in listed],
        *[int(-share * WHOLE_SHARE) for share, _ in listed],
        *sites,
        *outline_of(cell, repeats, len(kinds)).tolist()[:REPEAT_GAP],
        repeat_gap(form.skeleton.pattern),
        compound.stereo or key_of(form.composition + f" {hydrogen:.3f}" * (hydrogen > 0)),
        compound.constitution,
        key_of(str((form.host or form.skeleton).formula)) % 2**32,
        *mains[:MOST_MAINS],
    )


def trait_columns(encoded: Sequence[bytes]) -> dict[str, NDArray[Any]]:
    """Read-only, as a pack's are, so that one compiled kernel serves both."""
    records = np.frombuffer(b"".join(each[: TRAITS.itemsize] for each in encoded), TRAITS)
    columns = {name: records[name].copy() for name in TRAIT_NAMES}
    for column in columns.values():
        column.flags.writeable = False
    return columns


def encode(form: Form) -> bytes:
    """The traits, a JSON header with its length, and for each motif two matrices and its sites."""
    listed: list[object] = []
    arrays: list[bytes] = []
    for motif in (form.skeleton, form.disorder, form.host, form.protons):
        if motif is None:
            listed.append(0)
            continue
        cell, fractions, _, repeats = motif.pattern
        listed.append((motif.sites if motif is form.disorder else motif.elements, motif.counts))
        arrays += np.array((cell, repeats), "<f8").tobytes(), fractions.astype("<f4").tobytes()
    hydrogen = form.hydrogen if form.hydrogen != Hydrogen() else ()
    compound = form.compound if form.compound != Compound() else ()
    header = orjson.dumps(
        (form.composition, hydrogen, form.temperature, form.mixtures, compound, listed), tuple
    )
    return b"".join([traits_of(form), _LENGTH.pack(len(header)), header, *arrays])


def _header(data: bytes) -> tuple[list[Any], int]:
    """And where it ends."""
    start = TRAITS.itemsize + _LENGTH.size
    end = start + _LENGTH.unpack_from(data, TRAITS.itemsize)[0]
    return orjson.loads(data[start:end]), end


def host_in(data: bytes) -> tuple[int, list[int]]:
    """Of a form with guests: where its host starts, and its sites of each kind, if few enough."""
    (*_, (*before, (_, counts), _)), at = _header(data)
    at += sum(_MATRIX_BYTES + _SITE_BYTES * sum(motif[1]) for motif in before if motif)
    is_listed = len(counts) <= LISTED_ELEMENTS and sum(counts) <= WHOLE_SHARE
    return at, (counts * is_listed + [0] * LISTED_ELEMENTS)[:LISTED_ELEMENTS]


def decode(data: bytes) -> Form:
    (composition, hydrogen, temperature, mixtures, compound, listed), at = _header(data)
    motifs: list[Any] = [None] * len(listed)
    for number, (sites, counts) in ((n, each) for n, each in enumerate(listed) if each):
        matrices = np.frombuffer(data, "<f8", 18, at).reshape(2, 3, 3).copy()
        fractions = np.frombuffer(data, "<f4", 3 * sum(counts), at + matrices.nbytes)
        at += matrices.nbytes + fractions.nbytes
        kinds = np.arange(len(counts)).repeat(counts)
        pattern = Pattern(
            matrices[0], fractions.reshape(-1, 3).astype(np.float64), kinds, matrices[1]
        )
        sites = [wholly(site) if isinstance(site, str) else Site(*site) for site in sites]
        motifs[number] = Motif(pattern, sites)
    skeleton, disorder, host, protons = motifs
    form = Form(composition, skeleton, disorder, Hydrogen(*hydrogen), temperature, mixtures)
    form.host, form.protons = host, protons
    if compound:
        *keys, mains, guests = compound
        form.compound = Compound(*keys)._replace(
            mains=tuple(map(Main._make, mains)), guests=tuple(map(Guest._make, guests))
        )
    form.traits = data[: TRAITS.itemsize]
    if not data[_IS_SHEET]:
        form.gap = None
    return form
