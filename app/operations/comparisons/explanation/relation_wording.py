"""A relation in one sentence, as a crystallographer would write it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.crystals.composition import RANK, UNKNOWN, formula_text
from app.crystals.elements import element_name
from app.crystals.forms.tolerances import SAME_COMPOSITION
from app.crystals.relations import differences, protons
from app.crystals.relations.aligner import Relation
from app.crystals.relations.amounts import composition_gap
from app.crystals.relations.changes import Change
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.naming import Difference
from app.crystals.relations.ranking import is_of_unlike_chemistry
from app.operations.comparisons.explanation.change_wording import change_phrases, guest_phrases
from app.operations.comparisons.models import Alignment, OrderedSite, RelationReport
from app.printable import listed
from app.search.cache.pack import Label
from app.service.results import EntryFacts

SITES_NAMED = 3
TRACE = 0.002
"""With mixed sites, a change to less than this share of an element's sites goes unsaid."""
_DISORDERED = "A disordered counterpart of"
SAME_LAYERS = 1.05
"""The largest factor by which a bond's length changes between two stackings of the same layers."""
WORTH_SAYING = 0.0005
"""A smaller change of volume, strain or shift in Å would round to nothing as it is written here."""


class Other(NamedTuple):
    """What a sentence calls b, the structure that a is compared with."""

    name: str
    formula: str
    is_entry: bool = False
    """Whether it is an entry. An id says less than one's own file name, so the formula is added."""
    called: str | None = None
    """Its mineral or chemical name, and whether it is retracted."""

    @classmethod
    def entry(cls, collection: str, label: Label | EntryFacts) -> "Other":
        """What to call a stored entry, whose name is collection/id."""
        called = ", ".join(filter(None, (label.name, "retracted" if label.retracted else None)))
        return cls(f"{collection}/{label.id}", label.written_formula or label.formula, True, called)

    def named(self, with_formula: bool = True) -> str:
        """Its name, and in brackets what it is called and, for an entry, its formula."""
        about = filter(None, (self.called, self.formula * (self.is_entry and with_formula)))
        return f"{self.name} ({', '.join(about)})".removesuffix(" ()")


_OPENINGS: dict[Difference | None, tuple[str, str]] = {
    protons.is_tautomer: ("Another compound in the structure of {}", "hydrogen on other atoms"),
    differences.has_other_molecules: (
        "Another compound in the structure of {}",
        "other molecules on its partly filled sites",
    ),
    protons.has_protons_elsewhere: ("Another phase than {}", "its hydrogen placed otherwise"),
    protons.has_ordered_protons: ("The structure of {}", "hydrogen ordered in only one of them"),
    differences.has_other_guest_sites: ("The host of {}", "the same guests in other places"),
    differences.has_other_volume: ("The structure of {} at another density", ""),
}
"""The opening and the detail for each difference that the relation's name would not convey."""


def sum_up_relation(report: RelationReport, relation: Relation, other: Other) -> str:
    """The whole sentence for a relation: what a is to b, their geometry, and any remarks."""
    opening, details = _outline(report, relation, other)
    details += _geometry(report, relation.fit)
    return "; ".join([f"{opening}, with {listed(details)}", *_remarks(report, relation.fit)]) + "."


def relation_in_brief(report: RelationReport, relation: Relation, other: Other) -> str:
    """The relation as a clause to follow a colon, without its figures or a list of its sites."""
    fit = relation.fit
    if report.relation == "substitution" and is_of_unlike_chemistry(fit):
        is_whole = not (fit.strays or (fit.unpaired_sites and fit.alignment.a_is_base))
        atoms = "its atoms lie" if is_whole else "most of its atoms lie"
        return f"{atoms} on the sites of {other.named()}, though the chemistry is unlike"
    opening, details = _outline(report, relation, other)
    if opening.startswith(_DISORDERED):
        is_same = composition_gap(fit.a, fit.b) <= SAME_COMPOSITION
        details = [] if is_same else ["a slightly different composition"]
    if report.relation == "substitution" and "missing_hydrogen" in report.flags:
        is_richer = relation.fit.a.hydrogen.located > relation.fit.b.hydrogen.located
        poorer = (
            "its hydrogen only stated"
            if relation.fit.a.hydrogen.unlocated
            else "less hydrogen located"
        )
        details.append("hydrogen besides" if is_richer else poorer)
    return opening[0].lower() + opening[1:] + (f", with {listed(details)}" if details else "")


def _outline(report: RelationReport, relation: Relation, other: Other) -> tuple[str, list[str]]:
    """The opening of a relation's sentence, and the phrases on chemistry that follow "with"."""
    is_other = report.relation in ("ordering", "substitution") or "missing_hydrogen" in report.flags
    fit, name = relation.fit, other.named(is_other)
    if fit.pairing.part == "frame" and report.relation != "substitution":
        ions = listed(sorted(fit.a.loose_elements | fit.b.loose_elements, key=RANK.__getitem__))
        state = "disordered" if fit.a.disorder else "ordered"
        state = state if report.relation == "ordering" else "in other places"
        return f"The structure of {name}", [f"its {ions} {state}"]
    if words := _OPENINGS.get(relation.difference):
        return words[0].format(name), [words[1]] * bool(words[1])
    if fit.is_of_hosts and report.relation != "same_form":
        host = "packing" if fit.a.compound.is_molecular else "framework"
        phrases = [*change_phrases(fit.site_changes, False), *guest_phrases(fit.guest_changes)]
        return f"The {host} of {name}", phrases
    if report.relation != "substitution":
        return _opening(report, fit, name)
    elements = fit.b.all_sites.shares.keys()
    is_an_element = len(elements) == 1 and not fit.b.hydrogen.stated and UNKNOWN not in elements
    phrases = list(change_phrases(_net(fit), is_an_element))
    loose = sorted(fit.a.loose_elements - {"H"} - elements, key=RANK.__getitem__)
    if loose and all(change.now in loose and not change.was for change in fit.changes):
        phrases = [f"{listed(loose)} disordered over the gaps"]
    if fit.strays:
        atoms = len(fit.a.skeleton.pattern.kinds) * fit.alignment.cells[0]
        phrases.append(f"some {listed(sorted(fit.strays, key=RANK.__getitem__))} displaced")
        phrases.append(f"{len(fit.alignment.found.pairs)} of its {atoms} atoms on those sites")
    if differences.is_antitype(fit):
        return f"The antitype of {name}, where anions and cations change places", phrases
    if all(change.was and change.now and change.share == 1 for change in report.changes):
        return f"The structure of {name}", phrases
    where = ", ".join(filter(None, (other.name, other.called)))
    if is_an_element and report.derived_from == "compound":
        return f"{element_name(min(elements))} ({where})", phrases
    return f"The structure of {other.formula} ({where})", phrases


def _net(fit: Correspondence) -> list[Change]:
    """The fit's changes, without the atoms that have only moved."""
    moved = [
        (c, fit.strays.get(c.was or c.now or "", 0) * (not (c.was and c.now))) for c in fit.changes
    ]
    net = [c._replace(share=c.share * (1 - n / c.atoms)) for c, n in moved if c.atoms - n > 1e-6]
    # Mixed sites are paired by their mean content, which leaves traces that are no chemistry.
    is_mixed = fit.a.disorder or fit.b.disorder
    return [c for c in net if not is_mixed or c.share >= TRACE] or net


def _opening(report: RelationReport, fit: Correspondence, other: str) -> tuple[str, list[str]]:
    """The opening and the phrases for one form, a distortion or an ordering."""
    a, b = fit.a, fit.b
    if report.relation == "same_form":
        stretched = ", stretched" * fit.is_stretched
        name = f"The same {'sheet' if fit.is_of_sheets else 'form'} as {other}{stretched}"
        return name, list(_redetermined(fit))
    if report.relation == "distortion" and _is_restacked(fit):
        return f"Another stacking of the layers of {other}", []
    if report.relation == "distortion":
        return f"Another phase, a distortion away from {other}", []
    minor = sorted(a.all_sites.shares.keys() ^ b.all_sites.shares.keys(), key=RANK.__getitem__)
    if "end_member" in report.flags:
        return f"An end member of {other}", [f"none of its {listed(minor)}"]
    if "doped" in report.flags:
        return f"A doped form of {other}", [f"some {listed(minor)} added"]
    if a.disorder and b.disorder:
        return f"The sites of {other}", ["other occupancies"]
    sites = sorted(report.ordered_sites, key=lambda site: -len(site.filled_with))
    if a.disorder and all(len(site.occupancies) == 1 == len(site.filled_with) for site in sites):
        ours, theirs = fit.amounts
        emptied = [Change(e, None, 1 - ours.get(e, 0) / n, 0) for e, n in theirs.items()]
        if phrases := list(change_phrases([c for c in emptied if c.share > 0.001], False)):
            return f"The structure of {other}", phrases
    filled = [_filled(site, "its" if b.disorder else "the") for site in sites[:SITES_NAMED]]
    if more := len(sites[SITES_NAMED:]):
        filled.append(f"{more} more {'kinds' if more > 1 else 'kind'} of site ordered")
    if b.disorder:
        return f"An ordering of {other}", filled
    return f"{_DISORDERED} {other}", [f"{each} there" for each in filled[:1]] + filled[1:]


def _is_restacked(fit: Correspondence) -> bool:
    """Whether the layers have slid farther than a distortion takes them, but are unchanged."""
    is_layered = all(form.skeleton.bonds.parts.dimensions.max() == 2 for form in (fit.a, fit.b))
    return fit.is_stretched and is_layered and fit.bond_change < SAME_LAYERS


def _redetermined(fit: Correspondence) -> Iterator[str]:
    """What differs between two determinations of one form, beyond their geometry."""
    if turned := protons.turned_protons(fit):
        more = [f"{len(turned) - SITES_NAMED} more"] * (len(turned) > SITES_NAMED)
        yield f"the hydrogen on {listed(turned[:SITES_NAMED] + more)} placed otherwise"
    if fit.a.hydrogen.is_deuterium != fit.b.hydrogen.is_deuterium:
        yield "deuterium for hydrogen" if fit.a.hydrogen.is_deuterium else "hydrogen for deuterium"
    for where, form in (("here", fit.a), ("there", fit.b)):
        if fit.has_masked_guests and form.masked:
            yield f"{form.masked.formula} that is stated but has no sites {where}"


def _filled(site: OrderedSite, whose: str) -> str:
    """A phrase for what the ordered crystal has on a mixed or partly empty site."""
    names = ["vacancies" if name == "vacancy" else name for name in site.filled_with]
    place = f"{whose} {formula_text(site.occupancies)} site"
    # A label such as M1 is a name, where Li100 is only a count.
    if not any(label.rstrip("0123456789_") in site.occupancies for label in site.labels):
        place = f"{whose} site {'/'.join(site.labels)} ({formula_text(site.occupancies)})"
    if names == ["vacancies"]:
        return f"{place} empty"
    return f"{listed(names)} ordered on {place}" if names[1:] else f"only {names[0]} on {place}"


def _size_of(share: float) -> str:
    return f"{abs(share):.1%}" if abs(share) < 0.1 else f"{abs(share):.0%}"


def _cells(matrix: list[list[int]]) -> int:
    (a, b, c), (d, e, f), (g, h, i) = matrix
    return abs(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))


def _geometry(report: RelationReport, fit: Correspondence) -> Iterator[str]:
    """Phrases for how the cells and the atoms' places differ, each to follow "with"."""
    alignment: Alignment = report.alignment
    growth = alignment.volume_ratio - 1
    change = f"{_size_of(growth)} {'larger' if growth > 0 else 'smaller'}"
    ours, theirs = _cells(alignment.a_matrix), _cells(alignment.b_matrix)
    if "differs_in_vacuum" in report.flags:
        yield f"{fit.a.vacuum:.1f} Å of vacuum against {fit.b.vacuum:.1f} Å"
    if ours != theirs:
        yield f"a primitive cell {_times(theirs, ours)}"
    if abs(growth) >= WORTH_SAYING:
        yield f"a volume {change}" if ours == theirs else f"a volume for each site {change}"
    if alignment.strain >= WORTH_SAYING:
        yield f"a strain of {_size_of(alignment.strain)}"
    elif abs(growth) < WORTH_SAYING and ours == theirs and not fit.is_of_sheets:
        yield "the same cell"
    is_partial = fit.pairing.part in ("frame", "host") or differences.has_other_molecules(fit)
    atom = "other atom" if fit.strays or is_partial else "atom"
    if fit.pairing.part != "every point" and fit.a.hydrogen.located and fit.b.hydrogen.located:
        atom += " but hydrogen"
    if alignment.max_shift < WORTH_SAYING:
        yield f"every {atom} on its site"
    else:
        places = 3 if alignment.max_shift < 0.005 else 2
        farthest = math.ceil(alignment.max_shift * 10**places) / 10**places
        yield f"no {atom} more than {farthest:.{places}f} Å away"


def _times(more: int, fewer: int) -> str:
    """The size of a cell of `more` units beside one of `fewer`, such as "twice as large"."""
    if more % fewer == 0:
        return "twice as large" if more == 2 * fewer else f"{more // fewer} times as large"
    factor = math.gcd(more, fewer)
    return "half as large" if fewer == 2 * more else f"{more // factor}/{fewer // factor} as large"


def _remarks(report: RelationReport, fit: Correspondence) -> Iterator[str]:
    """The last clauses of a relation's sentence: hand, symmetry, temperature, hydrogen, copying."""
    a, b = fit.a, fit.b
    sides = ("this", a.hydrogen), ("that", b.hydrogen)
    if report.alignment.mirrored:
        yield "it is the other hand of a chiral crystal"
    if fit.is_of_hosts and fit.changes and protons.is_tautomer(fit):
        yield "its main molecule has other hydrogen"
    if fit.is_stretched and report.relation == "substitution":
        yield "that is a wide fit, in the same space group"
    if report.space_groups and len(set(report.space_groups)) > 1:
        yield "space group {} against {}".format(*report.space_groups)
    if a.temperature and b.temperature:
        both = f"both at {a.temperature:g} K"
        yield (
            both
            if a.temperature == b.temperature
            else f"{a.temperature:g} K against {b.temperature:g} K"
        )
    if report.alignment.rmsd_15 is not None:
        is_larger = report.alignment.rmsd_15 > report.alignment.max_shift + 0.005
        reason = ", which takes in the change of cell as well" * is_larger
        yield f"RMSD₁₅ {report.alignment.rmsd_15:.2f} Å{reason}"
    if report.relation == "same_form" and (a.disorder or b.disorder):
        if not (a.disorder and b.disorder):
            yield f"only {'this' if a.disorder else 'that'} one is disordered"
        elif a.composition != b.composition:
            yield "the occupancies differ a little"
    if "missing_hydrogen" in report.flags:
        which, poorer = min(sides, key=lambda side: (side[1].located, side[1].stated))
        doubt = "" if report.relation == "substitution" else ", which may not have been located"
        if poorer.unlocated:
            yield f"{which} one states hydrogen that has no sites"
        else:
            yield f"{which} one has {'less' if poorer.located else 'no'} hydrogen{doubt}"
    for which, hydrogen in sides:
        if hydrogen.state == "misplaced" and report.relation == "same_form":
            yield f"some hydrogen of {which} one is misplaced"
    if "copied_coordinates" in report.flags:
        yield "the free coordinates agree too well for two determinations, so one may be a copy"
