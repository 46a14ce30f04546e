"""A request's JSON body. FastAPI would read one of any size, and before it knows who is asking."""

from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError

from app.errors import InvalidRequest, LimitExceeded
from app.service.options import describe_faults

Model = TypeVar("Model", bound=BaseModel)

BYTES_PER_CHARACTER = 13
"""JSON spends up to 12 on one, which leaves room for the names of the fields."""


def json_body(model: type[BaseModel]) -> dict[str, Any]:
    """For OpenAPI, which cannot see a body that the route reads by itself."""
    content = {"application/json": {"schema": model.model_json_schema()}}
    return {"requestBody": {"required": True, "content": content}}


async def received_json(
    request: Request, model: type[Model], characters: int, subject: str, example: str
) -> Model:
    """`subject` is what may hold that many `characters`, as the start of a sentence."""
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > BYTES_PER_CHARACTER * characters:
            raise LimitExceeded(f"{subject} holds up to {characters:,} characters.")
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        faults = describe_faults(error.errors()).removeprefix(": ")
        raise InvalidRequest(f"{faults} Send a body such as {example}.") from None
