"""Options that several operations share, validated alike for HTTP, commands and stored jobs."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from app import options
from app.crystals.composition import is_element
from app.errors import InvalidRequest
from app.options import Composition, Invariant, Option, Origin, Points

NO_CONTROL = r"^[^\x00-\x1f\x7f]+$"
CollectionName = Annotated[str, StringConstraints(pattern=options.COLLECTION_PATTERN)]
StructureId = Annotated[
    str, StringConstraints(pattern=NO_CONTROL, max_length=options.MAX_ID_LENGTH)
]


def field(option: Option) -> Any:
    default = list(option.default) if isinstance(option.default, tuple) else option.default
    return Field(default, description=option.help, ge=option.least, le=option.most)


def _limit(option: Option) -> Any:
    """It is always a number, though null may be sent for its default."""

    def or_null(schema: dict[str, Any]) -> None:
        number = {key: schema.pop(key) for key in ("type", "minimum", "maximum")}
        schema["anyOf"] = [number, {"type": "null"}]

    bounds: dict[str, Any] = {"ge": option.least, "le": option.most}
    return Field(option.default, description=option.help, json_schema_extra=or_null, **bounds)


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class ViewOptions(Options):
    invariant: Invariant = field(options.INVARIANT)
    points: Points = field(options.POINTS)


class AlignmentLimits(Options):
    max_strain: float = _limit(options.MAX_STRAIN)
    max_shift: float = _limit(options.MAX_SHIFT)

    @field_validator("max_strain", "max_shift", mode="before")
    @classmethod
    def _null_is_the_default(cls, limit: Any, info: ValidationInfo) -> Any:
        """As in the jobs that 0.3.0 queued, and the `parameters` of a scan by distance."""
        return cls.model_fields[str(info.field_name)].default if limit in (None, "") else limit


class AlignmentOptions(AlignmentLimits):
    align: bool = field(options.ALIGN)


def element_symbols(elements: Sequence[str]) -> list[str]:
    symbols = [symbol.strip() for listed in elements for symbol in listed.split(",")]
    for symbol in symbols:
        if not is_element(symbol):
            raise InvalidRequest(
                f"{symbol[:20]!r} is not an element. Write symbols such as Na or Cl."
            )
    return sorted(set(symbols))


class EntryFilter(Options):
    """Which entries a search looks at."""

    collections: list[CollectionName] = field(options.COLLECTIONS)
    elements: list[str] = field(options.ELEMENTS)
    system: list[str] = field(options.SYSTEM)
    origin: Origin | None = field(options.ORIGIN)

    @field_validator("elements", "system")
    @classmethod
    def _names_elements(cls, listed: list[str]) -> list[str]:
        return element_symbols(listed)

    @model_validator(mode="after")
    def _lets_some_through(self) -> Self:
        if self.system and (outside := set(self.elements) - set(self.system)):
            raise InvalidRequest(
                f"elements asks for {min(outside)}, which system rules out. Add it to system."
            )
        return self


class SearchOptions(EntryFilter, ViewOptions):
    neighbors: int = field(options.NEIGHBORS)
    max_distance: float | None = field(options.MAX_DISTANCE)
    threshold: float = field(options.THRESHOLD)
    composition: Composition = field(options.COMPOSITION)
    exclude: Annotated[list[str], Field(max_length=100)] = field(options.EXCLUDE)
    before: int | None = field(options.BEFORE)

    @field_validator("exclude")
    @classmethod
    def _names_entries(cls, listed: list[str]) -> list[str]:
        for each in listed:
            parse_reference(each)
        return listed


class Reference(Options):
    """A stored structure."""

    collection: CollectionName
    id: StructureId


def parse_reference(text: str) -> Reference:
    collection, _, id = text.partition("/")
    try:
        return Reference(collection=collection, id=id)
    except ValidationError:
        raise InvalidRequest(f"{text[:100]!r} does not have the form collection/id.") from None


def describe_faults(faults: Any) -> str:
    """pydantic's errors as sentences that name the option."""
    sentences = []
    for fault in faults:
        name = next((part for part in reversed(fault["loc"]) if isinstance(part, str)), "")
        if fault["type"] == "extra_forbidden":
            sentences.append(f"{name!r} is not an option here.")
        elif fault.get("ctx", {}).get("pattern") == options.COLLECTION_PATTERN:
            sentences.append(
                f"{name}: a collection's name is 1 to 64 letters, digits, dots, dashes or "
                "underscores, and starts with a letter or digit."
            )
        elif fault.get("ctx", {}).get("pattern") == NO_CONTROL:
            sentences.append(f"{name}: must not be empty or hold control characters.")
        else:
            is_of_one = name not in ("", "query")
            sentences.append(f"{name}: {fault['msg']}." if is_of_one else f"{fault['msg']}.")
    return " ".join(sentences)
