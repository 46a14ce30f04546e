"""Options that users pass, declared once for the API, the command line and the docs."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

Invariant = Literal["pdd", "pda", "pnd"]
AnyInvariant = Literal["pdd", "pda", "pnd", "psd"]
Points = Literal["all", "skeleton", "molecules"]
OnMatch = Literal["add", "reject"]
RelationName = Literal["same_form", "distortion", "ordering", "substitution"]
Refusable = Literal[
    "distorted", "ordering", "substituted", "undecided", "implausible", "alert", "isomorph"
]
Composition = Literal["any", "same"]
ScanBy = Literal["distance", "form", "compound", "structure"]
Origin = Literal["measured", "computed"]
CollectionOrigin = Literal["measured", "computed", "unknown"]
Centring = Literal["P", "A", "B", "C", "I", "F", "R"]
IdSource = Literal["name", "path"]
Rights = Literal["read", "write", "admin"]
Lane = Literal["checks", "bulk"]
LANES: tuple[Lane, ...] = ("checks", "bulk")

COLLECTION_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
MAX_ID_LENGTH = 255
LONGEST_SMILES = 2000


@dataclass(frozen=True)
class Option:
    default: Any
    help: str
    least: float | None = None
    most: float | None = None


COLLECTIONS = Option((), "A collection to search; repeatable. Default: all that you may read.")
NEIGHBORS = Option(10, "The most neighbours to list.", 1, 10_000)
CHECK_NEIGHBORS = Option(
    10, "The most neighbours and relatives to list. 0 gives verdict and material alone.", 0, 10_000
)
PAGED = Option(
    False, "Keep the structures out of the result, and fetch them in pages or as a table."
)
ALIGN = Option(True, "Lay crystals on each other, to tell whether the material is known.")
STRAIN, SHIFT = 0.08, 0.6
_OR_WIDER = "At its default, a fit in which every atom keeps its neighbours may take more."
MAX_STRAIN = Option(
    STRAIN,
    f"The most that an alignment may deform a cell, at equal volume. {_OR_WIDER}",
    0,
    0.25,
)
MAX_SHIFT = Option(
    SHIFT,
    f"The most that it may move an atom (Å); half of it on average. {_OR_WIDER}",
    0,
    1.5,
)
COMPOSITION = Option("any", "same searches only entries of the structure's own composition.")
SYSTEM = Option((), "Only entries with no elements but these, as in `Li,Fe,O`.")
ORIGIN = Option(None, "Only entries that are known to be `measured`, or `computed`.")
EXCLUDE = Option((), "Leave out this entry, given as collection/id. Repeatable, up to 100 times.")
BEFORE = Option(
    None, "Only entries published before this year. One with no year is left out.", 1, 9999
)
CELL_TOLERANCE = Option(
    0.02, "The most that a length in any direction may differ: 0.02 is 2%, or about 2°.", 0, 0.1
)
CENTRING = Option("P", "The cell's centring. R takes hexagonal or rhombohedral axes.")
CELL_LIMIT = Option(50, "The most entries to list.", 1, 10_000)
MAX_DISTANCE = Option(None, "List only neighbours within this distance. Verdicts ignore it.", 0)
THRESHOLD = Option(0.01, "Entries within this distance are matches (Å; no unit for pnd).", 0, 1000)
INVARIANT = Option("pdd", "pdd compares distances, pda takes out density, pnd takes out scale.")
POINTS = Option("all", "Every site; no hydrogen or minor disorder; or the centres of molecules.")
ORDER = Option(1, "Order h takes the mean distance among a point and h others.", 1, 3)
AGAINST = Option((), "Pair only with entries of this collection; repeatable.")
SCAN_BY = Option(
    "distance",
    "Pair entries within the threshold, or those of one form. compound groups by compound too. "
    "structure pairs those on the same sites, whatever their elements, with their concerns.",
)
ALLOW_KNOWN_FORM = Option(False, "Let `on_match=reject` take a structure that is a `known_form`.")
ALLOW_ISOMORPH = Option(False, "With hold, take an isomorph unseen unless it has an alert.")
HOLD = Option(None, "Keep what has a match, an alert or an isomorph in this collection instead.")
REASON = Option(
    None, "Why, in a word: republished, superseded, redetermination, isomorph, suspect or your own."
)
DISCLOSE = Option(
    (), "A collection whose entries may be named; repeatable. Default: those that every key reads."
)
REFUSE = Option(
    (),
    f"Refuse these as well as a match: any of {', '.join(get_args(Refusable))}. Repeatable, or "
    "with commas. More kinds may come.",
)
K = Option(
    None, "Distances in a row. Default: the deployment's k, or all that a finite set has.", 1
)
STRUCTURE = Option(None, "Only structures of this name, each with its `source`.")
REPLACE = Option(False, "Overwrite an entry that has the same id and other content.")
ID_SOURCE = Option("name", "path makes each id from the file's path in its folder or archive.")
PROPERTY_COLUMNS = Option((), "A column of a dump or table to keep as a property; repeatable.")
STATED_ORIGIN = Option(None, "Say that structures are `measured` or `computed`, unless they tell.")
COLLECTION_ORIGIN = Option(
    None, "The origin of each entry with none of its own. `unknown` takes the statement back."
)
ORIGIN_COLUMN = Option(
    None, "The column of a dump that tells each row's origin. Default: `origin` or `theoretical`."
)
WHERE = Option((), "Only rows of a dump with COLUMN=VALUE, or COLUMN!=VALUE; repeatable.")
CREATE = Option(False, "Make the collection if need be, unless nothing can be imported.")
FILTER = Option(None, 'Only entries that match an OPTIMADE filter, such as `elements HAS "Li"`.')
DELETE_GONE = Option(False, "Delete the entries that are gone from the source.")
NEW_ONLY = Option(False, "From a provider with no dates, fetch only the new ids.")
SWITCH = Option(False, "Let this source take over a collection that is synced from another.")
TIMEOUT = Option(120, "Seconds that a provider may take over one page.", 0.1, 86_400)
ON_MATCH = Option("add", "reject checks and adds in one step, and refuses a known structure.")
WAIT = Option(30, "Seconds to wait for the job before answering 202.", 0, 300)
FILENAME = Option(None, "The file's name, when it is sent as the raw body.")

ANY_INVARIANT = Option("pdd", f"{INVARIANT.help} psd looks only to the right, in one dimension.")
JOINED = Option(None, "A k for each order from 1, as in 10,5: their rows side by side.")
FROM_ELEMENT = Option(None, "Give rows only to the points of this element.")
TO_ELEMENT = Option(None, "Measure only to the points of this element.")
MOMENTS = Option(None, "Give this many moments of each column: the PDM.", 1, 100)
Q = Option("inf", "The Minkowski distance between rows: a number from 1, or inf.")
REFLECTION = Option(False, "With psd: try the second sequence's mirror image too.")
HOMOMETRY = Option(False, "Also test whether two sets on one lattice are homometric.")
TOLERANCE = Option(None, "Vectors this near are equal in the homometry test (Å). Default: 0.001.")
POWDER = Option(False, "Also simulate both X-ray powder patterns, and say how alike they are.")
DECISIONS = Option(False, "Give each exported pair its flags, and the decision on it.")
PRECISION = Option(1e-6, "How far a given number may be off (Å).", 1e-9, 1e-3)
TABLE_FORMAT = Option("csv", "csv, or npz for NumPy's arrays.")
TABLE_K = Option(None, "Keep only the first k columns. Default: the deployment's k.", 1)

MapKind = Literal["tree", "dendrogram", "density"]
Linkage = Literal["single", "average", "complete"]
DecimalMark = Literal["point", "comma"]

MAP_KIND = Option("tree", "The minimum spanning tree, a dendrogram, or a density map.")
IDS = Option((), "Only this entry, as `id` or `collection/id`; repeatable.")
FORMULA = Option(None, "Only this composition, in any order or multiple.")
ELEMENTS = Option((), "Only entries with all of these, as in `Na,Cl`.")
LINKAGE = Option("average", "For a dendrogram: how the distance between two clusters is taken.")
MAP_X = Option(
    "ppc", "For a density map: ppc, density, a property, or amd_j, ada_j or and_j with j up to k."
)
MAP_Y = Option(None, "For a density map, as x. Default: ada_1, or and_1 with invariant pnd.")
MAP_LIMIT = Option(None, "For a density map: an end of an axis. Default: all but far outliers.")
BINS = Option(128, "For a density map: bins along each axis.", 1, 512)
MARKS = Option((), "For a density map: an entry to mark, as `id` or `collection/id`; repeatable.")

ID_COLUMN = Option(None, "The heading of the column of ids. Default: `id`, or else the first.")
DECIMAL = Option(None, "The decimal mark, for a file in which 1,234 or 1.234 could be either.")
ENCODING = Option(None, "The file's encoding, such as cp1251. Default: Unicode, or else cp1252.")
TEXT_COLUMNS = Option((), "A column to keep as text although it holds numbers; repeatable.")
