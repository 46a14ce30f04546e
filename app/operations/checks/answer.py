"""All that a check found of one structure, in one sentence."""

from collections.abc import Iterator, Sequence

from app.crystals.forms.tolerances import DISTORTED
from app.operations.checks.compounds import Family
from app.operations.checks.models import CheckedStructure
from app.operations.comparisons.explanation.relation_wording import Other, relation_in_brief
from app.operations.comparisons.tolerances import DUPLICATE
from app.printable import listed
from app.search.neighbors import Hit
from app.search.relatives.finding import Related
from app.service.facts import how_known

NOTHING_SEARCHED = "There was no entry to compare it with, so it is not called new."
_NUMBERS = "one two three four five six seven eight nine ten".split()  # noqa: SIM905
_OPENINGS = {
    "same_form": "A known material",
    "distortion": "A known compound",
    "ordering": "A known structure",
    "compound": "Made from a known compound",
    "type": "A known structure type",
}


def impossible(reasons: Sequence[str]) -> str:
    reason = reasons[0].partition(". ")[0].rstrip(".")
    if reason.startswith(("The ", "Two ")):
        reason = reason[0].lower() + reason[1:]
    return f"It cannot be a crystal, since {reason}."


def after_its_alert(structure: CheckedStructure) -> str | None:
    """Its answer, led by the gravest alert if it has one."""
    alerts = [each.summary for each in structure.concerns if each.level == "alert"]
    return f"Alert: {alerts[0]} {structure.answer}" if alerts else structure.answer


def answer_for(
    structure: CheckedStructure,
    related: Sequence[Related],
    family: Family | None,
    hits: Sequence[Hit],
    kept_out: str,
) -> str:
    """`related` has every entry behind its material, and `hits` those behind its verdict.

    `kept_out` says which entries the options hid, if any.
    """
    likeness = list(_likeness(structure, related, hits))
    if family is None:
        copy = likeness[0] if likeness else "no entry has its geometry"
        clauses = [f"By distances alone, {copy}"]
    else:
        clauses = [_material(structure, related, family, bool(kept_out))]
        if structure.structure_type and structure.material != "substituted":
            clauses.append(f"it is of the {structure.structure_type} type")
        clauses += likeness
        if structure.cut_short and structure.material not in ("known", "undecided"):
            clauses.append("a limit of work cut the search short, so a closer entry may exist")
    is_found = structure.material == "known" if family else structure.verdict != "novel"
    return "; ".join([*clauses, kept_out] if kept_out and not is_found else clauses) + "."


def _material(
    structure: CheckedStructure, related: Sequence[Related], family: Family, is_filtered: bool
) -> str:
    if structure.material == "undecided":
        return "Undecided: a limit of work cut the search short, so it may be known"
    formula = structure.details.written_formula or structure.formula
    held = [
        f"{name} holds {_NUMBERS[count - 1] if count <= len(_NUMBERS) else f'{count:,}'}"
        for name, count in family.entries.items()
    ]
    new_form = f"A new form of {formula}, of which {listed(held)}"
    if not related:
        if held:
            return new_form
        for kin in family.related_compounds[:1]:
            entry = Other.entry(kin.collection, kin)
            return f"A new compound, related to {entry.named()}"
        if structure.verdict != "novel":
            return "No entry aligns with it"
        if is_filtered:
            return "Not found, but it may be known"
        return "A new material: no entry has its structure or its compound"
    best, first = structure.relatives[0], related[0]
    brief = relation_in_brief(best, first.relation, _other(first))
    if best.derived_from == "type" and held:
        return f"{new_form}: {brief}"
    known = how_known(
        each.label for each in (related if structure.material == "known" else [first])
    )
    if known != "known":
        brief += f", {known}" if structure.material == "known" else f"; that entry is {known}"
    opening = _OPENINGS[best.derived_from or best.relation]
    if first.relation.fit.is_of_hosts:
        opening = "A known host"
    elif best.derived_from == "type" and structure.structure_type:
        opening += f", {structure.structure_type}"
    return f"{opening}: {brief}"


def _other(related: Related) -> Other:
    return Other.entry(related.forms.collection, related.label)


def _likeness(
    structure: CheckedStructure, related: Sequence[Related], hits: Sequence[Hit]
) -> Iterator[str]:
    """The evidence of copying."""
    best = _other(related[0]).name if related else None
    entries = [Other.entry(hit.collection, hit.label) for hit in hits]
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
        yield f"without hydrogen and minor disorder, it is much like {entries[0].named()}"
