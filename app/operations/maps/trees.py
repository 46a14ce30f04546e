"""The two maps that join entries by their EMD: the spanning tree and the dendrogram."""

from collections.abc import Callable

import numpy as np

from app.errors import LimitExceeded
from app.geometry.tree_drawing import draw_tree
from app.operations.maps.models import (
    DendrogramMap,
    Merges,
    TreeEdges,
    TreeMap,
    TreeNodes,
    TreeWork,
)
from app.operations.maps.nodes import Nodes
from app.operations.maps.selection import Subject
from app.search.pairs.tree import UNIT, TreeSearch, distances_within
from app.search.tolerances import DECIMALS

Progress = Callable[[int, int | None], None]
PLACE_DECIMALS = 3
DRAWING_SHARE = 0.1


def _nodes(subject: Subject, most: int, setting: str) -> Nodes:
    if (size := subject.selection.size) > most:
        raise LimitExceeded(
            f"A {subject.options.kind} of {size:,} entries is past the limit of {most:,} "
            f"({setting}). Narrow it by `ids`, `formula` or `elements`, or take kind=density."
        )
    return Nodes(subject, subject.selection)


def tree_map(subject: Subject, progress: Progress) -> TreeMap:
    nodes = _nodes(subject, subject.service.settings.max_tree_entries, "XTALIKE_MAX_TREE_ENTRIES")
    size, described = subject.selection.size, nodes.described()

    def tell(share: float) -> None:
        progress(int(share * size), size)

    search = TreeSearch(nodes.rows(), nodes.averages())
    edges = search.edges(lambda share: tell(share * (1 - DRAWING_SHARE)))
    places = draw_tree(edges.first, edges.second, lambda s: tell(1 - (1 - s) * DRAWING_SHARE))
    x, y = places.round(PLACE_DECIMALS).tolist()
    progress(size, size)
    return TreeMap(
        kind="tree",
        size=size,
        searched=subject.searched,
        parameters=subject.parameters,
        nodes=TreeNodes(**dict(described), x=x, y=y),
        edges=TreeEdges(
            source=edges.first.tolist(),
            target=edges.second.tolist(),
            distance=(edges.lengths / UNIT).tolist(),
        ),
        work=TreeWork(pairs=size * (size - 1) // 2, examined=search.examined, solved=search.solved),
    )


def dendrogram_map(subject: Subject, progress: Progress) -> DendrogramMap:
    from scipy.cluster import hierarchy

    most = subject.service.settings.max_dendrogram_entries
    nodes = _nodes(subject, most, "XTALIKE_MAX_DENDROGRAM_ENTRIES")
    size, rows = subject.selection.size, nodes.rows()
    distances = np.zeros((size, size))
    for later in range(1, size):
        found = distances_within(
            rows, np.arange(later), np.full(later, later), np.full(later, np.inf)
        )
        distances[later, :later] = distances[:later, later] = found.round(DECIMALS)
        progress((later + 1) ** 2 // size, size)
    merges, order = np.empty((0, 4)), [0]
    if size > 1:
        pairs = distances[np.triu_indices(size, 1)]
        merges = hierarchy.linkage(pairs, subject.options.linkage, optimal_ordering=True)
        order = hierarchy.leaves_list(merges).tolist()
    left, right, _, sizes = merges.T.astype(np.int64).tolist()
    return DendrogramMap(
        kind="dendrogram",
        size=size,
        searched=subject.searched,
        parameters=subject.parameters,
        linkage=subject.options.linkage,
        nodes=nodes.described(),
        merges=Merges(
            left=left, right=right, distance=merges[:, 2].round(DECIMALS).tolist(), size=sizes
        ),
        order=order,
        distances=distances.tolist(),
    )
