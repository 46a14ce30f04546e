"""Listings that come a page at a time, or whole as a download."""

from collections.abc import Iterator
from typing import Any, Literal
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.service.export import MEDIA_TYPES, Export
from app.service.options import Options

EXPORTS: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {}, "application/jsonl": {}}}
}
ORIGINAL: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/plain": {"schema": {"type": "string"}}}}
}


class PageQuery(Options):
    format: Literal["json", "csv", "jsonl"] = Field(
        "json", description="`json` gives one page. `csv` and `jsonl` stream everything."
    )
    offset: int = Field(0, ge=0, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=10_000, description="Items on a page.")


def download(name: str, format: Export, pieces: Iterator[bytes]) -> Response:
    headers = {"Content-Disposition": f"attachment; filename={name}.{format}"}
    return StreamingResponse(pieces, 200, headers, MEDIA_TYPES[format])


def original_download(name: str, data: bytes) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(
        data, headers={"Content-Type": "text/plain", "Content-Disposition": disposition}
    )
