"""`accounts`: the annual accounts, beside those of the period before."""

from collections.abc import Iterator
from decimal import Decimal

import click

from cli.context import open_pool
from cli.options import When, report_options, when_options
from cli.output.cells import Table
from cli.output.tables import Output, show
from ledger.reports.accounts import Accounts, YearAccounts

Sections = dict[str, dict[str, Decimal]]

_SHEETS = {
    "Balance sheet": ("Assets", "Liabilities", "Equity"),
    "Income statement": ("Income", "Expenses", "Result"),
    "Members' equity": ("Changes in equity",),
}
_TRIAL_BALANCE = "Trial balance"


@click.command()
@when_options
@report_options
def accounts(when: When, output: Output) -> None:
    """Show the balance sheet, income statement and trial balance.

    They stand beside those of the period before. An earlier period's accounts end on the day
    before the next one began.

    \b
    Example:
      poolbook accounts --period 2025 -o accounts-2025.xlsx
    """
    result = open_pool().accounts(**when)
    years = [result, *filter(None, [result.previous])]
    rows = ((section, *line) for section in _sections(result) for line in _lines(years, section))
    table = Table(["section", "line", *(str(year.as_of) for year in years)], rows)
    show(output, result, table, _page(result, years))


def _sections(year: YearAccounts) -> Sections:
    """Each section's lines, of which the last is its total."""

    def totalled(lines: dict[str, Decimal], title: str) -> dict[str, Decimal]:
        return lines | {title: sum(lines.values(), 0 * abs(year.cash))}

    balances = {row.account: row.debit - row.credit for row in year.trial_balance}
    owed = totalled(year.liabilities, "Total liabilities")
    own = totalled(year.equity, "Total equity")
    own["Total liabilities and equity"] = owed["Total liabilities"] + own["Total equity"]
    return {
        "Assets": totalled(year.assets, "Total assets"),
        "Liabilities": owed,
        "Equity": own,
        "Income": totalled(year.income, "Total income"),
        "Expenses": totalled(year.expenses, "Total expenses"),
        "Result": {"Surplus or deficit": year.surplus},
        "Changes in equity": totalled(year.changes_in_equity, "Total carried forward"),
        _TRIAL_BALANCE: totalled(balances, "Total debits less credits"),
    }


def _lines(years: list[YearAccounts], section: str) -> list[tuple[object, ...]]:
    """A row for each line that either year has."""
    columns = [_sections(year)[section] for year in years]
    titles = list(columns[-1])
    place = len(titles)
    for title in reversed(columns[0]):  # a new line goes before the one that follows it
        if title in titles:
            place = titles.index(title)
        else:
            titles.insert(place, title)
    return [(title, *(column.get(title) for column in columns)) for title in titles]


def _page(result: Accounts, years: list[YearAccounts]) -> Iterator[str | Table]:
    yield f"{result.name}: accounts in {result.currency}, after event {result.seq:,}"
    state = "settled" if result.settled else "not settled"
    yield f"Period {result.period}, from {result.start} to {result.as_of}: {state}"
    rows: list[tuple[object, ...]] = []
    blank = (None,) * len(years)
    for sheet, sections in _SHEETS.items():
        rows += [("", *blank), (sheet.upper(), *blank)] if rows else [(sheet.upper(), *blank)]
        for section in sections:
            lines = _lines(years, section)
            if len(sections) > 1 and section != "Result":
                rows.append((section, *blank))
            for title, *amounts in lines:
                is_total = section == "Result" or str(title).startswith("Total ")
                rows.append((title if is_total else f"  {title}", *amounts))
    yield ""
    yield Table(["", *(str(year.as_of) for year in years)], rows)
    if trial := result.trial_balance:
        total = ["total", "", sum(row.debit for row in trial), sum(row.credit for row in trial)]
        entries = [(row.account, row.title, row.debit or None, row.credit or None) for row in trial]
        yield from ("", _TRIAL_BALANCE.upper())
        yield Table(["account", "title", "debit", "credit"], entries, total)
