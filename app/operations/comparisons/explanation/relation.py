"""A relation as it is reported: its proof, its flags and what differs."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from app.crystals.chemistry.packing_rmsd import rmsd_15
from app.crystals.forms.motif import Site
from app.crystals.forms.tolerances import FULL_SITE, LOOSE_SYMMETRY, SAME_VACUUM, STRICT_SYMMETRY
from app.crystals.relations.aligner import Relation
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import has_copied_coordinates, replacements
from app.crystals.relations.protons import lacks_hydrogen
from app.geometry.pointset import Floats
from app.operations.comparisons.explanation.relation_wording import Other, sum_up_relation
from app.operations.comparisons.models import (
    Alignment,
    Change,
    Explanation,
    OrderedSite,
    RelationFlag,
    RelationReport,
    SitePair,
    UnpairedSite,
)
from app.search.tolerances import DECIMALS

VACANCY = "vacancy"


Detail = Literal["brief", "full", "pairs"]
"""How much a report holds. "brief" leaves out RMSD15 and the space groups of one form, which take
longer than finding the relation. Only "pairs" lists the sites."""


def report_relation(relation: Relation, other: Other, detail: Detail) -> RelationReport:
    """A relation as it is reported, with a sentence in which b is called `other`."""
    name, fit = relation.name, relation.fit
    ordered = _ordered_sites(fit) if name == "ordering" and fit.is_of_mixed_sites else []
    report = RelationReport(
        relation=name,
        alignment=_proof(relation, detail),
        flags=list(_flags(fit, ordered)),
        summary="",
        ordered_sites=ordered,
        stretched=fit.is_stretched,
    )
    if name == "distortion" or (name == "same_form" and detail != "brief"):
        # A distortion is told at the loose tolerance, so those are the groups that differ.
        is_strict = name == "same_form" and not fit.is_stretched
        tolerance = STRICT_SYMMETRY if is_strict else LOOSE_SYMMETRY
        ours, theirs = (form.symmetry(tolerance) for form in (fit.a, fit.b))
        report.space_groups = (ours.symbol, theirs.symbol) if ours and theirs else None
    if name in ("ordering", "substitution"):
        report.changes = [
            Change(was=was, now=now, share=round(share, DECIMALS))
            for was, now, share, _ in fit.changes
        ]
    if name == "substitution":
        report.replacements = replacements(fit)
        report.derived_from = "compound" if relation.is_derivative else "type"
    report.summary = sum_up_relation(report, relation, other)
    return report


def with_relation(explanation: Explanation, report: RelationReport, is_match: bool) -> Explanation:
    """The explanation with the relation's sentence in place of its own, unless it is a match.

    A match keeps its sentence, and adds what no distance can see: that it is the mirror image.
    """
    if not is_match:
        # Unlike distances pair elements by chance, and would contradict the alignment.
        return explanation.model_copy(update={"summary": report.summary, "substitutions": []})
    summary = explanation.summary
    if report.alignment.mirrored:
        summary += " It is the mirror image: the other hand of a chiral crystal."
    return explanation.model_copy(update={"summary": summary})


def _listed(numbers: Floats) -> Any:
    """The numbers as nested lists, to nine decimals and with no negative zero."""
    return (np.rint(numbers * 1e9) / 1e9 + 0.0).tolist()


def _proof(relation: Relation, detail: Detail) -> Alignment:
    """The alignment as it is reported, from which a reader can check the relation."""
    alignment, (of_a, of_b) = relation.fit.alignment, relation.fit.motifs
    a, b = alignment.sides
    elements = [of_a.elements[kind] for kind in of_a.pattern.kinds[a.sites].tolist()]
    packing = None
    is_one_compound = relation.name in ("same_form", "distortion")
    if is_one_compound and detail != "brief" and not relation.fit.is_of_sheets:
        packing = rmsd_15(a.point_set, b.point_set, elements)
    return Alignment(
        volume_ratio=round(alignment.volume_ratio, DECIMALS),
        strain=round(alignment.found.strain, DECIMALS),
        rms_shift=round(alignment.found.rms_shift, DECIMALS),
        max_shift=round(float(alignment.shifts.max()), DECIMALS),
        mirrored=alignment.is_mirrored,
        rmsd_15=None if packing is None else round(packing, DECIMALS),
        a_cell=_listed(a.primitive),
        b_cell=_listed(b.primitive),
        a_matrix=a.matrix.tolist(),
        b_matrix=b.matrix.tolist(),
        translation=_listed(alignment.translation),
        pairs=[
            SitePair(
                a=of_a.labels[a.sites[n]],
                b=of_b.labels[b.sites[n]],
                a_element=element,
                b_element=of_b.elements[of_b.pattern.kinds[b.sites[n]]],
                a_position=_listed(a.fractions[n]),
                b_position=_listed(b.fractions[n]),
                shift=round(float(alignment.shifts[n]), DECIMALS),
            )
            for n, element in enumerate(elements)
        ]
        if detail == "pairs"
        else None,
        unpaired=_unpaired(relation.fit) if detail == "pairs" else None,
    )


def _unpaired(fit: Correspondence) -> list[UnpairedSite]:
    """The sites with no partner: the base's empty ones, and the top's strays."""
    base = int(not fit.alignment.a_is_base)
    listed = [(base, fit.motifs[base], *fit.alignment.unpaired)]
    if (strays := fit.pairing.strays) is not None:
        whole, back = (fit.a, fit.b)[1 - base].skeleton, fit.alignment.sides[1 - base].matrix
        places = whole.pattern.fractions[strays] @ np.linalg.inv(back) % 1
        listed.append((1 - base, whole, np.flatnonzero(strays), places))
    return [
        UnpairedSite(
            of="ab"[side],
            label=motif.labels[site],
            element=motif.elements[motif.pattern.kinds[site]],
            position=place,
        )
        for side, motif, sites, places in listed
        for site, place in zip(sites.tolist(), _listed(places), strict=True)
    ]


def _is_whole(site: Site) -> bool:
    return len(site.content) == 1 and site.occupancy >= FULL_SITE


def _ordered_sites(fit: Correspondence) -> list[OrderedSite]:
    """What the top has on each mixed or partly empty kind of site of the base."""
    base = 0 if fit.alignment.a_is_base else 1
    parent, top = fit.motifs[base], fit.motifs[1 - base]
    cells = fit.alignment.cells[base]
    listed = []
    for kind, site in enumerate(parent.sites):
        shares: dict[str, float] = {}
        for kinds, count in fit.paired_kinds.items():
            if kinds[base] == kind:
                for element, occupancy in top.sites[kinds[1 - base]].content.items():
                    share = occupancy * count / (cells * parent.counts[kind])
                    shares[element] = shares.get(element, 0) + share
        if (empty := 1 - sum(shares.values())) > 1 - FULL_SITE:
            shares[VACANCY] = empty
        if not _is_whole(site) or len(shares) > 1:
            listed.append(
                OrderedSite(
                    of="ab"[base],
                    labels=list(site.labels),
                    occupancies=site.content,
                    filled_with={name: round(share, 4) for name, share in shares.items()},
                )
            )
    return listed


def _flags(fit: Correspondence, ordered: list[OrderedSite]) -> Iterator[RelationFlag]:
    a, b = fit.a, fit.b
    if fit.alignment.is_mirrored:
        yield "other_hand"
    if lacks_hydrogen(fit):
        yield "missing_hydrogen"
    if fit.is_of_sheets and abs(a.vacuum - b.vacuum) > SAME_VACUUM:
        yield "differs_in_vacuum"
    if has_copied_coordinates(fit):
        yield "copied_coordinates"
    if ordered and not (a.disorder and b.disorder):
        parent, child = (a, b) if a.disorder else (b, a)
        lacking = parent.all_sites.shares.keys() - child.all_sites.shares.keys()
        if lacking and all(len(site.filled_with) == 1 for site in ordered):
            yield "doped" if a.disorder else "end_member"
