"""What an import did. It stands apart, so that naming it loads no file reader."""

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
