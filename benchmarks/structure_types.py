"""How many crystals have a named structure type."""

from app.crystals.forms.form import form_of
from app.crystals.types.naming import SUPERSTRUCTURE, structure_type
from app.geometry.alignment.effort import Effort
from benchmarks.workspace import Workspace, files_in
from support.real_relatives import crystal_of


def run(workspace: Workspace) -> None:
    archives = (workspace.data / f"forms/{name}.tar.xz" for name in ("structures", "disordered"))
    minerals = [
        file for each in archives for file in files_in(each).values() if "amcsd" in file.name
    ]
    for name, files in ("Materials Project", workspace.sample), ("Minerals", minerals):
        crystals = filter(None, map(crystal_of, files))
        types = [structure_type(form_of(each, None), Effort()) or "" for each in crystals]
        named, ordered = sum(map(bool, types)), sum(each.endswith(SUPERSTRUCTURE) for each in types)
        print(
            f"{name}: of {len(types):,}, {named / len(types):.1%} have a type, "
            f"{ordered / len(types):.1%} as a superstructure"
        )
