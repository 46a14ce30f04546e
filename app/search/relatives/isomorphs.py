"""The entries whose sites are those of a crystal, at any scale and whatever their elements."""

from collections.abc import Iterable

import numpy as np

from app.crystals.forms.tolerances import SAME_SITES, SAME_SITES_STRAIN
from app.crystals.relations.differences import is_on_the_same_sites
from app.geometry.alignment.ways import ANY_TAGS
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.forms import FormTable, StoredForms
from app.search.cache.pack import KINDS, Pack
from app.search.relatives import candidates
from app.search.relatives.compositions import least_costs
from app.search.relatives.finding import Related
from app.search.relatives.likeness import Likeness, lowest
from app.search.relatives.screening import misfits
from app.search.relatives.sought import Sought

SAME_DISTANCES, COLUMNS = 0.06, 24
"""The limit, in Å, on the mean gap between two skeletons' AMDs at one density, and the number of
first columns over which it is taken."""
MOST_ALIGNED, MOST_FOUND = 6, 3
"""The most entries that a check aligns, and the most that it reports, since thousands may share a
simple type."""
TIE_BREAK = 0.006
"""The Å of gap that a unit of cost adds. It only breaks ties: a copy may have any elements."""
VOLUME_WEIGHT = 0.1
"""The Å of gap that a unit of |ln| of the ratio of two PPCs adds. A copy tends to keep its source's
density."""


def skeleton_slots(pack: Pack, slots: Integers) -> Integers:
    """The slot of each entry's skeleton, from that of all its points, which is its first.

    An entry with no separate record of its skeleton keeps the slot that was given.
    """
    found = slots.copy()
    for step in (1, 2):
        later = np.minimum(slots + step, len(pack.serials) - 1)
        is_own = pack.serials[later] == pack.serials[slots]
        found = np.where(is_own & (pack.kinds[later] == KINDS["skeleton"]), later, found)
    return found


def like_sites(
    pack: Pack, table: FormTable, outlines: tuple[Singles, Singles], skeleton: Likeness
) -> tuple[Integers, Floats]:
    """The slots with the cell and the mean distances of a skeleton, and how unlike each is.

    `outlines` are its traits `outline` and `bare_outline`.
    """
    rows, strains = candidates.cells_alike(table, *outlines, SAME_SITES_STRAIN)
    rows, firsts = np.unique(rows, return_index=True)
    gaps = skeleton.gaps(pack, skeleton_slots(pack, rows), COLUMNS)
    is_near = gaps < SAME_DISTANCES
    return rows[is_near], (gaps + strains[firsts])[is_near]


def _may_share_sites(sought: Sought, table: FormTable, slot: int) -> bool:
    """Whether the screen lays an entry as near as a copy. One of its composition always passes,
    since it may also be laid element for element, or on mixed sites."""
    if table.traits["composition"][slot] == sought.traits["composition"]:
        return True
    limits = sought.aligner.close._replace(max_strain=SAME_SITES_STRAIN, max_rms=SAME_SITES)
    return bool(misfits(table, sought, np.array([slot]), ANY_TAGS, limits)[0] < np.inf)


def find_isomorphs(
    sought: Sought, skeleton: Likeness, tables: list[StoredForms], known: Iterable[Related] = ()
) -> list[Related]:
    """Up to `MOST_FOUND` likeliest entries that the structure could be a copy of, bar its form.

    An entry that is `known` to lie on its sites is not aligned again.
    """
    fits = {each.key: each.relation for each in known if is_on_the_same_sites(each.relation.fit)}
    places, guesses = [], []
    for forms in tables:
        pack, table = forms.pack, forms.table
        slots, gaps = like_sites(
            pack, table, (sought.outline, sought.traits["bare_outline"]), skeleton
        )
        scales = np.abs(np.log(pack.ppcs[skeleton_slots(pack, slots)] / skeleton.ppc))
        gaps += TIE_BREAK * least_costs(table, sought, slots) + VOLUME_WEIGHT * scales
        likeliest = lowest(gaps, MOST_ALIGNED + len(forms.but))
        places += [(forms, slot) for slot in slots[likeliest].tolist()]
        guesses += gaps[likeliest].tolist()
    ordered = [
        places[n] for n in np.argsort(guesses, kind="stable") if places[n][0].counts(places[n][1])
    ]
    found = []
    for forms, slot in ordered[:MOST_ALIGNED]:
        relation = fits.get((forms.collection, slot))
        if not relation and _may_share_sites(sought, forms.table, slot):
            relation = sought.aligner.on_the_same_sites(sought.form, forms.table.form_at(slot))
        if relation and relation.name != "same_form":
            found.append(Related(relation, forms, slot))
        if len(found) == MOST_FOUND:
            break
    return found
