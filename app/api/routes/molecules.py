from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from app import options
from app.api.context import Reader, Running
from app.service.options import Options

router = APIRouter(tags=["Geometry"])

SVG = "image/svg+xml"


class DrawingQuery(Options):
    smiles: str = Field(max_length=options.LONGEST_SMILES, examples=["OC(=O)c1ccccc1"])


@router.get(
    "/v1/molecules/drawing",
    response_class=Response,
    responses={200: {"content": {SVG: {"schema": {"type": "string"}}}}},
)
async def draw_molecule(
    runtime: Running, caller: Reader, query: Annotated[DrawingQuery, Query()]
) -> Response:
    """A molecule's structural formula."""
    headers = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox"}
    drawing = await runtime.smiles.run("drawing_of", query.smiles)
    return Response(drawing, media_type=SVG, headers=headers)
