"""A crystal with its views and their PDDs, each computed when first needed."""

from functools import cached_property
from typing import Any

from app.crystals.compounds.compound import Contents
from app.crystals.crystal import Crystal
from app.crystals.evidence.statements import mislabelled_sites
from app.crystals.forms.form import Form, form_of
from app.crystals.formula_units import formula_and_z
from app.crystals.padding import is_sheet, sheet_in_vacuum
from app.crystals.plausibility import why_implausible
from app.crystals.view import View, view_of, views_of
from app.errors import LimitExceeded, NoSuchPoints, Unreadable
from app.geometry.invariants.pdd import Pdd, compute_pdd
from app.options import Points
from app.service.facts import MISLABELLED
from app.service.results import Details, Summary
from app.settings import Settings


def no_such_points(points: Points) -> NoSuchPoints:
    lacks = "no finite molecule" if points == "molecules" else "no atom but hydrogen"
    return NoSuchPoints(f"The structure has {lacks}, so points={points} leaves it out.")


class Analysis:
    def __init__(self, file: str, crystal: Crystal, k: int, settings: Settings) -> None:
        self.file, self.crystal, self.k = file, crystal, k
        self._settings = settings
        self._views: dict[str, View | None] = {}
        self._pdds: dict[tuple[Points, int, int], Pdd] = {}

    @property
    def is_crystal(self) -> bool:
        return self.crystal.point_set.cell.shape == (3, 3)

    @property
    def has_form(self) -> bool:
        return self.is_crystal or is_sheet(self.crystal.point_set)

    def require_crystal(self) -> None:
        point_set = self.crystal.point_set
        if not self.is_crystal:
            raise Unreadable(
                f"It repeats in {point_set.periodicity} of {point_set.dimension} directions, and "
                "only crystals and sheets, which repeat in 3 or 2 of 3, are stored and searched."
            )

    def find_views(self) -> None:
        """All at once, which is cheaper than each in turn."""
        self.require_crystal()
        self._views = self._views or views_of(self.crystal)

    def stored_pdds(self) -> dict[Points, Pdd]:
        """One for each view that it has, but none for a skeleton that is the whole crystal."""
        self.find_views()
        wanted: list[Points] = ["all", "molecules"]
        wanted += [] if self.is_own_skeleton else ["skeleton"]
        return {points: self.pdd(points) for points in wanted if self.has(points)}

    def has(self, points: Points) -> bool:
        if points not in self._views:
            self._views[points] = view_of(self.crystal, points)
        return self._views[points] is not None

    def view(self, points: Points) -> View:
        if not self.has(points) or (view := self._views[points]) is None:
            raise no_such_points(points)
        return view

    @property
    def is_own_skeleton(self) -> bool:
        return self.has("skeleton") and len(self.view("skeleton").elements) == len(
            self.crystal.elements
        )

    @cached_property
    def form(self) -> Form:
        if is_sheet(self.crystal.point_set):
            return Analysis(self.file, sheet_in_vacuum(self.crystal), self.k, self._settings).form
        self.require_crystal()
        skeleton = self.view("skeleton") if self.has("skeleton") else None
        return form_of(self.crystal, skeleton, self.contents)

    @cached_property
    def contents(self) -> Contents:
        return Contents(self.crystal)

    @cached_property
    def implausible(self) -> list[str]:
        return why_implausible(self.crystal)

    def pdd(self, points: Points, order: int = 1, k: int | None = None) -> Pdd:
        if points == "skeleton" and self.is_own_skeleton:
            points = "all"
        key = (points, order, k or self.k)
        if key not in self._pdds:
            pdd = compute_pdd(self.view(points).point_set, key[2], order)
            self._pdds[key] = within_row_limit(pdd, self._settings)
        return self._pdds[key]

    @cached_property
    def details(self) -> dict[str, Any]:
        """What the file states, with the formula as people write it."""
        if not self.is_crystal:
            return self.crystal.details | {"written_formula": self.crystal.formula}
        formula, z = formula_and_z(
            self.crystal, lambda: self.view("molecules").elements if self.has("molecules") else ()
        )
        details = self.crystal.details | {"written_formula": formula, "z": z}
        if mislabelled := mislabelled_sites(self.crystal):
            details[MISLABELLED] = [*mislabelled[0], len(mislabelled)]
        return details

    @property
    def summary(self) -> Summary:
        crystal = self.crystal
        return Summary(
            name=crystal.name,
            formula=crystal.formula,
            atoms=len(crystal.point_set.points),
            warnings=list(crystal.warnings),
            details=Details(**self.details),
        )


def within_row_limit(pdd: Pdd, settings: Settings) -> Pdd:
    if len(pdd.counts) > settings.max_rows:
        raise LimitExceeded(
            f"The structure has {len(pdd.counts)} distinct PDD rows, past the limit of "
            f"{settings.max_rows} for one EMD (XTALIKE_MAX_ROWS)."
        )
    return pdd
