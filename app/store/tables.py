"""The schema. A change here needs a migration; a test compares the two."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(referred_table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# Sorted by code point on both databases, so that pages come in the same order.
Name = Text().with_variant(Text(collation="C"), "postgresql")
# SQLite counts up only a column that is declared INTEGER.
Counter = BigInteger().with_variant(Integer(), "sqlite")

deployment = Table(
    "deployment",
    metadata,
    Column("uid", Text, primary_key=True),
    # Every stored invariant was made with this k and this version of the rules.
    Column("k", Integer, nullable=False),
    Column("rules", Integer, nullable=False),
)

collections = Table(
    "collections",
    metadata,
    Column("key", Integer, primary_key=True),
    # Null once deleted: the entries then go in batches, so that no writer waits for long.
    Column("name", Name, unique=True),
    Column("uid", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("token", Text, nullable=False),
    # Serials are handed out under the row's lock, so unlike a sequence they commit in order.
    Column("next_serial", BigInteger, nullable=False),
    # JSON: where it is synced from, as readers may see it.
    Column("source", Text),
    Column("origin", Text),  # of each entry that has none of its own
    sqlite_autoincrement=True,
)

# A restored backup reuses revision numbers. The random token tells a cache of the lost history.
revisions = Table(
    "revisions",
    metadata,
    Column("collection", ForeignKey(collections.c.key, ondelete="CASCADE"), primary_key=True),
    Column("revision", BigInteger, primary_key=True),
    Column("token", Text, nullable=False),
)

removals = Table(
    "removals",
    metadata,
    Column("collection", ForeignKey(collections.c.key, ondelete="CASCADE"), primary_key=True),
    Column("revision", BigInteger, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
)

structures = Table(
    "structures",
    metadata,
    Column("collection", ForeignKey(collections.c.key), primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("id", Name, nullable=False),
    Column("file", Text, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    Column("formula", Text, nullable=False),
    Column("composition", Text, nullable=False),
    Column("heavy_composition", Text, nullable=False),
    # With no hydrogen or disorder, its invariants for `all` serve for `skeleton` too.
    Column("is_own_skeleton", Boolean, nullable=False),
    # Symbols with a space on either side, for LIKE.
    Column("elements", Text, nullable=False),
    Column("atoms", Integer, nullable=False),
    Column("details", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("lattice", LargeBinary),  # app/search/cells.py
    Column("components", JSON),  # each as [formula, count, dimension]
    # The import that last claimed this id, so that it does not overwrite its own entries.
    Column("run", Text),
    Column("added_at", Double, nullable=False),
    UniqueConstraint("collection", "id"),
)

originals = Table(
    "originals",
    metadata,
    Column("collection", Integer, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),  # Zstandard
    ForeignKeyConstraint(["collection", "serial"], [*structures.primary_key], ondelete="CASCADE"),
)

invariants = Table(
    "invariants",
    metadata,
    Column("collection", Integer, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("points", Text, primary_key=True),
    Column("rules", Integer, nullable=False),
    Column("k", Integer, nullable=False),
    Column("ppc", Double, nullable=False),
    Column("counts", LargeBinary, nullable=False),  # int64, little-endian: points in each row
    Column("rows", LargeBinary, nullable=False),  # app/geometry/invariants/compression.py
    ForeignKeyConstraint(["collection", "serial"], [*structures.primary_key], ondelete="CASCADE"),
)

forms = Table(
    "forms",
    metadata,
    Column("collection", Integer, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),  # app/crystals/forms/encoding.py
    ForeignKeyConstraint(["collection", "serial"], [*structures.primary_key], ondelete="CASCADE"),
)

# The kinds of molecule, ion and ligand in each organic entry: app/crystals/compounds/identity.py
molecules = Table(
    "molecules",
    metadata,
    Column("collection", Integer, primary_key=True),
    Column("serial", BigInteger, primary_key=True),
    Column("skeleton", BigInteger, primary_key=True),
    Column("constitution", BigInteger, primary_key=True),  # 0 if hydrogen is missing
    ForeignKeyConstraint(["collection", "serial"], [*structures.primary_key], ondelete="CASCADE"),
    Index(None, "skeleton", "collection"),
    sqlite_with_rowid=False,
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", LargeBinary, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("rights", Text, nullable=False),
    Column("scope", JSON(none_as_null=True)),
    Column("created_at", Double, nullable=False),
    Column("revoked", Boolean, nullable=False),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("owner", Text, nullable=False),
    Column("scope", JSON(none_as_null=True)),
    Column("request_id", Text),
    Column("parameters", JSON, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger),
    Column("created_at", Double, nullable=False),
    Column("finished_at", Double),
    Column("error", JSON(none_as_null=True)),
    Column("result", LargeBinary),  # JSON in Zstandard
    Index(None, "finished_at", "owner"),
    Index(None, "kind", "created_at"),
)

# Apart from `jobs`, where SQLite would read through a whole result to reach a later column.
job_marks = Table(
    "job_marks",
    metadata,
    Column("job", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("kept", Boolean, nullable=False),
    # The collections that a key must be able to read to see it. Null unless it is shared.
    Column("shared_within", JSON(none_as_null=True)),
)

tasks = Table(
    "tasks",
    metadata,
    Column("key", Counter, primary_key=True),
    Column("job", ForeignKey(jobs.c.id, ondelete="CASCADE"), nullable=False),
    Column("step", Integer, nullable=False),
    Column("action", Text, nullable=False),
    # Null once the task is complete.
    Column("lane", Text),
    Column("attempts", Integer, nullable=False),
    Column("worker", Text),
    Column("leased_until", Double, nullable=False),
    Column("started_at", Double),
    # Zstandard: the task's input until it is complete, then its output.
    Column("data", LargeBinary),
    UniqueConstraint("job", "step"),
    Index(None, "lane", "step", "key"),
    sqlite_autoincrement=True,
)

# No foreign key: a large upload is stored piece by piece before its job exists.
uploads = Table(
    "uploads",
    metadata,
    Column("job", Text, primary_key=True),
    Column("piece", Integer, primary_key=True),
    Column("position", Integer, nullable=False),  # which of the job's files
    Column("name", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("data", LargeBinary, nullable=False),
)

check_pages = Table(
    "check_pages",
    metadata,
    Column("job", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("first", Integer, primary_key=True),  # the number of its first row
    Column("data", LargeBinary, nullable=False),  # Zstandard over a JSON list of rows
)

# A scan's result, as it was found: later changes to the collections do not touch it.
scan_entries = Table(
    "scan_entries",
    metadata,
    Column("job", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    # By group, largest first, and in each group its representative first.
    Column("number", Integer, primary_key=True),
    Column("group_number", Integer, nullable=False),
    Column("collection", Text, nullable=False),
    Column("id", Text, nullable=False),
    Column("formula", Text, nullable=False),
    Column("composition", Text, nullable=False),
    Column("matches", Integer, nullable=False),
    Column("form", Integer),  # in a scan by compound: which of its group's
    Column("digest", Text),  # as results show it. Releases up to 0.3.0 stored none.
    Index(None, "job", "group_number"),
)

scan_pairs = Table(
    "scan_pairs",
    metadata,
    Column("job", ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("block", Integer, primary_key=True),
    # Zstandard over int32, little-endian, (3, n): two entries, and the distance in millionths.
    Column("data", LargeBinary, nullable=False),
    Column("flags", LargeBinary),  # Zstandard over a byte for each pair. 0.1.0 stored none.
    Column("findings", LargeBinary),  # By structure: Zstandard over a JSON list, an item a pair.
)

reviews = Table(
    "reviews",
    metadata,
    Column("key", Counter, primary_key=True),
    Column(
        "a_collection",
        ForeignKey(collections.c.key, name="fk_reviews_a_collections", ondelete="CASCADE"),
        nullable=False,
    ),
    Column("a_id", Name, nullable=False),
    Column("a_digest", LargeBinary, nullable=False),  # of the content that was reviewed
    Column(
        "b_collection",
        ForeignKey(collections.c.key, name="fk_reviews_b_collections", ondelete="CASCADE"),
        nullable=False,
    ),
    Column("b_id", Name, nullable=False),
    Column("b_digest", LargeBinary, nullable=False),
    Column("decision", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("reviewer", Text),  # a key's id
    Column("decided_at", Double, nullable=False),
    Column("is_latest", Boolean, nullable=False),
    Column("keep", Text),  # collection/id
    Column("reason", Text),
    Index(None, "a_collection", "a_id"),
    Index(None, "b_collection", "b_id"),
    sqlite_autoincrement=True,
)

# A deposition that was held. Its entry leaves the collection with the ruling, and this row stays.
holds = Table(
    "holds",
    metadata,
    Column("collection", ForeignKey(collections.c.key, ondelete="CASCADE"), primary_key=True),
    Column("id", Name, primary_key=True),
    Column("target_collection", Name, nullable=False),
    Column("target_id", Name, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    Column("replaces", LargeBinary),  # the digest of what the target held then
    Column("options", JSON, nullable=False),  # of the deposit
    Column("grounds", JSON, nullable=False),
    Column("gravity", Integer, nullable=False),  # 0 is the gravest
    Column("depositor", Text),  # a key's id
    Column("held_at", Double, nullable=False),
    Column("status", Text, nullable=False),
    Column("reason", Text),
    Column("note", Text, nullable=False),
    Column("reviewer", Text),
    Column("decided_at", Double),
    Column("original", LargeBinary, nullable=False),  # Zstandard
    Index(None, "target_collection", "target_id"),
)

properties = Table(
    "properties",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("collection", ForeignKey(collections.c.key, ondelete="CASCADE"), nullable=False),
    Column("name", Name, nullable=False),
    Column("type", Text, nullable=False),
    UniqueConstraint("collection", "name"),
    sqlite_autoincrement=True,
)

# By id and not by serial, so that a value outlives a replacement of its entry.
property_values = Table(
    "property_values",
    metadata,
    Column("property", ForeignKey(properties.c.key, ondelete="CASCADE"), primary_key=True),
    Column("id", Name, primary_key=True),
    Column("number", Double),
    Column("text", Text),
    sqlite_with_rowid=False,
)
