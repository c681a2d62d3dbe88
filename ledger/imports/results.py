"""What an import did. It stands apart, so that naming it loads no file reader."""

import datetime as dt

from ledger.values.results import Result


class Imported(Result, frozen=True):
    """The counts of a file's rows, by what became of them."""

    kind: str
    new: int
    known: int  # rows that the books already held
    corrected: int
    reshared: int  # earlier claims that were shared again
    recorded: bool
    seq: int
    head: str
    warnings: tuple[str, ...]
    periods_opened: int = 0  # with `renew`


class BankImport(Result, frozen=True):
    """The counts of a bank file's lines. `first` and `last` are their dates."""

    statements: int
    new: int
    known: int
    first: dt.date | None
    last: dt.date | None
    recorded: bool
    seq: int
    head: str
    warnings: tuple[str, ...]
