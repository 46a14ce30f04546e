"""A check that holds for the transaction in which its structure is then stored."""

import contextlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from app.errors import NotFound
from app.operations.checks.models import CheckOptions, CheckResult, JudgingOptions
from app.operations.checks.parts import Checker
from app.operations.checks.summing import Tally
from app.operations.deposits.models import DepositOptions
from app.service.access import Scope, readable_collections
from app.service.analysis import Analysis
from app.service.options import Reference
from app.service.searching import Search
from app.service.service import Service
from app.store.collections import Collection, lock_collections
from app.store.sessions import kept_alive

Conclusion = Callable[[Connection, dict[str, Collection], CheckResult], None]
"""Given the transaction, the locked collections by name, and the check."""


class Checking(NamedTuple):
    service: Service
    scope: Scope
    analysis: Analysis
    options: DepositOptions

    def then(
        self,
        written: Sequence[str],
        but: Sequence[Reference],
        conclude: Conclusion,
        screen: Callable[[CheckResult], None] = lambda found: None,
    ) -> None:
        """The `written` collections are always searched, or two copies could both pass into one.

        `screen` may raise before any lock is taken. `but` are entries that are no match for it.
        """
        service, scope, _, options = self
        names = [*options.collections, *written] if options.collections else []
        while True:
            with service.database.reading() as connection:
                searched = readable_collections(connection, scope, names)
                readable_collections(connection, scope, written)
            # A collection deleted meanwhile starts another round, which fails if it was asked for.
            with contextlib.suppress(NotFound):
                # The slow search runs without locks, and under them only if something has changed.
                search = Search(service, searched, options, but)
                screen(found := self._check(search))
                with service.database.writing() as connection:
                    locked = lock_collections(connection, [each.name for each in searched])
                    current = readable_collections(connection, scope, names)
                    if any(collection.name not in locked for collection in current):
                        continue
                    if not search.holds_for(current):
                        with kept_alive(connection):
                            screen(found := self._check(Search(service, current, options, but)))
                    conclude(connection, locked, found)
                    return

    def _check(self, search: Search) -> CheckResult:
        chosen = CheckOptions(**self.options.model_dump(include=set(JudgingOptions.model_fields)))
        checker = Checker(search, chosen)
        checker.add(self.analysis, 0)
        tally = Tally(self.service.settings, chosen, search.searched)
        tally.add(checker.finish(self.scope))
        return tally.result()
