"""Numbers that spill into the next cell of a comma-separated file.

Without quotation marks, 1,420.50 is the two cells 1 and 420.50. That usually makes the row too
long, but not if the row also lacks a last, empty cell. Then only the look of the two cells and of
the rest of their column can tell.
"""

import re
from collections.abc import Sequence

from ledger.imports.formats.cells import Cell
from ledger.values.errors import quoted

_WHOLE = re.compile(r"[^\d.]*\d+")
_REMAINDER = re.compile(r"\d{1,3}(\.\d+)?")
_THOUSANDS = re.compile(r"[^\d.]*[1-9]\d{0,2},\d{3}(\.\d\d?)?")
_CENTS = re.compile(r"[^\d.]*\d+,\d\d")
_SURELY_ONE = re.compile(r".*,(\d{3}\.\d\d|000)")
_FIGURE = re.compile(r"-?[\d.]+")
_ADVICE = "Put a number that has a comma in quotation marks."


def spill_in_ragged_row(pair: Sequence[Cell]) -> str | None:
    """What to say of two cells that may be one number, where rows differ in length."""
    whole, remainder = map(str, pair)
    if _WHOLE.fullmatch(whole) and _REMAINDER.fullmatch(remainder):
        return (
            f"{quoted(f'{whole},{remainder}')} may be one number or two cells, as the rows do not "
            f"match the header's length. {_ADVICE}"
        )
    return None


def spills_in_even_rows(
    rows: Sequence[int], amounts: Sequence[Cell], beside: Sequence[Cell], *, beside_is_note: bool
) -> list[tuple[int, str, bool]]:
    """The row of each amount that may have spilt, what to say, and whether it surely has.

    None has if the column beside holds figures anyway, as a balance or a reference does.
    """
    figures = {cell for cell in set(beside) if _FIGURE.fullmatch(str(cell))}
    if not figures:
        return []
    spills = []
    for row, amount, cell in zip(rows, amounts, beside, strict=True):
        if cell in figures:
            joined = f"{amount},{cell}"
            if not (_THOUSANDS.fullmatch(joined) or _CENTS.fullmatch(joined)):
                return []
            sure = beside_is_note and _SURELY_ONE.fullmatch(joined) is not None
            spills.append(
                (row, f"{quoted(joined)} may be one number or two cells. {_ADVICE}", sure)
            )
    return spills if beside_is_note or len(spills) < len(rows) else []
