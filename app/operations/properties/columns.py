"""Which columns of a sheet become properties, and how each one's cells are read."""

from typing import NamedTuple

from app.errors import InvalidRequest, LimitExceeded
from app.formats.spreadsheets.numbers import Tally, decimal_mark, number_of
from app.formats.spreadsheets.sheet import Sheet, heading
from app.operations.properties.models import LONGEST_NAME, PropertyOptions, PropertyType
from app.options import DecimalMark
from app.service.export import as_spreadsheet_text
from app.store.properties import StoredProperty

MOST_PROPERTIES = 200
LONGEST_TEXT = 1000


class Column(NamedTuple):
    name: str
    place: int
    type: PropertyType
    decimal: DecimalMark = "point"

    def value_of(self, cell: str) -> float | str | None:
        """None if it cannot be one of this column's values."""
        if self.type == "number":
            return number_of(cell, self.decimal)
        if cell[0] == "'" and as_spreadsheet_text(cell[1:]) == cell:
            cell = cell[1:]
        return cell if len(cell) <= LONGEST_TEXT else None

    def doubt(self, cell: str) -> str:
        if self.type == "number":
            return f"{self.name}: {cell[:60]!r} is not a number with a decimal {self.decimal}."
        return f"{self.name}: the text is longer than {LONGEST_TEXT:,} characters."


def require_few_enough(properties: int) -> None:
    if properties > MOST_PROPERTIES:
        raise LimitExceeded(
            f"A collection can have {MOST_PROPERTIES} properties, and this would make "
            f"{properties}. Leave out columns, or delete properties."
        )


def require_sound_headings(sheet: Sheet, options: PropertyOptions) -> None:
    require_few_enough(sum(map(bool, sheet.headings)) - 1)
    for name in sheet.headings:
        if len(name) > LONGEST_NAME or "\x7f" in name or name in (".", ".."):
            raise InvalidRequest(
                f"The heading {name[:LONGEST_NAME]!r} cannot name a property. Use up to "
                f"{LONGEST_NAME} printable characters."
            )
    for name in options.text:
        if heading(name) not in sheet.headings:
            raise InvalidRequest(f"text: no column is headed {name!r}.")


def choose_columns(
    sheet: Sheet,
    tallies: dict[int, Tally],
    options: PropertyOptions,
    held: dict[str, StoredProperty],
) -> list[Column]:
    """`tallies` has the columns with anything in them. What is assumed goes to the warnings."""
    as_text = {heading(name) for name in options.text}
    types: dict[int, PropertyType] = {}
    for place, name in enumerate(sheet.headings):
        if place == sheet.id_place:
            continue
        if name and (place in tallies or name in held):
            tally = tallies.setdefault(place, Tally())
            types[place] = _type_of(name, tally, name in as_text, held.get(name), sheet.warnings)
        elif name:
            sheet.warnings.append(f"The column {name!r} is empty, and was skipped.")
        elif place in tallies:
            sheet.warnings.append(f"Column {place + 1} has no heading, and was skipped.")
    if not types:
        raise InvalidRequest("The file has no column of values with a heading, beside the ids.")
    marks = {mark for place in types if types[place] == "number" for mark in tallies[place].marks}
    columns = []
    for place, type in types.items():
        column = Column(sheet.headings[place], place, type)
        if type == "number":
            mark = options.decimal or decimal_mark(
                column.name, tallies[place], marks, sheet.delimiter
            )
            column = column._replace(decimal=mark)
            _tell_of_thousands(column, tallies[place], options, sheet.warnings)
        columns.append(column)
    return columns


def _tell_of_thousands(
    column: Column, tally: Tally, options: PropertyOptions, warnings: list[str]
) -> None:
    """Where only the other columns say that a mark parts thousands."""
    if "either" in tally.first and not tally.marks and not options.decimal:
        line, cell = tally.first["either"]
        if ("," in cell) != (column.decimal == "comma"):
            warnings.append(
                f"{cell!r} in the column {column.name!r}, on line {line}, was read as "
                f"{column.value_of(cell):g}, since other columns have a decimal {column.decimal}."
            )


def _type_of(
    name: str, tally: Tally, as_text: bool, held: StoredProperty | None, warnings: list[str]
) -> PropertyType:
    if held and held.type == "number":
        if as_text or tally.words > tally.numbers:
            raise InvalidRequest(
                f"The property {name!r} holds numbers, and this column is text. Rename the "
                "column, or delete the property first."
            )
        return "number"
    if as_text:
        return "text"
    if tally.is_numeric and not held:
        return "number"
    if tally.is_numeric:
        warnings.append(f"The numbers in {name!r} were kept as text, since the property is text.")
    elif tally.numbers:
        line, cell = tally.first["word"]
        warnings.append(
            f"The column {name!r} has numbers, but was kept as text for cells such as "
            f"{cell[:60]!r} on line {line}."
        )
    return "text"
