import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text, update

from app.errors import DatabaseDown, Misconfigured
from app.formats.files import File
from app.operations.checks.check import check
from app.operations.checks.models import CheckOptions
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.operations.migrate import migrate
from app.operations.neighbors.find import as_query
from app.service.options import Reference
from app.service.service import Service
from app.settings import Settings
from app.store.compression import compress
from app.store.entries import pdds_of
from app.store.schema import SCHEMA_REVISION, found_revision
from app.store.tables import deployment, invariants, metadata, originals
from support.structure_files import random_cif, random_files


def test_the_migrations_build_the_tables_that_the_code_declares(service):
    with service.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert found_revision(connection) == SCHEMA_REVISION


def test_a_schema_from_another_version_is_named_and_left_alone(service):
    with service.database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(Misconfigured, match=f"9999.*{SCHEMA_REVISION}"):
        Service(service.settings)
    with pytest.raises(Misconfigured, match="newer"):
        migrate(service.settings)


def test_an_empty_postgresql_database_asks_for_migrate(postgresql, tmp_path):
    with pytest.raises(Misconfigured, match="xtalike migrate"):
        Service(Settings(data_dir=tmp_path, database_url=postgresql.new_database()))


def test_a_wrong_database_name_is_not_taken_for_an_outage(postgresql, tmp_path):
    with pytest.raises(DatabaseDown, match="Check XTALIKE_DATABASE_URL"):
        Service(Settings(data_dir=tmp_path, database_url=postgresql.url("absent")))


def test_another_k_is_refused_until_migrate_recomputes_from_the_originals(service):
    import_files(service, "c", [File(*item) for item in random_files(5).items()])
    entry = Reference(collection="c", id="r2")
    before = catalogue.get_structure(service, entry)
    settings = service.settings.model_copy(update={"k": 40})
    with pytest.raises(Misconfigured, match=r"k = 100.*k = 40.*xtalike migrate"):
        Service(settings)
    with pytest.raises(Misconfigured, match="XTALIKE_MAX_ROWS"):
        migrate(settings.model_copy(update={"max_rows": 1}))
    assert (migrate(settings), migrate(settings)) == ((5, []), (0, []))

    query = [File("query.cif", random_cif(2))]
    migrated = Service(settings)
    result = check(migrated, None, query, CheckOptions()).result()
    assert (result.parameters.k, result.searched[0].size) == (40, 5)
    assert (result.structures[0].neighbors[0].id, result.structures[0].novelty) == ("r2", 0)
    assert catalogue.get_structure(migrated, entry) == before
    migrated.close()
    # A process from before the change must not go on giving verdicts.
    with pytest.raises(Misconfigured):
        check(service, None, query, CheckOptions()).result()


def test_an_entry_whose_file_is_now_refused_is_kept_and_named(service):
    import_files(service, "c", [File(*item) for item in random_files(3).items()])
    with service.database.writing() as connection:
        for table in (deployment, invariants):
            connection.execute(update(table).values(rules=1))
        # One as the first releases stored its rows.
        for points, stored in pdds_of(connection, 1, 1).items():
            own = (invariants.c.serial == 1) & (invariants.c.points == points)
            plain = as_query(stored).rows.tobytes()
            changed = connection.execute(update(invariants).where(own).values(rows=plain))
        assert changed.rowcount == 1
        connection.execute(
            update(originals).where(originals.c.serial > 0).values(data=compress(b"junk"))
        )
    recomputed, kept = migrate(service.settings)
    assert (recomputed, sorted(entry[:4] for entry in kept)) == (1, ["c/r1", "c/r2"])
    entry = Reference(collection="c", id="r1")
    assert "never aligned" in catalogue.get_structure(service, entry).warnings[-1]
    assert catalogue.get_original(service, entry).data == b"junk"
    uploads = [File(f"{seed}.cif", random_cif(seed)) for seed in (0, 1)]
    found = check(service, None, uploads, CheckOptions()).result().structures
    assert [(each.verdict, each.material) for each in found] == [
        ("duplicate", "known"),
        ("duplicate", "new"),
    ]
