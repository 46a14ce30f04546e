"""The table of ions, against pymatgen's copy of Shannon's."""

import pytest
from pymatgen.core import Element

from app.crystals.ions import IONS, least_growth

ADJUSTED = {("Pd", 2), ("Pt", 2), ("Au", 1), ("Sn", 2), ("O", -1)}
"""As the table's comment says."""


def test_each_radius_is_shannons():
    for element, ions in IONS.items():
        for charge, radius in (ion for ion in ions if (element, ion[0]) not in ADJUSTED):
            spins = Element(element).data["Shannon radii"][str(charge)]["VI"].values()
            assert radius in [pytest.approx(each["ionic_radius"]) for each in spins], element


@pytest.mark.parametrize(
    ("was", "now", "growth"),
    [("Ce", "Yb", -0.142), ("Al", "Ga", 0.085), ("Fe", "Co", 0), ("C", "N", 0), ("Na", "Cl", 0)],
)
def test_an_element_is_of_another_size_only_at_every_charge_and_spin(was, now, growth):
    assert (least_growth(was, now), least_growth(now, was)) == (growth, -growth)


def test_a_coupled_replacement_may_change_the_charge():
    assert (least_growth("Ti", "Sb"), least_growth("Ti", "Sb", is_coupled=True)) == (0.09, 0)
