"""Dumps in the layout of each open database, written a record at a time."""

import bz2
import csv
import gzip
import json
from itertools import islice
from typing import NamedTuple

import numpy as np

from app.formats.writer import write_cif
from app.geometry.pointset import PointSet


class Row(NamedTuple):
    id: str
    point_set: PointSet
    elements: list[str]
    energy: float | None
    notes: str = ""
    """A column that nothing reads, to make a record as long as wanted."""


def cif_of(row):
    return write_cif(row.id, row.point_set, row.elements)


def pymatgen_of(row):
    points, cell = row.point_set.points, row.point_set.cell
    fractions = (points @ np.linalg.inv(cell)).round(8)
    sites = [
        {"species": [{"element": e, "occu": 1}], "abc": f, "xyz": x, "label": e, "properties": {}}
        for e, f, x in zip(
            row.elements, fractions.tolist(), (fractions @ cell).tolist(), strict=True
        )
    ]
    return {"@class": "Structure", "lattice": {"matrix": cell.tolist()}, "sites": sites}


def optimade_of(row):
    return {
        "lattice_vectors": row.point_set.cell.tolist(),
        "cartesian_site_positions": row.point_set.points.tolist(),
        "species_at_sites": row.elements,
    }


def _write_joined(file, opening, texts, closing):
    file.write(opening)
    for number, text in enumerate(texts):
        file.write(f", {text}" if number else text)
    file.write(closing)


def alexandria(path, rows):
    entries = (
        {
            "entry_id": None,
            "energy": float("nan") if row.energy is None else row.energy,
            "data": {"mat_id": row.id, "notes": row.notes},
            "structure": pymatgen_of(row),
        }
        for row in rows()
    )
    with (bz2.open if path.suffix == ".bz2" else open)(path, "wt") as file:
        _write_joined(file, '{"entries": [', map(json.dumps, entries), "]}")


def materials_project(path, rows):
    with gzip.open(path, "wt", compresslevel=1) as file:
        for row in rows():
            structure = pymatgen_of(row)
            record = {"material_id": row.id, "energy": row.energy, "notes": row.notes}
            record |= {"structure": structure, "initial_structures": [structure]}
            print(json.dumps(record), file=file)


def jarvis(path, rows):
    records = (
        {
            "jid": row.id,
            "atoms": {
                "lattice_mat": row.point_set.cell.tolist(),
                "coords": row.point_set.points.tolist(),
                "elements": row.elements,
                "cartesian": True,
            },
            "energy": "na" if row.energy is None else row.energy,
            "notes": row.notes,
        }
        for row in rows()
    )
    with path.open("w") as file:
        _write_joined(file, "[", map(json.dumps, records), "]")


def pandas_columns(path, rows):
    columns = {
        "initial_structure": pymatgen_of,
        "material_id": lambda row: row.id,
        "energy": lambda row: row.energy,
        "notes": lambda row: row.notes,
    }
    with path.open("w") as file:
        for place, (name, cell) in enumerate(columns.items()):
            cells = (f'"{n}": {json.dumps(cell(row))}' for n, row in enumerate(rows()))
            _write_joined(file, f'{", " if place else "{"}"{name}": {{', cells, "}")
        file.write("}")


def table(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["material_id", "energy", "cif", "notes"])
        writer.writerows([row.id, row.energy, cif_of(row), row.notes] for row in rows())


def _write_parquet(path, records):
    import pyarrow
    from pyarrow.parquet import ParquetWriter

    def batch(schema=None):
        return pyarrow.Table.from_pylist(list(islice(records, 2000)), schema)

    part = batch()
    # Uncompressed, so that the file is as long as its content.
    options = {"compression": "none", "use_dictionary": False, "write_batch_size": 16}
    with ParquetWriter(path, part.schema, **options) as writer:
        while part:
            writer.write_table(part)
            part = batch(writer.schema)


def parquet_cifs(path, rows):
    _write_parquet(
        path, ({"id": r.id, "cif": cif_of(r), "energy": r.energy, "notes": r.notes} for r in rows())
    )


def lemat_bulk(path, rows):
    _write_parquet(
        path,
        (
            {"immutable_id": r.id, **optimade_of(r), "energy": r.energy, "notes": r.notes}
            for r in rows()
        ),
    )


WRITERS = {
    "alexandria.json.bz2": alexandria,
    "materials.jsonl.gz": materials_project,
    "jarvis.json": jarvis,
    "pandas.json": pandas_columns,
    "table.csv": table,
    "cifs.parquet": parquet_cifs,
    "lemat.parquet": lemat_bulk,
}
"""Each takes a path, and a function that gives the rows afresh."""
