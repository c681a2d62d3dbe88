"""What a treasurer or a member should not have to read."""

import re

_JARGON = re.compile(
    r"""
    (chance|probability|probabilities|risk|bounds)\ o[fn]\ (ever\ )?(default|ruin)
    | default\ (probabilit|statistic|within|for\ ever|is\ certain)
    | \b(in|as\ a|cannot|ever|likelier\ to)\ default(s|ing)?\b(?!\ (to|of))
    | \bmaturity\b | \bhead\b | \bdensit(y|ies)\b | \bto\ due\b | no-sabotage
    """,
    re.IGNORECASE | re.VERBOSE,
)
_FIGURES = re.compile(
    r"""
    \d\.\d{8}                                        # a share with all its digits
    | (?<![\d.])(?<!--frequency\ )0\.[1-9]\d{3,}     # a chance as a fraction
    | \b(loading|coinsurance|chance)\ (of|is)\ -?\d+(\.\d+)?(?![\d.,]*%)\b
    | \d(\.\d+)?e-\d\d\b
    | (cost\ you|get\ back)\ [-−]\d
    """,
    re.IGNORECASE | re.VERBOSE,
)


def jargon_in(text, figures=True):
    """Each offence, with the words around it."""
    flat = " ".join(text.split())
    found = [*_JARGON.finditer(flat), *(_FIGURES.finditer(flat) if figures else ())]
    return [flat[max(match.start() - 40, 0) : match.end() + 20] for match in found]
