"""Compile or load every kernel ahead of the first request, by running each once."""

from collections.abc import Callable

from app.geometry.kernel_cache import CACHE_FOLDER, COMPLETE

COMPILING = "Compiling the numerical kernels. This takes a minute or two, and happens once."

_SAMPLE = b"""data_sample
_cell_length_a 7.6 _cell_length_b 7.7 _cell_length_c 7.8
_cell_angle_alpha 90 _cell_angle_beta 90 _cell_angle_gamma 90
_symmetry_space_group_name_H-M 'F m m m'
loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z
C1 0 0 0
O1 0.155 0 0
H1 0.2 0.1 0
"""


def compile_once(tell: Callable[[str], None]) -> None:
    """Costs nothing once the kernels are cached on disk."""
    marker = CACHE_FOLDER / COMPLETE if CACHE_FOLDER else None
    if marker and marker.exists():
        return
    tell(COMPILING)
    load_kernels()
    if marker:
        marker.touch()


def load_kernels() -> None:
    from app.crystals.forms.encoding import encode
    from app.formats.files import File
    from app.geometry.rehearsal import run_every_kernel
    from app.operations.comparisons.compare import compare
    from app.operations.comparisons.models import ComparisonOptions
    from app.search.rehearsal import run_every_search
    from app.service.analysis import Analysis
    from app.service.reading import analyze_one
    from app.service.searching import as_query
    from app.settings import Settings

    run_every_kernel()
    # The defaults, since a deployment's limits could refuse the sample.
    settings, files = Settings.model_construct(), [File("sample.cif", _SAMPLE)]
    compare(settings, files, files, ComparisonOptions())
    analysis = analyze_one(files, settings.k, settings, Analysis.stored_pdds)
    pdd = analysis.pdd("all")
    run_every_search(pdd, as_query(pdd), encode(analysis.form))
