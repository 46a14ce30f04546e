"""A file's operators, symbols and number, weighed against each other and against the cell."""

from functools import lru_cache
from typing import NamedTuple

from app.formats.expansion.spacegroups import (
    Group,
    group_of_hall,
    groups_of_code,
    groups_of_number,
    groups_of_symbol,
    identify,
)
from app.formats.files import Refusal
from app.formats.structures.description import Setting, Symmetry
from app.formats.structures.operators import IDENTITY, Operators, generated_group
from app.formats.tolerances import CELL_EXACT, CELL_MISFIT
from app.geometry.pointset import Floats

P1 = Symmetry((Setting(IDENTITY, "P 1"),))
"""For formats that list the whole cell."""

_LISTED = "the listed operators"


class Statements(NamedTuple):
    """Whatever a file says of its symmetry."""

    operators: Operators | None = None
    halls: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    """Hermann-Mauguin."""
    numbers: tuple[int, ...] = ()
    code: str = ""
    """The IT coordinate system code, in lower case."""
    hinted: bool = False
    """Something else, such as a crystal system or a magnetic group's name, says it is not P1."""


class _Claim(NamedTuple):
    text: str
    groups: list[Group]
    weak: bool = False
    """A number yields to a symbol."""


def resolve(stated: Statements, cell: Floats) -> Symmetry:
    """The settings that the statements leave open. Nothing unresolved becomes P1 unasked."""
    if says_p1(stated):
        return P1
    claims, unknown = _claims(stated)
    if stated.operators == IDENTITY and unknown and not claims:
        doubt = f"Only the identity is listed, and {unknown[0]} is not known"
        return Symmetry(P1.settings, doubt)
    if stated.operators is not None:
        symmetry = _from_operators(stated.operators, stated, claims, cell)
    elif claims:
        symmetry = _from_claims(claims, unknown, cell)
    elif unknown:
        raise Refusal(f"No symmetry operators are listed, and {unknown[0]} is not known")
    else:
        doubt = "The file gives no symmetry operators, space-group symbol or number"
        return Symmetry((Setting(IDENTITY, "P 1", fallback=not stated.hinted),), doubt)
    if min(setting.operators.misfit(cell) for setting in symmetry.settings) > CELL_EXACT:
        note = "The cell departs slightly from the shape that its symmetry requires"
        return symmetry._replace(warnings=(*symmetry.warnings, note))
    return symmetry


@lru_cache(maxsize=256)
def says_p1(stated: Statements) -> bool:
    claims, unknown = _claims(stated)
    said = {group.operators for claim in claims for group in claim.groups}
    if stated.operators is not None:
        said.add(stated.operators)
    return said == {IDENTITY} and not unknown


@lru_cache(maxsize=256)
def _claims(stated: Statements) -> tuple[list[_Claim], list[str]]:
    """What each name may mean, the most exact first, and the names that mean nothing."""
    claims = []
    for hall in stated.halls:
        group = group_of_hall(hall)
        claims.append(_Claim(f"the Hall symbol '{hall[:40]}'", [group] if group else []))
    for symbol in stated.symbols:
        groups = groups_of_symbol(symbol, stated.code)
        if stated.operators is None and groups and (number := groups[0].number):
            # The symbol may be the standard one, with the code naming the axes in use.
            coded = groups_of_code(number, stated.code)
            if not {each.name for each in coded} & {each.name for each in groups}:
                groups = groups + coded
        claims.append(_Claim(f"the space-group symbol '{symbol[:40]}'", groups))
    for number in stated.numbers:
        groups = groups_of_number(number, stated.code)
        claims.append(_Claim(f"space-group number {number}", groups, weak=True))
    return [each for each in claims if each.groups], [
        each.text for each in claims if not each.groups
    ]


def _fitting(groups: list[Group], cell: Floats) -> list[Group]:
    """The cell picks rhombohedral or hexagonal axes, and the unique axis."""
    misfits = [group.operators.misfit(cell) for group in groups]
    bound = min(CELL_MISFIT, min(misfits, default=0) + CELL_EXACT)
    return [group for group, misfit in zip(groups, misfits, strict=True) if misfit <= bound]


def _settings(claim: _Claim, cell: Floats, fallback: bool = True) -> list[Setting]:
    groups = _fitting(claim.groups, cell)
    any_usual = any(group.usual for group in groups)
    settings = {
        group.operators: Setting(
            group.operators, group.name, claim.text, fallback and (group.usual or not any_usual)
        )
        for group in sorted(groups, key=lambda group: group.usual)
    }
    return list(settings.values())


def _on_axes_of(cell: Floats, claim: _Claim, warnings: list[str]) -> _Claim:
    """Programs add :H or :R by default, so the cell overrules it."""
    named = claim.groups[0]
    if not (named.name or "").startswith("R") or not named.number or _fitting(claim.groups, cell):
        return claim
    if groups := _fitting(groups_of_number(named.number), cell):
        warnings.append(f"The cell has the axes of {groups[0].name}, not those of {claim.text}")
    return claim._replace(groups=groups or claim.groups)


def _from_claims(claims: list[_Claim], unknown: list[str], cell: Floats) -> Symmetry:
    warnings = [f"{_capital(text)} is not known, and was ignored" for text in unknown]
    claims = [_on_axes_of(cell, claim, warnings) for claim in claims]
    usable = [claim for claim in claims if _fitting(claim.groups, cell)]
    warnings += [
        f"{_capital(claim.text)} contradicts the cell, and was ignored"
        for claim in claims
        if claim not in usable
    ]
    # Programs write P1 and number 1 when they know no better: they cannot stand in for the rest.
    if not usable or (warnings and all(claim.groups[0].number == 1 for claim in usable)):
        cause = warnings[0].removesuffix(", and was ignored")
        raise Refusal(f"{cause}, and no operators that fit the cell are listed")
    first, *others = usable
    settings = _settings(first, cell)
    doubt = f"{_capital(first.text)} leaves the origin or the axes open"
    if first.weak and unknown:
        # The symbol may name a setting that is not in the tables.
        settings = [setting._replace(fallback=False) for setting in settings]
        return Symmetry(tuple(settings), f"{_capital(unknown[0])} is not known")
    for claim in others:
        allowed = {group.operators for group in claim.groups}
        if shared := [setting for setting in settings if setting.operators in allowed]:
            settings = shared
        elif first.groups[0].number is None or (
            claim.weak and claim.groups[0].number == first.groups[0].number
        ):
            continue  # Another origin or a larger cell of the same group.
        else:
            doubt = f"{_capital(first.text)} contradicts {claim.text}"
            yields = claim.weak and first.groups[0].number != 1
            settings += _settings(claim, cell, fallback=not yields)
            if len(settings) == 1:
                warnings.append(doubt)
    return Symmetry(tuple(settings), doubt if len(settings) > 1 else None, tuple(warnings))


def _from_operators(
    listed: Operators, stated: Statements, claims: list[_Claim], cell: Floats
) -> Symmetry:
    group = generated_group(listed)
    if group is None or group.misfit(cell) > CELL_MISFIT:
        fault = "contradict the cell" if listed.misfit(cell) > CELL_MISFIT else "form no group"
        return _without_operators(f"The listed symmetry operators {fault}", claims, cell)
    known = identify(group)
    name = known.name if known else next(iter(stated.symbols), None)
    warnings = []
    if group != listed:
        warnings.append(
            f"The {len(listed)} distinct operators listed are not a whole group, and were "
            f"completed to {len(group)}"
        )
    own = Setting(group, name, _LISTED)
    agreeing = [c for c in claims if any(each.operators == group for each in c.groups)]
    seconded = any(not claim.weak for claim in agreeing) and group != IDENTITY
    for claim in claims:
        if claim in agreeing:
            continue
        rivals = _settings(claim, cell)
        larger = [rival for rival in rivals if rival.operators.keys > group.keys]
        if not larger and group == listed and _same_type(group, known, claim, rivals):
            if known and not claim.weak and not seconded:
                warnings.append(f"The listed operators are those of {name}, not of {claim.text}")
            continue
        doubt = f"The listed operators contradict {claim.text}"
        if seconded or not rivals:
            warnings.append(f"{doubt}; the operators were used")
            continue
        # A whole group that was written out outranks a name, unless it is only part of the
        # named group: then either the list is short or the name is stale.
        if larger:
            rivals = [rival._replace(fallback=not claim.weak) for rival in larger]
        elif group == listed:
            rivals = [rival._replace(fallback=False) for rival in rivals]
        return Symmetry((own._replace(name=known and known.name), *rivals), doubt, tuple(warnings))
    return Symmetry((own,), None, tuple(warnings))


def _same_type(group: Operators, known: Group | None, claim: _Claim, rivals: list[Setting]) -> bool:
    """Whether the operators can be the named group with another origin or other axes."""
    named = claim.groups[0]
    if known and named.number:
        return known.number == named.number
    enough = not rivals or claim.weak or len(group) >= len(rivals[0].operators)
    return enough and group.point_group() == named.operators.point_group()


def _without_operators(fault: str, claims: list[_Claim], cell: Floats) -> Symmetry:
    # P1 fits every cell, so its fit is no sign that the operators, and not the cell, are wrong.
    usable = [c for c in claims if c.groups[0].number != 1 and _fitting(c.groups, cell)]
    if not usable:
        raise Refusal(f"{fault}, and no space-group symbol fits it instead")
    symmetry = _from_claims(usable, [], cell)
    note = f"{fault}; {usable[0].text} was used instead"
    return symmetry._replace(warnings=(note, *symmetry.warnings))


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
