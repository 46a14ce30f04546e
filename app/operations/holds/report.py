"""A held deposition as a letter to its depositor, who may have no key at all."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import PurePath
from textwrap import fill

from sqlalchemy import Connection

from app.operations.concerns.models import Concern, Kind
from app.operations.holds.models import Grounds
from app.operations.holds.records import record_of
from app.printable import listed
from app.service.access import Scope, readable_collections
from app.service.options import Reference
from app.service.service import Service
from app.store import holds, keys
from app.store.collections import get_collection
from app.store.holds import Record

_WIDTH = 88
_UNNAMED = "a structure that cannot be named here"
_WITHHELD: dict[Kind, str] = {
    "same_reflections": f"Its diffraction data agree too well with those of {_UNNAMED}.",
    "same_coordinates": f"Its free coordinates agree too well with those of {_UNNAMED}.",
    "bonds_unchanged": f"An element has the bonds of one of another size in {_UNNAMED}.",
    "bonds_scaled": f"Its coordinates are those of {_UNNAMED}, with all bonds scaled alike.",
}
_RESEMBLES = f"It resembles {_UNNAMED}."
_CLOSING = (
    "These are observations of a program, and no judgement of anyone. An alert needs an answer, "
    "and a note is for information."
)


def _public(connection: Connection) -> set[str]:
    """A collection is under embargo if some key may not read it, or if depositions wait in it."""
    names = {each.name for each in readable_collections(connection, None)}
    for key in keys.list_keys(connection):
        if not key.revoked and key.scope is not None:
            names &= set(key.scope)
    return names - holds.holding_collections(connection)


def depositor_report(
    service: Service, scope: Scope, held: Reference, disclose: Sequence[str]
) -> str:
    """It names only entries of the collections to `disclose`, and no curator's reason or note."""
    with service.database.reading() as connection:
        record = record_of(connection, scope, held)
        named = {each.name for each in readable_collections(connection, scope, disclose)}
        named &= set(disclose) or _public(connection)
        grounds = _standing(connection, record)
    return "\n\n".join(_paragraphs(record, grounds, named)) + "\n"


def _standing(connection: Connection, record: Record) -> Grounds:
    """Nobody need answer for a likeness to another deposition that has since been turned away."""
    grounds, hold = Grounds(**record.grounds), get_collection(connection, record.collection)
    gone = {
        (collection, id)
        for collection, id, _ in grounds.entries
        if collection == hold.name
        and (other := holds.find_hold(connection, hold, id))
        and other.status == "turned_away"
    }
    grounds.concerns = [each for each in grounds.concerns if (each.collection, each.id) not in gone]
    grounds.matches = [each for each in grounds.matches if (each.collection, each.id) not in gone]
    return grounds


def _day(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d}"


def _sentence(concern: Concern, named: set[str]) -> str:
    is_named = concern.collection is None or concern.collection in named
    said = concern.summary if is_named else _WITHHELD.get(concern.kind, _RESEMBLES)
    return f"{concern.level.capitalize()}: {said}"


def _paragraphs(record: Record, grounds: Grounds, named: set[str]) -> Iterator[str]:
    yield f"Deposition {record.target_id}: {grounds.written_formula}"
    state = "It waits for a curator."
    if record.decided_at:
        state = f"It was {record.status.replace('_', ' ')} on {_day(record.decided_at)}."
    file = PurePath(grounds.file).name
    yield fill(f"{file} was checked on {_day(record.held_at)}, and held. {state}", _WIDTH)
    findings = [_sentence(each, named) for each in grounds.concerns if each.level == "alert"]
    findings += [f"Alert: {reason}" for reason in grounds.implausible]
    findings += [
        f"Match with {each.collection}/{each.id}: {each.summary}"
        if each.collection in named
        else f"Note: {_RESEMBLES}"
        for each in grounds.matches
    ]
    findings += [_sentence(each, named) for each in grounds.concerns if each.level != "alert"]
    if kinds := [kind for kind in grounds.refused if kind not in ("alert", "isomorph")]:
        findings.append(f"Note: This database looks at every structure that is {listed(kinds)}.")
    findings += [f"Note: {each[0].upper()}{each[1:]}." for each in grounds.warnings]
    for finding in dict.fromkeys(findings):
        yield fill(
            finding, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )
    yield fill(_CLOSING, _WIDTH)
