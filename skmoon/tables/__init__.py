"""One call for an interval, or for a table of them by segment, metric and arm."""

from skmoon.tables._functions import effect_table, interval, interval_table

__all__ = ["effect_table", "interval", "interval_table"]
