"""What an import takes and gives."""

import io
from typing import Annotated

from pydantic import BaseModel, Field, StringConstraints, field_validator

from app import options
from app.errors import InvalidRequest
from app.formats.spreadsheets.encodings import encoding_of
from app.operations.properties.columns import require_few_enough
from app.operations.properties.models import PropertyName
from app.options import DecimalMark, IdSource, Origin
from app.service.options import NO_CONTROL, Options, field
from app.service.results import (
    FileFailure,
)

Condition = Annotated[str, StringConstraints(pattern=NO_CONTROL, max_length=1000)]


def parse_condition(text: str) -> tuple[str, bool, str]:
    """The column, whether it must equal the value, and the value."""
    column, mark, value = text.partition("=")
    name = column.removesuffix("!").strip()
    if not (mark and name) or name[-1] in "<>" or value.startswith("="):
        raise InvalidRequest(
            f"where: write {text[:100]!r} as COLUMN=VALUE or COLUMN!=VALUE, as in deprecated=false."
        )
    return name, not column.endswith("!"), value.strip()


class ImportOptions(Options):
    replace: bool = field(options.REPLACE)
    ids: IdSource = field(options.ID_SOURCE)
    properties: list[PropertyName] = field(options.PROPERTY_COLUMNS)
    decimal: DecimalMark | None = field(options.DECIMAL)
    encoding: PropertyName | None = field(options.ENCODING)
    where: list[Condition] = field(options.WHERE)
    origin: Origin | None = field(options.STATED_ORIGIN)
    origin_column: PropertyName | None = field(options.ORIGIN_COLUMN)

    @field_validator("where")
    @classmethod
    def _are_conditions(cls, texts: list[str]) -> list[str]:
        for text in texts:
            parse_condition(text)
        return texts

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        encoding_of(io.BytesIO(), encoding, [])
        return encoding

    @field_validator("properties")
    @classmethod
    def _can_name_properties(cls, names: list[str]) -> list[str]:
        require_few_enough(len(names))
        if any(name.casefold() in ("id", ".", "..") for name in names):
            raise InvalidRequest("properties: a property cannot be named id, or by dots alone.")
        return names


LISTED_FAILURES = 100_000
"""An archive can hold millions of bad files, and a result has to fit in memory."""


class ImportResult(BaseModel):
    added: int = Field(0, description="New entries, and those that replaced one.")
    replaced: int = Field(0, description="How many of `added` replaced an entry.")
    with_warnings: int = Field(0, description="How many of `added` were read with warnings.")
    unchanged: int = 0
    failed: int = 0
    failures: list[FileFailure] = Field(
        [], description=f"The first {LISTED_FAILURES:,}; `failed` counts them all."
    )
    properties: dict[str, int] = Field(
        {}, description="For each column asked for, how many entries took a value from it."
    )
    filtered_out: int = Field(0, description="Rows that `where` left out.")
    warnings: list[str] = Field([], description="What was assumed of a dump's columns.")

    def absorb(self, part: "ImportResult") -> None:
        self.added += part.added
        self.replaced += part.replaced
        self.with_warnings += part.with_warnings
        for name, count in part.properties.items():
            self.properties[name] = self.properties.get(name, 0) + count
        self.unchanged += part.unchanged
        self.filtered_out += part.filtered_out
        self.warnings += part.warnings
        self.failed += part.failed
        self.failures += part.failures[: LISTED_FAILURES - len(self.failures)]
