"""The list of members for people: rates as percentages, and only the terms that are in use."""

from collections.abc import Sequence

from cli.output.cells import Figure, Table
from cli.output.tables import table_of
from ledger.reports.lists import MemberRecord
from ledger.values.words import rate_text

_TITLES = {"frequency": "losses a year", "contribution": "contribution a year"}


def members_page(members: Sequence[MemberRecord]) -> Table:
    """A scale of 1 is left blank, so that its column goes where nobody has another."""
    columns = MemberRecord.__struct_encode_fields__

    def cell(column: str, value: object) -> object:
        if column == "coinsurance":
            return Figure(rate_text(float(str(value))))
        return None if column == "scale" and value == 1 else value

    return Table(
        [_TITLES.get(column, column) for column in columns],
        ([*map(cell, columns, row)] for row in table_of(members, columns).rows),
        optional=("deposit", "deductible", "coinsurance"),
    )
