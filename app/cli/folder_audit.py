"""`xtalike audit`: an import and a scan by structure, in a temporary database."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.cli.arguments import existing, opened
from app.cli.local import Local
from app.errors import InvalidRequest
from app.operations.audits.rulings import judge_pairs, read_rulings
from app.operations.collections.catalogue import list_structures
from app.operations.scans.models import ScanPair
from app.operations.scans.pages import FinishedScan
from app.service.access import LOCAL_USER
from app.settings import load_settings

COLLECTION, AT_ONCE = "folder", 10_000
_ABOUT_THE_DATA = re.compile(r"(README|LICEN[CS]E|Makefile|\.(md|rst|txt|ya?ml|toml|cff|py|sh))$")
"""Files that a repository has beside its structures."""


def _is(path: Path, other: Path | None) -> bool:
    return other is not None and path.resolve() == other.resolve()


def audit_folder(folder: Path, rulings: Path | None) -> dict[str, Any]:
    if not existing([folder])[0].is_dir():
        raise InvalidRequest(f"{folder} is no folder.")
    accepted = set()
    if rulings:
        with opened(rulings) as stream:
            accepted = read_rulings(stream)
    with TemporaryDirectory() as scratch:
        own = {"data_dir": Path(scratch), "database_url": None, "broker_url": None}
        local = Local(load_settings().model_copy(update=own))
        imported = local.import_(COLLECTION, [folder], {"ids": "path"})
        failures = [
            each
            for each in imported["failures"]
            if not (_ABOUT_THE_DATA.search(each["file"]) or _is(folder / each["file"], rulings))
        ]
        if not (imported["added"] or failures):
            raise InvalidRequest(f"{folder} holds no structure.")
        judged = (
            judge_pairs(_pairs(local), _names(local), accepted)
            if imported["added"]
            else judge_pairs((), {}, accepted)
        )
        local.service.close()
    return {"structures": imported["added"], "failures": failures, **judged}


def _names(local: Local) -> dict[str, str]:
    """By id: the path of its file in the folder, and the id too where a file holds several."""
    page = list_structures(
        local.service, COLLECTION, after=None, limit=2**31, formula=None, elements=()
    )
    counts = Counter(each.file for each in page.structures)
    return {
        each.id: each.file + f"#{each.id}" * (counts[each.file] > 1) for each in page.structures
    }


def _pairs(local: Local) -> Iterator[ScanPair]:
    id, result = local.scan({"collections": [COLLECTION], "by": "structure"})
    scan = FinishedScan(local.service, LOCAL_USER, id, by_suspicion=True)
    for offset in range(0, result["pairs"], AT_ONCE):
        yield from scan.pair_page(offset, AT_ONCE).pairs
