"""`Pool`: everything that the commands do. Its methods are kept in a file for each kind of work."""

import datetime as dt
from collections.abc import Callable
from types import TracebackType
from typing import TYPE_CHECKING, Self

from ledger.books import Books
from ledger.draft import Draft
from ledger.pool.access import Access
from ledger.pool.closing import Closing
from ledger.pool.custody import Custody
from ledger.pool.members import Members
from ledger.pool.outputs import Outputs
from ledger.pool.recording import Recording
from ledger.pool.reporting import Reporting
from ledger.storage import migrating, schema
from ledger.storage.database import Database, Location
from ledger.storage.store import Store, record
from ledger.values.money import Currency

if TYPE_CHECKING:
    from ledger.imports.terms_file import TermsLike


class Pool(Members, Recording, Closing, Reporting, Outputs, Custody, Access):
    """A mutual pool's ledger. Get one from `Pool.create` or `Pool.open`.

    Money goes in as Decimal, int or text and comes out as Decimal. Dates go in as `date` or ISO
    text. Each write is one durable transaction; a `Refusal` means that nothing was recorded.
    Threads may share a pool, and processes may each open the same ledger.
    """

    @classmethod
    def open(
        cls,
        location: Location,
        *,
        actor: str | None = None,
        today: Callable[[], dt.date] = dt.date.today,
    ) -> Self:
        """Opens a SQLite file or a postgresql:// URL.

        `actor` is recorded in each event, and defaults to the user's login name.
        """
        database = Database(location)
        try:
            with database.reading() as transaction:
                schema.require_current(transaction, database.name)
            return cls(Store(database), actor, today)
        except BaseException:
            database.close()
            raise

    @classmethod
    def create(
        cls,
        location: Location,
        terms: "TermsLike",
        *,
        actor: str | None = None,
        today: Callable[[], dt.date] = dt.date.today,
    ) -> Self:
        """Makes a new ledger from a terms file, or a mapping of the same shape."""
        from ledger.imports.terms_file import load_terms

        loaded = load_terms(terms)
        draft = Draft(Books(), today())
        draft.open_period(loaded, Currency.named(loaded.currency))
        pool = cls(Store(Database(location, create=True)), actor, today)
        try:
            with pool._store.database.writing() as transaction:
                migrating.create_schema(transaction, pool.location)
                record(transaction, draft, pool.actor)
        except BaseException:
            pool.close()
            raise
        return pool

    def acting_as(self, actor: str) -> Self:
        """The same open ledger, whose events name another actor."""
        return type(self)(self._store, actor, self._today)

    def close(self) -> None:
        self._store.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Pool at {self.location}>"
