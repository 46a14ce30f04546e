"""The version of the code that made the stored invariants."""

from app.errors import Misconfigured
from app.settings import Settings

RULES = 4
"""Raise when a file would now give other invariants or another form, for `migrate` to redo."""


def outdated(k: int, rules: int, settings: Settings) -> Misconfigured:
    if rules > RULES:
        return Misconfigured(
            f"The stored invariants follow version {rules} of the rules, and this xtalike knows "
            f"only version {RULES}. Install a newer one."
        )
    return Misconfigured(
        f"The stored invariants have k = {k} and follow version {rules} of the rules, but "
        f"k = {settings.k} (XTALIKE_K) and version {RULES} are in use. Run `xtalike migrate` to "
        "recompute them from the original files."
    )
