"""The little of each checked structure that a batch's summary needs."""

from typing import NamedTuple, Self

from app.operations.checks.models import CheckedStructure, CompoundAnswer, Material, Verdict
from app.operations.comparisons.models import DerivedFrom


class Outcome(NamedTuple):
    """What a batch's summary counts of one checked structure."""

    name: str
    verdict: Verdict | None
    material: Material | None
    derived_from: DerivedFrom | None
    is_sound: bool
    compound: CompoundAnswer | None
    has_alert: bool
    is_isomorph: bool
    parent: str | None
    """The formula of the structure's best relative, or None if it has none or that is its form."""
    structure_type: str | None

    @classmethod
    def of(cls, structure: CheckedStructure) -> Self:
        parents = [each for each in structure.relatives[:1] if each.relation != "same_form"]
        is_substituted = structure.material == "substituted"
        return cls(
            name=structure.name,
            verdict=structure.verdict,
            material=structure.material,
            derived_from=parents[0].derived_from if is_substituted else None,
            is_sound=not structure.implausible,
            compound=structure.compound,
            has_alert=any(each.level == "alert" for each in structure.concerns),
            is_isomorph=any(each.kind == "isomorph" for each in structure.concerns),
            parent=parents[0].formula if parents else None,
            structure_type=structure.structure_type,
        )
