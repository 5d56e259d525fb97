"""Stopping work that is of no use until it is whole."""

from gradeline.core.search.clock import Clock


class OutOfTime(Exception):
    """The clock ran out, or the search was cancelled."""


def check_time(clock: Clock | None) -> None:
    if clock and clock.left <= 0:
        raise OutOfTime
