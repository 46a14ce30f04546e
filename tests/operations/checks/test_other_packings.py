"""The other forms that a check lists are the closest of the whole family."""

import pytest

from app.crystals.forms.form import form_of
from app.crystals.view import view_of
from app.formats.files import File
from app.operations.checks import compounds
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.imports.local import import_files
from support.molecules import packed
from support.real_relatives import crystals_in

pytestmark = pytest.mark.parametrize("service", ["sqlite"], indirect=True)

NAPHTHOL = "Oc1ccc2ccccc2c1"


def checked(service, text, **options):
    return (
        check(service, None, [File("a.cif", text)], CheckOptions(**options)).result().structures[0]
    )


def clusters(crystal):
    return form_of(crystal, view_of(crystal, "skeleton")).clusters


def test_the_best_overlay_among_sixty_packings_of_roy_is_listed_first(service, data):
    packings = list(crystals_in(data / "roy").values())
    held = {each.name: clusters(each) for each in packings[:60]}
    import_files(service, "roy", [File(f"{c.name}.cif", c.source) for c in packings[:60]])
    for crystal in packings[60:75]:
        ours, found = clusters(crystal), checked(service, crystal.source, neighbors=3)
        best = max(ours.on(theirs).overlaid for theirs in held.values())
        assert (found.other_forms[0].overlay.overlaid, found.forms_overlaid) == (best, None)


def test_of_a_larger_family_it_says_how_many_were_overlaid(service, monkeypatch):
    import_files(service, "c", [File(f"{n}.cif", packed(NAPHTHOL, seed=n)) for n in range(1, 13)])
    upload = packed(NAPHTHOL, seed=20)
    assert checked(service, upload, neighbors=1).forms_overlaid is None
    assert checked(service, upload, neighbors=0).forms_overlaid == 6
    monkeypatch.setattr(compounds, "MOST_OVERLAID", 8)
    assert checked(service, upload, neighbors=1).forms_overlaid in (8, 9)
