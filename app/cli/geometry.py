"""The commands on invariants: computing, comparing, inverting and tabulating them."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from app import options
from app.cli import flags
from app.cli.structures import EXIT_INCOMPLETE, backend, show, without_unset
from app.errors import InvalidRequest

Side = Annotated[str, typer.Argument(help="A file, or a stored structure as COLLECTION/ID.")]
AnyInvariant = Annotated[options.AnyInvariant, typer.Option(help=options.ANY_INVARIANT.help)]
Joined = Annotated[str | None, typer.Option(metavar="K1,K2", help=options.JOINED.help)]
FromElement = Annotated[str | None, typer.Option(help=options.FROM_ELEMENT.help)]
ToElement = Annotated[str | None, typer.Option(help=options.TO_ELEMENT.help)]
Moments = Annotated[int | None, typer.Option(help=options.MOMENTS.help)]


def compare(
    a: Side,
    b: Side,
    threshold: flags.Threshold = options.THRESHOLD.default,
    invariant: AnyInvariant = options.ANY_INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    k: flags.K = None,
    order: flags.Order = options.ORDER.default,
    joined: Joined = None,
    from_element: FromElement = None,
    to_element: ToElement = None,
    q: Annotated[str, typer.Option("--q", help=options.Q.help)] = options.Q.default,
    reflection: Annotated[bool, typer.Option("--reflection", help=options.REFLECTION.help)] = False,
    homometry: Annotated[bool, typer.Option("--homometry", help=options.HOMOMETRY.help)] = False,
    tolerance: Annotated[float | None, typer.Option(help=options.TOLERANCE.help)] = None,
    align: flags.Align = options.ALIGN.default,
    max_strain: flags.MaxStrain = options.MAX_STRAIN.default,
    max_shift: flags.MaxShift = options.MAX_SHIFT.default,
    powder: Annotated[bool, typer.Option("--powder", help=options.POWDER.help)] = False,
    cif: Annotated[Path | None, typer.Option(help="Write the aligned pair as a CIF.")] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Measure and explain the distance between two structures. Files need no database."""
    chosen = without_unset(
        threshold=threshold,
        invariant=invariant,
        points=points,
        k=k,
        order=order,
        joined=joined,
        from_element=from_element,
        to_element=to_element,
        q=q,
        reflection=reflection,
        homometry=homometry,
        tolerance=tolerance,
        align=align,
        max_strain=max_strain,
        max_shift=max_shift,
        # Only if asked for, since an older service knows no such option.
        powder=powder or None,
    )
    show("comparison", result := backend(url).compare(a, b, chosen), as_json)
    if cif:
        from app.cli.terminal import save
        from app.operations.comparisons.models import Comparison
        from app.operations.comparisons.overlay import aligned_cif

        save(cif, [aligned_cif(Comparison(**result)).encode()])


def invariants(
    paths: flags.Paths,
    invariant: AnyInvariant = options.ANY_INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    k: flags.K = None,
    order: flags.Order = options.ORDER.default,
    joined: Joined = None,
    from_element: FromElement = None,
    to_element: ToElement = None,
    moments: Moments = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Compute the invariants of crystals, molecules or point sets. Needs no database."""
    chosen = without_unset(
        invariant=invariant,
        points=points,
        k=k,
        order=order,
        joined=joined,
        from_element=from_element,
        to_element=to_element,
        moments=moments,
    )
    result = backend(url).invariants(paths, chosen)
    show("invariants", result, as_json)
    if result["failures"]:
        raise typer.Exit(EXIT_INCOMPLETE)


def _require_writable(path: Path, suffixes: Sequence[str]) -> None:
    if not path.parent.is_dir():
        raise InvalidRequest(f"There is no folder {path.parent} to write {path.name} into.")
    if path.suffix not in suffixes:
        raise InvalidRequest(f"The name {path.name} must end in {' or '.join(suffixes)}.")


@contextmanager
def _as_file(path: Path) -> Iterator[Path]:
    if str(path) != "-":
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with (copy := Path(folder, "input")).open("wb") as file:
            shutil.copyfileobj(sys.stdin.buffer, file)
        yield copy


def reconstruct(
    path: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="JSON, as from `invariants --json`; - reads a pipe."),
    ],
    precision: Annotated[
        float, typer.Option(help=options.PRECISION.help)
    ] = options.PRECISION.default,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the set: .json, or .cif in 3D.")
    ] = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Rebuild a point set from its PDD or PSD. Needs no database.

    For m points, a finite set needs k = m - 1 and a sequence k = m. For a periodic set, the error
    says which k is enough.
    """
    import orjson

    from app.cli.terminal import save

    if output:
        _require_writable(output, (".json", ".cif"))
    with _as_file(path) as file:
        result = backend(url).reconstruct(file, without_unset(precision=precision))
    if output and output.suffix == ".json":
        save(output, [orjson.dumps(result["point_set"], option=orjson.OPT_APPEND_NEWLINE)])
    elif output and result["cif"]:
        save(output, [result["cif"].encode()])
    elif output:
        raise InvalidRequest("Only a set that repeats in 3 directions can be a CIF. Use .json.")
    show("reconstruction", result, as_json)


def features(
    collection: flags.Collection,
    output: Annotated[Path, typer.Argument(metavar="FILE", help="The table: .csv or .npz.")],
    invariant: flags.Invariant = options.INVARIANT.default,
    points: flags.Points = options.POINTS.default,
    k: Annotated[int | None, typer.Option("--k", "-k", help=options.TABLE_K.help)] = None,
    moments: Moments = None,
    as_json: flags.Json = False,
    url: flags.Url = None,
) -> None:
    """Write a collection's AMD, ADA, AND or moments, with ids, for machine learning."""
    _require_writable(output, (".csv", ".npz"))
    format = output.suffix.removeprefix(".")
    chosen = without_unset(format=format, invariant=invariant, points=points, k=k, moments=moments)
    counts = backend(url).save_features(collection, chosen, output)
    show("features", {"collection": collection, "file": str(output), **counts}, as_json)
