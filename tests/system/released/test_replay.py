"""Requests and commands recorded from each release get the same answers today."""

import json
import re

import pytest

from tests.system.released.answers import READERS, changes, steady
from tests.system.released.player import Player, recordings, title

RECORDINGS = recordings()


def corrected(then, name=None):
    """A recorded answer, with what has since been found wrong put right."""
    if isinstance(then, dict):
        then = {key: corrected(each, key) for key, each in then.items()}
        # Unrelated crystals were given substitutions, of atoms that met only by chance.
        is_unrelated = then.get("relation") is None and "average_distance" in then
        if is_unrelated and then["summary"].startswith("Not a match"):
            then["substitutions"] = []
    elif isinstance(then, list):
        return [corrected(each) for each in then]
    elif name in ("summary", "relation_summary") and isinstance(then, str):
        # Hydrogen is not aligned, though it was said to lie on its sites too.
        if "aldehyde" in then and "has no hydrogen" not in then:
            then = re.sub(r"\b(every|no) atom (?=on its|more than)", r"\1 atom but hydrogen ", then)
        # "A cell" meant the primitive cell.
        return re.sub(r"a cell (?=(twice|half) as large)", "a primitive cell ", then)
    elif name == "answer" and isinstance(then, str):
        # That is now an alert with its figures, which leads the answer.
        then = then.replace("; its coordinates may be copied", "")
        # The type has moved to the front.
        return re.sub(r"^(.*?)([:,] .*); it is of the (.*?) type", r"\1, \3 type\2", then)
    return then


def corrected_sizes(then):
    """Elements were said to be of like size, also where their ions cannot be compared."""
    was, now = "as they can be of like size", "with no sure change of ionic size"
    return json.loads(json.dumps(then).replace(was, now))


def without_additions(now):
    """An alert is put before the answer that was given then, and an entry whose hydrogen differs
    is named with its formula, since it passed for the upload's own compound."""
    text = re.sub(r'(?<="answer": ")Alert: .*?\. (?=[A-Z])', "", json.dumps(now))
    return json.loads(
        text.replace("same form as known/aldehyde (CH2O)", "same form as known/aldehyde")
    )


def test_the_first_release_is_recorded():
    assert "0.1.0" in RECORDINGS


@pytest.mark.parametrize("version", RECORDINGS)
def test_a_release_is_answered_as_it_was(deploy, version):
    recording = RECORDINGS[version]
    player = Player(deploy(**recording["settings"]).launch(), recording["inputs"])
    as_now, as_then = (
        (corrected, without_additions) if version < "0.4" else (corrected_sizes, lambda same: same)
    )
    found = [
        f"{title(step)}: {change}"
        for step in recording["steps"]
        for change in changes(as_now(step["answer"]), as_then(player.play(step)))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("version", RECORDINGS)
def test_a_recording_covers_every_route_and_command(version):
    surface, steps = RECORDINGS[version]["surface"]["properties"], RECORDINGS[version]["steps"]
    served = [s["request"] for s in steps if "request" in s and s["answer"]["status"] < 300]
    for route in surface["routes"]["properties"]:
        pattern = re.sub(r"\{\w+\}", "[^/]+", route)
        assert any(re.fullmatch(pattern, line.partition("?")[0]) for line in served), route
    for name in commands_of(surface["xtalike"]):
        assert any(step.get("command", "").startswith(name) for step in steps), name


def commands_of(group):
    for name, part in group["properties"].items():
        if part["type"] == "object":
            yield name
            yield from (f"{name} {inner}" for inner in commands_of(part))


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ({"a": None}, {}),
        ({"a": {"b": "novel"}}, {"a": {"b": "known_form"}}),
        ([1, 2], [2, 1]),
        ([1], [1, 2]),
        (0.007, 0.00701),
        (1, True),
        (1, 1.0),
        (0.0, None),
        ("x 0.25", "x 0.26"),
        ("x 0.25", "y 0.25"),
        ({"detail": "Send a file."}, {"detail": ""}),
        ({"id": "a" * 32}, {"id": "7"}),
        (READERS["csv"](b"a,b\n1,2\n"), READERS["csv"](b"a,c,b\n1,3,2\n")),
    ],
)
def test_a_change_is_noticed(then, now):
    assert changes(steady(then), steady(now))


@pytest.mark.parametrize(
    ("then", "now"),
    [
        ({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3}),
        (0.007, 0.007001),
        ({"detail": "Send a file."}, {"detail": "No file was sent."}),
        ({"version": "0.1.0"}, {"version": "0.2.0"}),
        (READERS["csv"](b"a,b\n1,2\n"), READERS["csv"](b"a,b,c\n1,2,3\n")),
    ],
)
def test_an_addition_or_a_rewording_is_no_change(then, now):
    assert not changes(steady(then), steady(now))
