"""A curator's details, from the loosely typed fields that data sets carry."""

import re
from collections.abc import Sequence
from typing import Any

from app.formats.text.numerals import number
from app.options import Origin
from app.printable import printable

NAME_KEYS = (
    *("material_id", "entry_id", "structure_id", "mat_id", "mp_id", "mpid", "id", "identifier"),
    *("immutable_id", "task_id", "refcode", "name"),
)
"""Fields that name a structure, the most telling first."""

_DOI = re.compile(r"10\.\d{4,9}/\S+")
_YEAR = re.compile(r"(?:1[89]|2\d)\d\d")
_NO_NAME = re.compile(r"\W*|unknown|none|n/a|(?:generated|created) (?:by|using|with) .*", re.I)
_COMPUTED = re.compile(
    r"theor(?:y|etical(?: model)?)|comput(?:ed|ational)|calc(?:ulated)?\.?|simulated|predicted"
    r"|hypothetical|dft"
)
_MEASURED = re.compile(r"measured|exp(?:t|eriment(?:al)?)?\.?|single.crystal|.*diffraction")
_LONGEST_TEXT = 120
_AUTHORS_NAMED, _AUTHORS_KEPT = 3, 30
_KPA_PER_GPA = 1e6


def doi_in(text: object) -> str | None:
    match = _DOI.search(text[:300]) if isinstance(text, str) else None
    return match[0] if match else None


def kelvin(stated: object) -> float | None:
    value = number(str(stated).removesuffix("K").strip())
    return value if value is not None and value >= 0 else None


def origin_in(method: object) -> Origin | None:
    """From a word for how a structure was determined. Any other word says nothing."""
    word = method[:_LONGEST_TEXT].strip().lower() if isinstance(method, str) else ""
    if _COMPUTED.fullmatch(word):
        return "computed"
    return "measured" if _MEASURED.fullmatch(word) else None


def _text(stated: object) -> str | None:
    is_text = isinstance(stated, str | int) and not _NO_NAME.fullmatch(str(stated)[:1000])
    return printable(str(stated).strip(), _LONGEST_TEXT) if is_text else None


def paper_facts(
    year: object, authors: Sequence[object], journal: object, volume: object, page: object
) -> dict[str, Any]:
    """Without those that are absent."""
    names = [name for name in map(_text, authors[:_AUTHORS_KEPT]) if name]
    parts = map(_text, (journal, volume, page)) if _text(journal) else ()
    facts = {
        "year": int(str(year)) if _YEAR.fullmatch(str(year)) else None,
        "authors": "; ".join(names[:_AUTHORS_NAMED]) + " et al." * (len(names) > _AUTHORS_NAMED),
        "more_authors": "; ".join(names[_AUTHORS_NAMED:]),
        "citation": ", ".join(filter(None, parts)),
    }
    return {key: value for key, value in facts.items() if value}


def crystal_facts(
    names: Sequence[object], kilopascals: object, r_factor: object, origin: Origin | None
) -> dict[str, Any]:
    """Without those that are absent. An R factor is a fit to data, and so shows a measurement."""
    pressure, fit = number(str(kilopascals)), number(str(r_factor))
    # Some programs write 0 for none, and some people a percentage.
    fit = None if not fit or not 0 < fit < 100 else fit if fit < 1 else round(fit / 100, 6)
    facts = {
        "name": next(filter(None, map(_text, names)), None),
        "pressure": pressure / _KPA_PER_GPA if pressure and pressure > 0 else None,
        "r_factor": fit,
        "origin": origin or (fit and "measured"),
    }
    return {key: value for key, value in facts.items() if value}
