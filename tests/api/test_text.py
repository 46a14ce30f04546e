"""The filter `text`."""

from support.materials import salt
from tests.api.requests import post_import, result_of

PAPER = """_chemical_name_mineral Diopside
_journal_paper_doi 10.2138/am.2008.2684
loop_
_publ_author_name
'Thompson, R M' 'Downs, R T' 'Third, A' 'Müller, B'"""


def test_an_entry_is_found_by_its_id_name_authors_or_doi(http, collection):
    result_of(post_import(http, collection, {"first.cif": salt(extra=PAPER), "b_2.cif": salt("K")}))

    def found(text):
        page = http.get(f"/v1/collections/{collection}/structures", params={"text": text}).json()
        return [each["id"] for each in page["structures"]]

    for text in ("FIRST", "diopside", "Downs, Thompson", "Müller", "doi:10.2138/am.2008.2684"):
        assert found(text) == ["first"], text
    assert (found("diopside quartz"), found("%"), found("_")) == ([], [], ["b_2"])
