"""Steps that together call every kernel, in the order in which they are worth compiling."""

from collections.abc import Callable
from functools import partial

from app.crystals.forms.encoding import encode
from app.formats.files import File
from app.geometry import rehearsal as geometry
from app.operations.comparisons.compare import compare
from app.operations.comparisons.models import ComparisonOptions
from app.search import rehearsal as search
from app.service.analysis import Analysis
from app.service.reading import analyze_one
from app.settings import Settings

_CELL = b"""data_sample
_cell_length_a 7.6 _cell_length_b 7.7 _cell_length_c 7.8
_cell_angle_alpha 90 _cell_angle_beta 90 _cell_angle_gamma 90
_symmetry_space_group_name_H-M 'F m m m'
loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z
"""
_SALT = File("salt.cif", _CELL + b"Cs1 0 0 0\nI1 0.5 0 0\n")
_MOLECULE = File("molecule.cif", _CELL + b"C1 0 0 0\nO1 0.155 0 0\nH1 0.2 0.1 0\n")
# The defaults, since a deployment's limits could refuse a sample.
_SETTINGS = Settings.model_construct()


def _analysis(file: File) -> Analysis:
    return analyze_one([file], _SETTINGS.k, _SETTINGS, Analysis.require_crystal)


def _compare(file: File) -> None:
    compare(_SETTINGS, [file], [file], ComparisonOptions())


def _compounds() -> object:
    return _analysis(_MOLECULE).contents.compound


def _relatives() -> None:
    analysis = _analysis(_SALT)
    search.run_relatives(encode(analysis.form), analysis.stored_pdds()["all"])


Step = Callable[[], object]
_ALIGNING: list[Step] = [geometry.run_alignment, geometry.run_distances, geometry.run_repeats]
_CHECKING: list[Step] = [search.run_neighbors, *_ALIGNING, _compounds, _relatives]
STEPS: dict[str, list[Step]] = {
    "comparisons": [*_ALIGNING, partial(_compare, _SALT)],
    "checks": [*_CHECKING, partial(_compare, _SALT)],
    "everything": [
        *_CHECKING,
        partial(_compare, _SALT),
        search.run_cells,
        geometry.run_defects,
        partial(_compare, _MOLECULE),
        search.run_scans,
        geometry.run_higher_orders,
    ],
}
"""For each use. The long steps that share no kernel come first, so that no core waits."""
