"""A plain point set: `points`, with a `cell` row for each periodic direction, and `labels`."""

import re

import numpy as np

from app.formats.files import MAX_LABEL, Refusal, first_few
from app.formats.json.values import Record, check_count, matrix
from app.formats.limits import ReadLimits
from app.formats.structures.description import Points
from app.formats.text.details import NAME_KEYS
from app.formats.tolerances import FLAT_CELL
from app.geometry.pointset import Floats, PointSet
from app.printable import printable

_KEYS = {"points", "cell", "labels", "comment", *NAME_KEYS}
# Ignoring one of these would turn a crystal into a finite set, or fractions into lengths.
_GEOMETRIC = re.compile("cell|latti|basis|box|pbc|period|frac|scale|unit|vector", re.IGNORECASE)


def describe_points(record: Record, limits: ReadLimits) -> Points:
    unknown = sorted(record.keys() - _KEYS)
    if geometric := list(filter(_GEOMETRIC.search, unknown)):
        raise Refusal(
            f"A point set has no key {geometric[0][:40]}. Give Cartesian points, and a cell with "
            "one row for each periodic direction"
        )
    listed = record["points"]
    check_count(listed, "points", limits)
    if not isinstance(listed[0], list) or not listed[0]:
        raise Refusal("Each point must be a list of coordinates, as in [[0], [0.5]] on a line")
    points = matrix(listed, "points", len(listed[0]))
    rows = record.get("cell")
    cell = matrix([] if rows is None else rows, "cell", points.shape[1])
    if not _is_basis(cell):
        raise Refusal("The cell is degenerate: its rows are not independent")
    warnings = [f"Keys that a point set does not have were ignored: {first_few(unknown)}"]
    labels = _labels(record.get("labels"), len(points))
    return Points(PointSet(points, cell), labels, warnings if unknown else [])


def _is_basis(cell: Floats) -> bool:
    if not len(cell):
        return True
    lengths = np.linalg.norm(cell, axis=1, keepdims=True)
    if len(cell) > cell.shape[1] or not lengths.all():
        return False
    # Not the volume, which dwindles with the dimension even for a sound basis.
    return bool(np.linalg.svd(cell / lengths, compute_uv=False).min() >= FLAT_CELL)


def _labels(labels: object, count: int) -> list[str] | None:
    if labels is None:
        return None
    if not isinstance(labels, list) or any(type(each) not in (str, int) for each in labels):
        raise Refusal("labels must be a list of texts or whole numbers")
    if len(labels) != count:
        raise Refusal(f"There are {len(labels)} labels for {count} points")
    return [printable(str(label).strip(), MAX_LABEL) for label in labels]
