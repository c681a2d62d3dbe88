"""What everything else is made of: money, dates, ids, rounding, limits, refusals and files."""
