"""Atoms that are replaced, removed or added, in a chemist's words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

import numpy as np

from app.crystals.relations.changes import Change
from app.printable import listed

_NAMED = {"1/2": "half", "1/3": "a third", "2/3": "two thirds", "1/4": "a quarter"}
_NAMED |= {"3/4": "three quarters", "1/5": "a fifth", "2/5": "two fifths", "3/5": "three fifths"}
_NAMED |= {"4/5": "four fifths"}
_ROUNDING = 1e-5
_MOST_PARTS = 16
"""Beyond sixteenths a percentage is easier to read, unless it is one site in so many."""


def change_phrases(changes: Sequence[Change], is_an_element: bool) -> Iterator[str]:
    """Phrases such as "K for Na" or "half of the Li sites empty", each to follow "with".

    If the changed crystal `is_an_element`, all its sites are that element's and need no name.
    """
    for was, grouped in groupby(changes, lambda change: change.was):
        own = list(grouped)
        if was is None:
            yield from (f"{each.now} on added sites ({_for_every(each.share)})" for each in own)
            continue
        sites = "sites" if is_an_element else f"{was} sites"
        if entered := [each.now for each in own if each.now]:
            share = sum(each.share for each in own if each.now)
            is_whole = share > 1 - _ROUNDING and len(entered) == 1
            yield f"{listed(entered)} " + (f"for {was}" if is_whole else f"on {_of(share, sites)}")
        yield from (f"{_of(each.share, sites)} empty" for each in own if each.now is None)


def guest_phrases(changes: Sequence[Change]) -> Iterator[str]:
    """Phrases for the guests that are replaced, gone or added, each to follow "with"."""
    yield from (f"{c.now} for its {c.was}" for c in changes if c.was and c.now)
    gone = [
        f"{'' if c.share > 1 - _ROUNDING else 'part of '}its {c.was}" for c in changes if not c.now
    ]
    if gone:
        yield f"{listed(gone)} gone"
    if added := [c.now for c in changes if c.now and not c.was]:
        yield f"{listed(added)} added"


def _as_fraction(share: float) -> Fraction | None:
    """The share as a simple fraction, or as one in so many. None if it is neither."""
    near = Fraction(share).limit_denominator(_MOST_PARTS) if share > 1 / _MOST_PARTS else None
    near = near or Fraction(1, round(1 / max(share, 1e-9)))
    # Below a thousandth, every share is near one in so many.
    return near if abs(near - share) < _ROUNDING * min(1, 1e4 * share**2) else None


def _percent(share: float) -> str:
    """The share as a percentage, to two figures or as many as keep it from 100."""
    figures = 3 + (share > 0.999) if 0.99 < share < 1 else 2
    return np.format_float_positional(100 * share, figures, fractional=False, trim="-")


def _of(share: float, sites: str) -> str:
    """A share of some sites in words, such as "half of the Li sites" or "1 in 16 sites"."""
    fraction = _as_fraction(share)
    if fraction == 1:
        return f"the {sites}"
    if fraction is None:
        return f"{_percent(share)}% of the {sites}"
    if str(fraction) in _NAMED:
        return f"{_NAMED[str(fraction)]} of the {sites}"
    return f"{fraction.numerator} in {fraction.denominator:,} {sites}"


def _for_every(share: float) -> str:
    """A number of added atoms for each atom in words, such as "1 for every 8 atoms"."""
    if fraction := _as_fraction(share if share < 0.95 else round(share, 1)):
        atoms = f"{fraction.denominator:,} atoms" if fraction.denominator > 1 else "atom"
        return f"{fraction.numerator} for every {atoms}"
    return f"{_percent(share)} for every 100 atoms"
