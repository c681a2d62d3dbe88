"""What terms come to, in a table."""

from cli.output.cells import Table
from cli.output.words import sentences, warn_all
from ledger.terms.model import Terms

_CLASSES_SHOWN = 12


def terms_page(terms: Terms) -> list[str | Table]:
    """What the terms come to, so that a slip shows before it costs anything."""
    from ledger.terms.checks import doubts, expected_payouts
    from ledger.terms.treaty import treaty_words

    warn_all(doubts(terms))
    means = expected_payouts(terms)
    rows = [
        (name, usual.severity["law"], usual.deductible, usual.limit, means[name])
        for name, usual in terms.classes.items()
    ]
    columns = ["class", "law", "deductible", "limit", f"mean payout, {terms.currency}"]
    return [
        "",
        Table(columns, rows[:_CLASSES_SHOWN], optional=["deductible"]),
        *(["..."] if rows[_CLASSES_SHOWN:] else []),
        "",
        *([*sentences(*treaty_words(terms)), ""] if terms.reinsurance else []),
    ]
