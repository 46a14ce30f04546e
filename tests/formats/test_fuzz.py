import json
import random
import re
import subprocess
import sys

import numpy as np
import pytest

from app.formats.cif import document
from app.formats.cif.plain import plain_entry
from app.formats.files import Failure
from tests.formats.cif.test_syntax import HKL, PAPER, RES
from tests.formats.cif.test_table import TABLE
from tests.formats.samples import COMPUTED, RUTILE, SALT, ZIRCONIA, read
from tests.formats.simulation.test_poscar import POSCAR
from tests.formats.test_json import KITE, SAVED, optimade
from tests.formats.test_shelx import AIRSS
from tests.formats.test_shelx import RES as SHELX
from tests.formats.test_xyz import EXTENDED, WATER

SEEDS = [SALT, ZIRCONIA, COMPUTED, PAPER + RUTILE + RES + SALT + HKL, "#\\#CIF_2.0\n" + ZIRCONIA]
PIECES = [
    *(
        "\n;",
        "'",
        '"',
        "'''",
        "[",
        "]",
        "{",
        "#",
        "?",
        ".",
        "loop_",
        "data_",
        "save_",
        "save_x",
        "_",
    ),
    *(
        "\n",
        "\r",
        " ",
        "\x00",
        "é",
        "²",
        "\ufeff",
        "(",
        "-",
        ",",
        "/",
        "0",
        "1",
        "2",
        "1e9",
        "1e-9",
    ),
    *(
        "nan",
        "0.01",
        "179.99",
        "x,y,z",
        "x+y",
        "Fd3m",
        "R-3",
        "14",
        "227",
        "X",
        "D",
        "CA",
        "dum",
        "''",
    ),
    *("_atom_site_occupancy", "_atom_site_Cartn_x", "_atom_site_disorder_group", "_cell_volume 0"),
    *("_space_group_name_Hall '-F 4vw 2vw 3'", "_space_group_IT_number 68", "_atom_site_calc_flag"),
    *("_chemical_formula_sum 'Na0 Cl'", "_cell_formula_units_Z 3", "_atom_type_symbol Zr"),
]


ASSEMBLY = {"sites_in_groups": [[0], [1]], "group_probabilities": [0.5, 0.5]}
OTHER_SEEDS = [
    *(POSCAR, POSCAR * 2, WATER, EXTENDED + WATER, SHELX, AIRSS + "\n" + SHELX, TABLE),
    json.dumps([SAVED, KITE | {"cell": [[9, 0]], "labels": list("CNOF")}], indent=1),
    json.dumps(optimade(assemblies=[ASSEMBLY])) + "\n" + json.dumps({"id": 1, "cif": SALT}),
]
OTHER_PIECES = [
    *("null,", "[],", "{},", "true,", '"x",', "1e308,", "1e308", "-1e-320", "-1", "=", "!", '""'),
    *("Direct", "Selective", "Cartesian", "Direct configuration= 2", "Tv 1 0 0", 'pbc="T F F"'),
    *("PART -1 21", "AFIX 43", "LATT -7", "MOVE 1e308", "FRAG", "END", "TITL", "UNIT 0", "cif"),
    *PIECES[:35],
]


def mutate(text, seeded, pieces=PIECES):
    for _ in range(seeded.randint(1, 3)):
        parts = re.split(seeded.choice([r"(\s+)", "(\n)", "()"]), text)
        here, there = seeded.randrange(len(parts)), seeded.randrange(len(parts))
        piece = seeded.choice(pieces)
        parts[here] = seeded.choice(["", piece, f"{parts[here]}\n{piece}\n", parts[there]])
        text = "".join(parts[: seeded.choice([None] * 9 + [there])])
    return text


def summary(item):
    if isinstance(item, Failure):
        return item
    points = item.point_set.points.tolist()
    return item.name, item.block, points, item.labels, item.composition, item.details, item.warnings


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("seeds", "pieces"), [(SEEDS, PIECES), (OTHER_SEEDS, OTHER_PIECES)])
def test_mutated_files_give_sound_crystals_or_reasons(seeds, pieces):
    seeded = random.Random(4)
    for _ in range(4000):
        text = mutate(seeded.choice(seeds), seeded, pieces)
        items = read(text.encode(seeded.choice(["utf-8"] * 5 + ["utf-16"])))
        assert items, text
        for item in items:
            if isinstance(item, Failure):
                assert "Internal error" not in item.reason, text
                continue
            assert np.isfinite(item.point_set.points).all(), text
            assert len(item.labels) == len(item.elements) == len(item.point_set.points) > 0, text
            assert all(each.isprintable() for each in (*item.labels, *item.warnings)), text
            json.dumps(item.details, allow_nan=False)
            (alone,) = read(item.source)
            assert np.array_equal(alone.point_set.points, item.point_set.points), text


def test_the_short_cut_agrees_with_the_general_reader(monkeypatch):
    seeded = random.Random(6)
    texts = [COMPUTED, *(mutate(COMPUTED, seeded) for _ in range(5000))]
    texts = [text for text in texts if plain_entry(text)]
    assert len(texts) > 100
    quick = [list(map(summary, read(text))) for text in texts]
    monkeypatch.setattr(document, "plain_entry", lambda text: None)
    for text, wanted in zip(texts, quick, strict=True):
        assert list(map(summary, read(text))) == wanted, text


def test_imports_stay_light():
    script = (
        "import sys, app.formats.containers.archives, app.formats.estimate\n"
        "assert not {'numpy', 'gemmi'} & set(sys.modules)\n"
        "from tests.formats.samples import COMPUTED, SALT, crystal\n"
        "crystal(COMPUTED), crystal(SALT)\n"
        "assert 'pymatgen' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
