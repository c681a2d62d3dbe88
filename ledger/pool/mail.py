"""Pool's method for e-mail to the members."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

from ledger.books.books import PeriodLike
from ledger.pool.base import PoolBase
from ledger.values.parsing import DateLike
from ledger.values.progress import Progress

if TYPE_CHECKING:
    from ledger.mail import Mailing, MailKind, MailServer


class Mail(PoolBase):
    """Who has had what lies beside the journal, not in it."""

    def send_mail(
        self,
        kind: "MailKind",
        server: "MailServer | None" = None,
        *,
        through: DateLike | None = None,
        url: str | None = None,
        id: str | None = None,
        members: Iterable[str] | None = None,
        again: bool = False,
        attach: Literal["pdf", "html"] | None = None,
        dry_run: bool = False,
        progress: Progress | None = None,
        as_of: DateLike | None = None,
        period: PeriodLike | None = None,
    ) -> "Mailing":
        """Sends "statements", "invoices" up to `through`, or sign-in "links" to the pages at `url`.

        The same call again sends only to those who have not had theirs; another `id` makes it a new
        mailing. `again` sends to `members` whatever they have had. A run that the server cuts short
        returns, with the reason in `stopped`. A dry run needs no server.
        """
        from ledger.mail.choosing import chosen_batch, chosen_server
        from ledger.mail.sending import send

        batch = chosen_batch(
            self._own_view(as_of, None, period),
            kind,
            members,
            through=through,
            url=url,
            id=id,
            is_dated=as_of is not None,
        )
        server = chosen_server(server, members, attach, again=again, dry_run=dry_run)
        database = self._store.database
        return send(database, batch, server, attach=attach, again=again, progress=progress)
