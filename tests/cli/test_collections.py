"""Finding the names of collections and entries."""

import pytest

import xtalike
from support.structure_files import EXAMPLES

RUTILE = EXAMPLES / "rutile.cif"


@pytest.mark.parametrize("by_url", [False, True])
def test_collections_are_listed_and_a_wrong_name_is_put_right(served, collection, by_url):
    via = ["--url", served.url] if by_url else []
    with xtalike.connect(served.url) as client:
        client.add(collection, EXAMPLES)
    listed = served.run("collections", *via).stdout.splitlines()
    assert [collection, "5", "1"] in [line.split() for line in listed]
    found = served.json("neighbors", f"{collection}/rutile", "-c", collection, *via)
    assert found["neighbors"][0]["id"] == "disguised-rutile"
    said = served.run("neighbors", f"{collection.upper()}/rutile", *via, expect=2).stderr
    assert f"Did you mean '{collection}'" in said


def test_no_suggestion_names_what_a_key_may_not_read(deploy):
    deployment = deploy()
    admin, limited = deployment.new_key("admin"), deployment.new_key("read", "open", "secret-2")
    deployment.launch()
    with xtalike.connect(deployment.url, admin) as client:
        for name in ("open", "secret-1"):
            client.add(name, RUTILE)
        with pytest.raises(xtalike.NotFound, match=r"Did you mean 'secret-1'\?$"):
            client.features("secret-2")
    with xtalike.connect(deployment.url, limited) as client:
        for name in ("secret-1", "secret-2", "secret-3"):
            wanted = (
                f"There is no collection named '{name}' that you may read. You may read 'open'."
            )
            for ask in (
                lambda name: client.check(RUTILE, collections=name),
                lambda name: client.neighbors(f"{name}/rutile"),
                client.features,
                client.scan,
            ):
                with pytest.raises(xtalike.NotFound) as refused:
                    ask(name)
                assert str(refused.value) == wanted
