"""Results go to standard output; notes, progress and errors go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import orjson

from app.errors import InvalidRequest
from app.printable import printable

if TYPE_CHECKING:
    from app.operations.warmup import Use

LONGEST_LINE = 4000


class Progress(Protocol):
    def __call__(self, done: int, total: int | None = None) -> None: ...


def tell(note: str) -> None:
    print(printable(note, LONGEST_LINE), file=sys.stderr, flush=True)


def show_json(result: dict[str, Any]) -> None:
    sys.stdout.buffer.write(orjson.dumps(result, option=orjson.OPT_APPEND_NEWLINE))
    sys.stdout.flush()


def save(path: Path, pieces: Iterable[bytes]) -> None:
    """Whole or not at all."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
        draft.replace(path)
    except OSError as error:
        raise InvalidRequest(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def failure_line(failure: dict[str, Any]) -> str:
    block = f", block {failure['block']}" if failure["block"] else ""
    return f"{failure['file']}{block}: {failure['reason']} {failure.get('advice', '')}".rstrip()


def show_problem(document: dict[str, Any]) -> None:
    tell(f"Error: {document['detail']}")
    if len(failures := document.get("failures", [])) > 1:
        for failure in failures:
            tell(f"  {failure_line(failure)}")


def compile_for(use: "Use", say: Callable[[str], None] = tell) -> None:
    """Waits for those kernels, with a bar in a terminal."""
    from app.operations.warmup import compile_once, is_compiled

    if not is_compiled(use):
        with progress_bar("Compiling") as progress:
            compile_once(say, use, progress)


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn(doing),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total=None: bar.update(task, completed=done, total=total)
