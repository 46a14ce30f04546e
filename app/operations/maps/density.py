"""A histogram of a selection in two quantities, with structures marked on it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.errors import InvalidRequest, LimitExceeded, NotFound, NothingToSearch, Unreadable
from app.formats.files import Failure, File
from app.geometry.pointset import Floats, Integers
from app.operations.maps.axes import PropertyQuantity, Quantity, quantity_named
from app.operations.maps.models import (
    MOST_COLOURED,
    DensityBins,
    DensityMap,
    DensityNodes,
    MapAxis,
    MapMark,
)
from app.operations.maps.nodes import Nodes
from app.operations.maps.selection import Selection, Subject
from app.operations.maps.trees import Progress
from app.search.cache.pack import Label
from app.search.tolerances import DECIMALS
from app.service.analysis import Analysis
from app.service.reading import Batch

TAIL = 0.01
"""The share of entries at each end that has no say in a default range."""
REACH = 0.5
"""A default range takes in entries this far beyond the rest, as a share of the rest's span."""
MARGIN = 0.02
NARROWEST = 0.001


class _Spot(NamedTuple):
    collection: str | None
    name: str
    formula: str
    place: list[float]
    digest: str | None = None


def density_map(
    subject: Subject, files: Iterable[File | Failure] | None, progress: Progress
) -> DensityMap:
    options, selection = subject.options, subject.selection
    names = options.x, options.y or ("and_1" if options.invariant == "pnd" else "ada_1")
    quantities = [quantity_named(subject, name) for name in names]
    spots = list(_stored_spots(subject, quantities))
    batch = Batch(subject.service.settings, lambda done: progress(done, None))
    if files is not None:
        spots += _uploaded_spots(subject, quantities, batch, files)
    xs, ys = (quantity.of_entries(selection) for quantity in quantities)
    if not (known := ~np.isnan(xs + ys)).any():
        raise NothingToSearch(f"No selected entry has both {names[0]!r} and {names[1]!r}.")
    marked_x, marked_y = ([spot.place[n] for spot in spots] for n in (0, 1))
    x = _axis("x", quantities[0], xs[known], marked_x, options.x_min, options.x_max, options.bins)
    y = _axis("y", quantities[1], ys[known], marked_y, options.y_min, options.y_max, options.bins)
    inside = np.flatnonzero((xs >= x.min) & (xs <= x.max) & (ys >= y.min) & (ys <= y.max))
    bins, nodes = _bins(selection, inside, x, xs, y, ys), _nodes(subject, inside, xs, ys)
    progress(selection.size, selection.size)
    return DensityMap(
        kind="density",
        size=selection.size,
        searched=subject.searched,
        parameters=subject.parameters,
        x=x,
        y=y,
        bins=bins,
        nodes=nodes,
        outside=int(known.sum()) - sum(bins.count),
        missing=selection.size - int(known.sum()),
        marks=[
            MapMark(
                collection=collection,
                name=name,
                digest=digest,
                formula=formula,
                x=at_x,
                y=at_y,
                inside=x.min <= at_x <= x.max and y.min <= at_y <= y.max,
            )
            for collection, name, formula, (at_x, at_y), digest in spots
        ],
        failures=batch.failures,
    )


def _stored_spots(subject: Subject, quantities: Sequence[Quantity]) -> Iterator[_Spot]:
    for name in dict.fromkeys(subject.options.marks):
        marked = subject.marked(name)
        places = np.transpose([each.of_entries(marked) for each in quantities])
        if len(lacking := np.flatnonzero(np.isnan(places).any(axis=0))):
            raise NotFound(f"The entry {name!r} has no {quantities[lacking[0]].name!r} to mark.")
        labels = marked.labels(np.arange(marked.size))
        for (collection, label), place in zip(labels, places.tolist(), strict=True):
            yield _Spot(collection, label.id, label.formula, place, label.digest)


def _uploaded_spots(
    subject: Subject,
    quantities: Sequence[Quantity],
    batch: Batch,
    files: Iterable[File | Failure],
) -> Iterator[_Spot]:
    def need(analysis: Analysis) -> None:
        analysis.require_crystal()
        analysis.pdd(subject.options.points)
        if any(
            each.name == "density" and np.isnan(each.of_upload(analysis)) for each in quantities
        ):
            raise Unreadable("Some of its sites name no element, so it has no density.")

    for analysis in batch.structures(files, subject.parameters.k, need):
        batch.count(summary := analysis.summary)
        place = [each.of_upload(analysis) for each in quantities]
        yield _Spot(None, summary.name, summary.formula, place)


def _default_range(values: Floats, marked: list[float], is_rounded: bool) -> tuple[float, float]:
    # Even a small selection may have an outlier at each end.
    tail = max(int(TAIL * len(values)), int(len(values) >= 20))
    low, high = np.partition(values, [tail, -1 - tail])[[tail, -1 - tail]]
    reach = REACH * (high - low)
    near = values[(values >= low - reach) & (values <= high + reach)]
    low, high = min([float(near.min()), *marked]), max([float(near.max()), *marked])
    if not is_rounded:
        # A property comes in its user's unit, which may make every value tiny or huge.
        margin = MARGIN * (high - low or abs(high) or 1)
        return low - margin, high + margin
    margin = max(MARGIN * (high - low), NARROWEST)
    return round(low - margin, DECIMALS), round(high + margin, DECIMALS)


def _axis(
    which: str,
    quantity: Quantity,
    values: Floats,
    marked: list[float],
    asked_min: float | None,
    asked_max: float | None,
    bins: int,
) -> MapAxis:
    is_rounded = not isinstance(quantity, PropertyQuantity)
    low, high = _default_range(values, marked, is_rounded)
    low, high = low if asked_min is None else asked_min, high if asked_max is None else asked_max
    if high <= low or (is_rounded and high - low < 10.0**-DECIMALS):
        raise InvalidRequest(
            f"{quantity.name} would run from {low:g} to {high:g}. Give a {which}_min that is "
            f"below {which}_max."
        )
    return MapAxis(
        name=quantity.name,
        label=quantity.label,
        min=low,
        max=high,
        bins=bins,
        least=float(values.min()),
        greatest=float(values.max()),
    )


def _binned(axis: MapAxis, values: Floats) -> tuple[Integers, Floats]:
    """Each one's bin, and the square of its distance in bins from that bin's centre."""
    scaled = (values - axis.min) / (axis.max - axis.min) * axis.bins
    numbers = np.minimum(scaled.astype(np.int64), axis.bins - 1)
    return numbers, np.square(scaled - numbers - 0.5)


def _nodes(subject: Subject, inside: Integers, xs: Floats, ys: Floats) -> DensityNodes | None:
    if not 0 < len(inside) <= MOST_COLOURED:
        return None
    nodes = Nodes(subject, subject.selection.only(inside))
    try:
        described = nodes.described()
    except LimitExceeded:
        # The bins are a map without them.
        return None
    order = inside[nodes.order]
    return DensityNodes(**dict(described), x=xs[order].tolist(), y=ys[order].tolist())


def _bins(
    selection: Selection, inside: Integers, x: MapAxis, xs: Floats, y: MapAxis, ys: Floats
) -> DensityBins:
    (columns, off_x), (rows, off_y) = _binned(x, xs[inside]), _binned(y, ys[inside])
    cells, offsets = columns * y.bins + rows, off_x + off_y
    counts = np.bincount(cells, minlength=x.bins * y.bins)
    least = np.full(len(counts), np.inf)
    np.minimum.at(least, cells, offsets)
    central = offsets == least[cells]
    chosen: dict[int, tuple[str, Label]] = {}
    for cell, label in zip(cells[central].tolist(), selection.labels(inside[central]), strict=True):
        chosen[cell] = min(chosen.get(cell, label), label)
    occupied = np.flatnonzero(counts)
    labels = [chosen[cell] for cell in occupied.tolist()]
    return DensityBins(
        x=(occupied // y.bins).tolist(),
        y=(occupied % y.bins).tolist(),
        count=counts[occupied].tolist(),
        collection=[collection for collection, _ in labels],
        id=[label.id for _, label in labels],
        formula=[label.formula for _, label in labels],
        digest=[label.digest for _, label in labels],
    )
