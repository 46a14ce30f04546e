import csv
import io
import json

import pytest

from app.formats.estimate import likely_structures
from app.formats.limits import ReadLimits
from tests.formats.samples import COMPUTED, RUTILE, SALT, ZIRCONIA, assert_same, read, refusal
from tests.formats.test_json import KITE, SAVED, optimade
from tests.formats.test_shelx import RES
from tests.formats.test_xyz import EXTENDED, WATER

HEADER = ["", "material_id", "elements", "cif", "spacegroup.number"]
CIFS = [COMPUTED, SALT.replace("'", '"'), ZIRCONIA]
ROWS = [[i, f"mp-{i}", "['Ti', 'O']", text, 1] for i, text in enumerate(CIFS)]


def table(rows, **dialect):
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n", **dialect).writerows(rows)
    return stream.getvalue()


TABLE = table([HEADER, *ROWS])


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        table([HEADER, *ROWS], delimiter=";", quoting=csv.QUOTE_ALL),
        table([HEADER, *ROWS], delimiter="\t"),
        table([["Generated, 2025"], [], HEADER, ROWS[0], [""] * 5, HEADER, *ROWS[1:]]),
        TABLE.replace(",cif,", ",structure,"),
        TABLE.replace("material_id", "Material ID"),
        table([[*HEADER, "cif.conv"], *([*row, SALT] for row in ROWS)]),
        TABLE.replace("data_salt\n", "data_salt\n" + "# long\n" * 30_000),
    ],
    ids=range(9),
)
def test_each_row_is_its_cif(text):
    found = read(text)
    assert [each.name for each in found] == ["mp-0", "mp-1", "mp-2"]
    for each, clean in zip(found, CIFS, strict=True):
        assert each.warnings == () or "byte-order" in each.warnings[0]
        assert assert_same(each.source, clean).details == each.details


def test_rows_with_no_id_are_numbered():
    for rows in ([["cif"], [SALT], [RUTILE]], [[0, SALT], [1, RUTILE]]):
        assert [each.name for each in read(table(rows))] == ["sample-1", "sample-2"]


def test_escaped_line_ends():
    assert_same(table([["id", "cif"], [1, SALT.replace("\n", "\\n")]]), SALT, "written as")


@pytest.mark.parametrize(
    ("middle", "cause"),
    [
        (table([[1, "mp-1", "", "", 1]]), "holds no CIF"),
        (
            table([[1, "mp-1", "", SALT.replace("5.6402", "x"), 1]]),
            f"row at line {COMPUTED.count(chr(10)) + 3}",
        ),
        (table([[1, "mp-1", "", SALT.ljust(32_767), 1]]), "spreadsheet"),
        (f'1,mp-1,,"{SALT}', "quote"),
        (f'1,mp-1,,"{CIFS[1]}",1\n', "quote"),
        (f"1,mp-1,,{SALT},1\n", "fields for 5 columns"),
    ],
    ids=range(6),
)
def test_a_bad_row_spares_the_others(middle, cause):
    first, *bad, last = read(table([HEADER, ROWS[0]]) + middle + table([ROWS[2]]))
    assert (first.formula, last.formula, last.name) == ("TiO2", "ZrO2", "mp-2")
    assert bad[0].block == "mp-1"
    assert any(cause in each.reason for each in bad)
    assert len(bad) <= 2


def test_a_table_cut_off_in_a_row():
    assert "cut off" in read(TABLE[: TABLE.index("O2 O 0.4496")])[-1].reason


def test_two_columns_of_cifs_are_not_chosen_between():
    assert "Several columns" in refusal(table([["before", "after"], [SALT, RUTILE]])).reason


def test_the_limit_on_members_holds():
    assert read(TABLE, ReadLimits(max_members=2))[-1].over_limit


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        *(SALT, SALT + RUTILE, TABLE, RES * 3, WATER, (WATER + EXTENDED) * 2),
        *(json.dumps([each] * 3) for each in (SAVED, optimade(), KITE)),
    ],
    ids=range(9),
)
def test_the_estimate_counts_what_is_read(text, encoding):
    assert likely_structures(text.encode(encoding)) == len(read(text))
