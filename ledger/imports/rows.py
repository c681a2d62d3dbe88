"""Going through a file's rows, of whatever kind, so that all the bad ones are listed together."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ledger.books.draft import Draft
from ledger.books.entering import Outcome, conflict, differences, users_name
from ledger.imports.formats import Table
from ledger.members.forgetting import without_erased
from ledger.values.errors import BadRows, Refusal, StorageFailure, quoted
from ledger.values.progress import PROGRESS_STEP, Progress


class Importing(NamedTuple):
    """One file on its way into a draft."""

    draft: Draft
    table: Table
    update: bool = False  # changed rows are corrections
    progress: Progress | None = None

    def column(self, name: str) -> Sequence[Any]:
        """A column's values, which are all None if the file lacks it."""
        return self.table.columns.get(name) or [None] * len(self.table.rows)

    def given(self, fields: Iterable[str]) -> list[str]:
        """Those of an event's fields for which the file has a column."""
        return [field for field in fields if users_name(field) in self.table.columns]

    def enter_rows(
        self,
        noun: str,
        ids: Sequence[str],
        entries: Iterable[Any],
        fields: Sequence[str],
        enter: Callable[[Any], Outcome],
    ) -> Counter[Outcome]:
        """Enters each row's entry. A row that repeats an id must agree with it in `fields`."""
        draft, table = self.draft, self.table
        entries = without_erased(draft, noun, entries)
        outcomes: list[Outcome] = []
        problems = list(table.problems)
        repeated = {id for id, count in Counter(ids).items() if count > 1}
        seen: dict[str, tuple[int, Any]] = {}
        for done, (row, id, entry) in enumerate(zip(table.rows, ids, entries, strict=True)):
            if self.progress and done % PROGRESS_STEP == 0:
                self.progress("Checking", done, len(ids))
            try:
                if id in repeated and (first := seen.setdefault(id, (row, entry)))[0] != row:
                    what = f"{noun} {quoted(id)} is also in row {first[0]}"
                    if differences(fields, first[1], entry):
                        raise conflict(f"{what},", fields, first[1], entry, draft.books.currency)
                    draft.warnings.append(f"{table.name}, row {row}: {what}, and counts once.")
                    outcomes.append("known")
                else:
                    outcomes.append(enter(entry))
            except StorageFailure:
                raise
            except Refusal as refusal:
                problems.append((row, str(refusal)))
        if problems:
            raise BadRows(table.name, problems)
        return Counter(outcomes)
