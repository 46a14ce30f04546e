"""Formats that are named and not read."""

import pickle
import re

import pytest
from ase.io.formats import ioformats

from app.formats.text import unread
from tests.formats.samples import refusal
from tests.formats.simulation.samples import atoms, written


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("struct", "WIEN2k"),
        ("abinit-in", "ABINIT"),
        ("cube", "cube"),
        ("gaussian-in", "Gaussian input"),
        ("turbomole", "Turbomole"),
        ("cfg", "CFG"),
        ("xsd", "XSD"),
        ("dmol-car", "car file"),
        ("gromacs", "GROMACS"),
        ("dlp4", "DL_POLY"),
        ("magres", "magres"),
        ("castep-geom", ".geom"),
    ],
)
def test_what_ase_writes_is_named(kind, name):
    assert re.search(f"{name}.*not read. Convert it", refusal(written(kind)).reason)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (" vasp.6.4.2 20Jul23 complex\n", "OUTCAR"),
        (
            "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS id type x y z\n1 1 0 0 0\n",
            "LAMMPS dump",
        ),
        ("&FORCE_EVAL\n &SUBSYS\n  &CELL\n   ABC 5 5 5\n  &END CELL\n", "CP2K"),
        ("%block AtomicCoordinatesAndAtomicSpecies\n0 0 0 1\n", "SIESTA"),
        ("@<TRIPOS>MOLECULE\nwater\n3 2\n", "mol2"),
        ("  Invoking FHI-aims ...\n  atom 0.0 0.0 0.0 Si\n", "FHI-aims output"),
        ("  Parsing geometry.in\n  atom 0.0 0.0 0.0 Si\n", "FHI-aims output"),
        ("opti\ncell\n4 4 4 90 90 90\nfractional\nMg core 0 0 0\n", "GULP"),
        (pickle.dumps(atoms()), "pickle, which is never opened"),
    ],
)
def test_others_are_named(text, name):
    assert name in refusal(text).reason


def test_the_advice_names_readers_that_ase_has():
    advised = re.findall(r"ase convert -i (\S+)", str(unread._FORMATS))
    assert len(advised) > 10
    assert [name for name in advised if not ioformats[name].can_read] == []
