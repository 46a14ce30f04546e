"""Each kind of concern: when it is raised, and its sentence."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from app.crystals.elements import ORGANIC
from app.crystals.evidence import reflections
from app.crystals.evidence.bond_lengths import OTHER_SIZE, SCALED_CELL, BondLengths
from app.crystals.evidence.statements import missed_symmetry
from app.crystals.forms.symmetry import Symmetry
from app.crystals.ions import least_growth
from app.crystals.relations.aligner import Relation
from app.crystals.relations.correspondence import Correspondence
from app.crystals.relations.differences import has_copied_coordinates, is_on_the_same_sites
from app.operations.concerns.models import Concern, Kind, level_of
from app.operations.concerns.witness import Witness
from app.printable import counted, listed
from app.service.analysis import Analysis
from app.service.facts import MISLABELLED

_CONDITIONS = ("temperature", "pressure", "r_factor", "space_group", "deuterated")


def _concern(kind: Kind, summary: str, about: Witness) -> Concern:
    return Concern(kind=kind, level=level_of(kind), summary=summary, **about.entry)


def own_concerns(witness: Witness) -> Iterator[Concern]:
    """What its file says against it."""
    if witness.is_retracted:
        yield _concern("retracted", f"{witness.name} is marked as retracted.", witness)
    if mislabelled := witness.details.get(MISLABELLED):
        label, named, typed, count = mislabelled
        more = f", and likewise {counted(count - 1, 'other site')}" * (count > 1)
        summary = f"The site {label} of {witness.name} is labelled {named} but typed {typed}{more}."
        yield _concern("labels_disagree", summary, witness)


def symmetry_concerns(analysis: Analysis, witness: Witness, found: Symmetry) -> Iterator[Concern]:
    """Only a measured structure is expected to state its symmetry."""
    if witness.origin != "measured":
        return
    if missed := missed_symmetry(analysis.crystal, analysis.form, found):
        smaller = f" in a cell 1/{missed.translations} as large" * (missed.translations > 1)
        summary = (
            f"It states {witness.details.get('space_group') or 'its symmetry'}, but its atoms "
            f"other than hydrogen have {found.symbol}{smaller}, with {missed.operations} times as "
            "many operations."
        )
        yield _concern("missed_symmetry", summary, witness)


class Beside:
    """The concerns about a, beside b. In a scan both are named, and else a is "it"."""

    def __init__(self, a: Witness, b: Witness, names_both: bool = False) -> None:
        self._a, self._b = a, b
        self._it, self._its = (a.name, f"In {a.name}, the") if names_both else ("It", "Its")

    def concerns(
        self, relation: Relation | None, is_one_of_many: bool = False
    ) -> Iterator[Concern]:
        """Without a relation, the two are known only to share a lattice.

        `is_one_of_many` says that b is not a's best relative, but an isomorph picked for its fit.
        """
        yield from (alerts := list(self._same_reflections()))
        if relation is None:
            return
        fit, is_one_form = relation.fit, relation.name == "same_form"
        is_copied = has_copied_coordinates(fit)
        if is_copied:
            yield self._same_coordinates(fit)
        if "computed" not in (self._a.origin, self._b.origin):
            alerts += (of_bonds := list(self._bonds(fit, is_one_of_many)))
            yield from of_bonds
            is_experiment = self._b.origin or self._b.year or fit.b.temperature
            if is_one_form and is_experiment and not (is_copied or alerts):
                yield self._redetermination()
        if relation.name in ("substitution", "ordering") and is_on_the_same_sites(fit):
            yield from self._isomorph(fit)
        if is_one_form or is_on_the_same_sites(fit):
            yield from self.retraction()

    def _raise(self, kind: Kind, summary: str) -> Concern:
        return _concern(kind, summary, self._b)

    def retraction(self) -> Iterator[Concern]:
        """For one that it matches."""
        if self._b.is_retracted:
            summary = f"{self._it} matches {self._b.name}, which is marked as retracted."
            yield self._raise("retracted", summary)

    def _same_reflections(self) -> Iterator[Concern]:
        a, b = self._a, self._b
        if not ("has_reflections" in a.details and "has_reflections" in b.details):
            return
        if not (a.crystal and b.crystal and reflections.shared_lattice(a.crystal, b.crystal)):
            return
        found = (
            reflections.agreement(a.crystal, ours, b.crystal, theirs)
            for ours, theirs in product(a.reflections, b.reflections)
        )
        closest = min(filter(None, found), default=None)
        if closest and closest.spread < reflections.TOO_ALIKE:
            yield self._raise(
                "same_reflections",
                f"{self._its} diffraction data agree with those of {b.name} to "
                f"{closest.spread:.2f} of their uncertainty over {closest.shared:,} reflections, "
                "where two measurements differ by about 1.",
            )

    def _same_coordinates(self, fit: Correspondence) -> Concern:
        is_republished = self._b.year and not fit.changes and self._is_published_alike()
        reason = (
            "and with equal cell, conditions and citation it is a republication"
            if is_republished
            else "which two determinations do not"
        )
        return self._raise(
            "same_coordinates",
            f"{self._its} free coordinates agree with those of {self._b.name} to "
            f"{max(float(fit.alignment.shifts.max()), 1e-4):.4f} Å, {reason}.",
        )

    def _is_published_alike(self) -> bool:
        names = ("cell", "year", "citation", *_CONDITIONS)
        return all(self._a.details.get(name) == self._b.details.get(name) for name in names)

    def _bonds(self, fit: Correspondence, is_one_of_many: bool) -> Iterator[Concern]:
        lengths, other = BondLengths(fit), self._b.name
        for was, now, partner, ours, theirs, growth in lengths.unchanged(
            self._b.origin == "measured", is_one_of_many
        ):
            if abs(ours - theirs) < 0.015:
                seen = f"are as long as the {was}–{partner} bonds of {other} ({theirs:.2f} Å)"
            else:
                seen = (
                    f"are {ours:.2f} Å long, against {theirs:.2f} Å for {was}–{partner} in {other}"
                )
            size = f"{abs(growth):.2f} Å {'larger' if growth > 0 else 'smaller'}"
            yield self._raise(
                "bonds_unchanged",
                f"{self._its} {now}–{partner} bonds {seen}, though {now} is {size}.",
            )
        # Relaxing by DFT lengthens the bonds of a silicate nearly as much, and may not be stated.
        if (fit.a.is_organic or self._b.origin) and (scaled := lengths.scaled()):
            yield self._raise(
                "bonds_scaled",
                f"{self._its} coordinates are those of {other}, in a cell whose edges are "
                f"{_longer(scaled.cell)}, and covalent bonds have followed it by "
                f"{abs(scaled.bonds):.1%}.",
            )

    def _isomorph(self, fit: Correspondence) -> Iterator[Concern]:
        swaps = [(c.was, c.now) for c in fit.site_changes if c.was and c.now]
        if not (swaps or fit.a.disorder or fit.b.disorder):
            return
        scale, remark = fit.alignment.volume_ratio ** (1 / 3) - 1, ""
        if abs(scale) >= SCALED_CELL:
            remark = f", in a cell whose edges are {_longer(scale)}"
        if swaps and all(ORGANIC.issuperset(swap) for swap in swaps):
            remark += "; one of those atoms may be misassigned"
        elif swaps and not remark and all(abs(least_growth(*swap)) < OTHER_SIZE for swap in swaps):
            remark = (
                "; with no sure change of ionic size, geometry cannot tell an isomorph from a copy"
            )
        named = [f"{now} for {was}" for was, now in swaps[:4]] + ["more"] * bool(swaps[4:])
        changed = listed(named) if named else "other occupancies"
        yield self._raise(
            "isomorph",
            f"{self._it} lies on the sites of {self._b.name} to "
            f"{fit.alignment.found.rms_shift:.3f} Å (RMS), with {changed}{remark}.",
        )

    def _redetermination(self) -> Concern:
        ours, theirs = (_conditions(each.details) for each in (self._a, self._b))
        differing = [
            f"{ours[name]} against {theirs[name]}"
            for name in ours
            if name in theirs and ours[name] != theirs[name]
        ]
        how = listed(differing) if differing else "no stated condition differs"
        summary = f"{self._it} is the form of {self._b.name}, from another experiment: {how}."
        return self._raise("redetermination", summary)


def _longer(change: float) -> str:
    return f"{abs(change):.1%} {'longer' if change > 0 else 'shorter'}"


def _conditions(details: Mapping[str, Any]) -> dict[str, str]:
    """Those of an experiment that are stated or may be assumed, in words."""
    forms = {"temperature": "{:g} K", "year": "{}", "r_factor": "R = {:.3f}", "space_group": "{}"}
    stated = {name: form.format(details[name]) for name, form in forms.items() if details.get(name)}
    if "space_group" in stated:
        stated["space_group"] = stated["space_group"].replace(" 1 ", " ").replace(" ", "")
    return stated | {
        "pressure": f"{details['pressure']:.3g} GPa"
        if details.get("pressure", 0) > 0.001
        else "ambient pressure",
        "deuterated": "deuterium" if details.get("deuterated") else "hydrogen",
    }
