"""Answers in a form that can be recorded, and what counts as a change in one."""

import csv
import io
import json
import math
import re

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

TOLERANCE = 2e-6
"""Distances are rounded to six decimals, and another processor may round one the other way."""

HEADERS = ("content-type", "content-disposition", "location", "www-authenticate", "retry-after")

# These differ from run to run, so only their form is held.
_VARYING = {
    r"\bxk_[0-9a-f]{8}[\w-]+": "<key>",
    r"\bxk_[0-9a-f]{8}\b": "<key id>",
    r"\b[0-9a-f]{32}\b": "<job id>",
    r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z": "<time>",
}
# Symmetry gives many equally good alignments, and another processor's rounding may pick another.
_CHOSEN = ("a_cell", "b_cell", "a_matrix", "b_matrix", "translation", "pairs")
_VERSION = re.compile(r"\d+\.\d+\.\d+\S*")
_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")


def steady(value, name=None):
    """Without what may differ: ids, times, the version, a tree's count of its work, `detail`."""
    if isinstance(value, dict) and name == "alignment":
        value = value | {key: "<choice>" for key in _CHOSEN if value.get(key) is not None}
    if isinstance(value, dict):
        return {key: steady(each, key) for key, each in value.items()}
    if isinstance(value, list):
        return [steady(each) for each in value]
    if name in ("examined", "solved") and isinstance(value, int):
        return "<count>"
    if not isinstance(value, str):
        return value
    if name == "detail" and value:
        return "<wording>"
    if name == "version":
        return _VERSION.sub("<version>", value)
    for pattern, mark in _VARYING.items():
        value = re.sub(pattern, mark, value)
    return value


def _table(data):
    """By heading and place, so that a column may be added, but only on the right."""
    rows = csv.DictReader(io.StringIO(data.decode(), newline=""))
    return {"columns": {name: n for n, name in enumerate(rows.fieldnames)}, "rows": list(rows)}


def _arrays(data):
    with np.load(io.BytesIO(data)) as arrays:
        return {
            name: {"type": "text" if a.dtype.kind == "U" else a.dtype.name, "values": a.tolist()}
            for name, a in arrays.items()
        }


def _metrics(data):
    families = text_string_to_metric_families(data.decode())
    return {
        sample.name: dict.fromkeys(sample.labels, "label")
        for family in families
        for sample in family.samples
        if sample.name.startswith("xtalike_")
    }


def _map_page(data):
    """The map that the page holds. Its scripts and styles are free to change."""
    return json.loads(re.search(rb'<script[^>]*"application/json"[^>]*>(.*?)</script>', data)[1])


READERS = {
    "json": json.loads,
    "jsonl": lambda data: [json.loads(line) for line in data.splitlines()],
    "csv": _table,
    "npz": _arrays,
    "metrics": _metrics,
    "html": _map_page,
    "cif": bytes.decode,
    "text": bytes.decode,
    "unread": lambda data: bool(data),
}


def changes(then, now, where=""):
    """How `now` breaks a client of `then`, a line for each. An added field breaks none."""
    if isinstance(then, dict) and isinstance(now, dict):
        found = [f"{where}.{name} is gone" for name in then if name not in now]
        for name in (name for name in then if name in now):
            found += changes(then[name], now[name], f"{where}.{name}")
        return found
    if isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            return [f"{where} had {len(then)} items, and has {len(now)}"]
        pairs = enumerate(zip(then, now, strict=True))
        return [line for n, pair in pairs for line in changes(*pair, f"{where}[{n}]")]
    return [] if _is_same(then, now) else [f"{where} was {then!r:.200}, and is {now!r:.200}"]


def _is_same(then, now):
    if isinstance(then, float) and type(now) in (int, float):
        return math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    if isinstance(then, str) and isinstance(now, str):
        # Tables and CIFs hold numbers as text.
        old, new = _DECIMAL.split(then), _DECIMAL.split(now)
        numbers = zip(map(float, old[1::2]), map(float, new[1::2]), strict=True)
        return old[::2] == new[::2] and all(_is_same(*pair) for pair in numbers)
    return type(then) is type(now) and then == now
