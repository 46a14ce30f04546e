"""All that a check found of one structure, in one sentence."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.crystals.elements import ANION_FORMERS, NON_METALS, element_name
from app.crystals.forms.form import Form
from app.crystals.forms.tolerances import DISTORTED
from app.crystals.relations.ranking import is_of_unlike_chemistry
from app.crystals.types.naming import SUPERSTRUCTURE
from app.operations.checks.compounds import Family
from app.operations.checks.models import CheckedStructure
from app.operations.comparisons.explanation.relation_wording import Other, relation_in_brief
from app.operations.comparisons.explanation.signs import is_simple_and_symmetric
from app.operations.comparisons.tolerances import DUPLICATE
from app.operations.imports.demo import DEMO
from app.options import Points
from app.printable import counted, listed
from app.search.neighbors import Hit
from app.search.relatives.finding import Related
from app.service.analysis import Analysis
from app.service.facts import how_known
from app.service.results import Searched

NOTHING_SEARCHED = "There was no entry to compare it with, so it is not called new."
MAIN_METAL = 0.8
"""The share of the atoms from which an alloy goes by one metal's name."""
_ONLY_THE_DEMO = (
    "the demo holds only examples of structure types, so load a real database with xtalike import "
    "or xtalike sync"
)
_NUMBERS = "one two three four five six seven eight nine ten".split()  # noqa: SIM905
_NEW_FORM = "A new form of"
_OPENINGS = {
    "same_form": "A known material",
    "distortion": "A known compound",
    "ordering": "A known structure",
    "compound": "Made from a known compound",
    "type": "A known structure type",
}


def impossible(reasons: Sequence[str]) -> str:
    """The answer for a structure that cannot be a crystal, from the first of the reasons why."""
    reason = reasons[0].partition(". ")[0].rstrip(".")
    if reason.startswith(("The ", "Two ")):
        reason = reason[0].lower() + reason[1:]
    return f"It cannot be a crystal, since {reason}."


def after_its_alert(structure: CheckedStructure) -> str | None:
    """The structure's answer, led by its gravest alert if it has one."""
    alerts = [each.summary for each in structure.concerns if each.level == "alert"]
    return f"Alert: {alerts[0]} {structure.answer}" if alerts else structure.answer


class Findings(NamedTuple):
    """What stands behind an answer."""

    related: Sequence[Related]
    """All the entries that stand in the closest relation found, best first."""
    family: Family | None
    hits: Sequence[Hit]
    """The entries whose distances gave the verdict."""
    searched: Sequence[Searched]
    kept_out: str
    """A clause that says which entries the options hid, or "" if they hid none."""


def answer_for(structure: CheckedStructure, analysis: Analysis, found: Findings) -> str:
    """The sentence that says what a structure is, and then any sign that it was copied."""
    family, kept_out = found.family, found.kept_out
    likeness = list(_likeness(structure, analysis, found))
    if family is None:
        copy = likeness[0] if likeness else "no entry has its geometry"
        clauses = [f"By distances alone, {copy}"]
    else:
        opening, rest = _material(structure, analysis.form, found, family)
        clauses = [opening + _type(structure.structure_type, opening) + rest, *likeness]
        if structure.material == "new" and [each.collection for each in found.searched] == [DEMO]:
            clauses.append(_ONLY_THE_DEMO)
        if structure.cut_short and structure.material not in ("known", "undecided"):
            clauses.append("a limit of work cut the search short, so a closer entry may exist")
    is_found = structure.material == "known" if family else structure.verdict != "novel"
    return "; ".join([*clauses, kept_out] if kept_out and not is_found else clauses) + "."


def _type(name: str | None, opening: str) -> str:
    """The words that name a structure type after this opening, or "" if there is no type."""
    if name is None:
        return ""
    is_plain = opening == _OPENINGS["type"] or name.endswith(SUPERSTRUCTURE)
    named = name if is_plain else f"{name} type"
    return f"; this one is of the {named}" if opening.startswith(_NEW_FORM) else f", {named}"


def _where(searched: Sequence[Searched]) -> str:
    names = [each.collection for each in searched]
    entries = counted(sum(each.size for each in searched), "entry", "entries")
    return f"{listed(names) if len(names) <= 3 else f'{len(names)} collections'} ({entries})"


def _alloy(form: Form) -> str | None:
    """An opening such as "An alloy of iron", or None unless one metal makes up most of an alloy."""
    shares = form.all_sites.shares
    main = max(shares, key=shares.__getitem__)
    is_alloy = (NON_METALS | ANION_FORMERS).isdisjoint(shares) and MAIN_METAL <= shares[main] < 1
    return f"An alloy of {element_name(main).lower()}" if is_alloy else None


def _material(
    structure: CheckedStructure, form: Form, found: Findings, family: Family
) -> tuple[str, str]:
    """The answer's words on the material: those before its structure type, and those after."""
    related = found.related
    if structure.material == "undecided":
        return "Undecided", ": a limit of work cut the search short, so it may be known"
    formula = structure.details.written_formula or structure.formula
    held = [
        f"{name} holds {_NUMBERS[count - 1] if count <= len(_NUMBERS) else f'{count:,}'}"
        for name, count in family.entries.items()
    ]
    new_form = f"{_NEW_FORM} {formula}, of which {listed(held)}" if held else ""
    if not related:
        if held:
            return new_form, ""
        for kin in family.related_compounds[:1]:
            entry = Other.entry(kin.collection, kin)
            return "A new compound", f", related to {entry.named()}"
        if structure.verdict != "novel":
            return "Not found", ": no entry aligns with it"
        if found.kept_out:
            return "Not found", ", but it may be known"
        return (
            "Not found",
            f": nothing in {_where(found.searched)} has its structure or its compound",
        )
    best, first = structure.relatives[0], related[0]
    brief = relation_in_brief(best, first.relation, _other(first))
    if best.derived_from == "type" and held:
        is_chance = is_of_unlike_chemistry(first.relation.fit)
        return new_form, "" if is_chance else f": {brief}"
    known = how_known(
        each.label for each in (related if structure.material == "known" else [first])
    )
    if known != "known":
        brief += f", {known}" if structure.material == "known" else f"; that entry is {known}"
    opening = _OPENINGS[best.derived_from or best.relation]
    if first.relation.fit.is_of_hosts:
        opening = "A known host"
    elif best.derived_from == "type" and len(first.relation.fit.b.all_sites.shares) == 1:
        opening = _alloy(form) or opening
    return opening, f": {brief}"


def _other(related: Related) -> Other:
    return Other.entry(related.forms.collection, related.label)


def _likeness(structure: CheckedStructure, analysis: Analysis, found: Findings) -> Iterator[str]:
    """A clause on the entry whose distances the structure has, as evidence of copying.

    A simple structure is like other compounds by chance, so that goes unsaid.
    """
    best, hits = _other(found.related[0]).name if found.related else None, found.hits
    entries = [Other.entry(hit.collection, hit.label) for hit in hits]
    points: Points = "skeleton" if structure.verdict == "known_form" else "all"
    is_of_another = best and entries and all(each.name != best for each in entries)
    if is_of_another and analysis.has(points) and is_simple_and_symmetric(analysis.pdd(points)):
        return
    if entries and structure.verdict in ("duplicate", "near_duplicate"):
        # A simple structure has the distances of many, so its own compound comes first.
        entry = next((each for each in entries if each.name == best), entries[0])
        is_exact = hits[entries.index(entry)].distance <= DUPLICATE
        whose = "that entry" if entry.name == best else entry.named()
        nearly = "" if is_exact else "nearly "
        # Equal distances nearly always mean equal geometry. Here the alignment says otherwise.
        is_shifted = entry.name == best and structure.relatives[0].alignment.rms_shift > DISTORTED
        if is_shifted or structure.material == "new":
            claim = f"is homometric to {whose}: it has its distances"
            claim = claim if is_exact else f"has nearly the distances of {whose}"
            yield f"it {claim}, but not its geometry"
        elif best in (None, entry.name):
            yield f"it has {nearly}the geometry of {whose}"
        else:
            yield f"its distances, which ignore elements, are {nearly}those of {whose}"
    elif entries and structure.material != "known" and entries[0].name != best:
        lacking = ["hydrogen"] * ("H" in analysis.crystal.element_set)
        lacking += ["minor disorder"] * bool(analysis.form.disorder)
        without = f"without its {listed(lacking)}, " if lacking else ""
        yield f"{without}it is much like {entries[0].named()}"
