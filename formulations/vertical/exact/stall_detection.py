"""When to stop working on a gap, where the user gave no time limit."""

import numpy as np

from gradeline.core.search.search import Search

LEAST_SECONDS = 10.0
"""A search is not judged on less work than this."""
STILL_CLOSING = 0.2
"""A gap is closing if it falls by this share while the time spent doubles."""


class StallDetector:
    """Watches the gap from round to round. With a time limit from the user, only that limit ends the work."""

    def __init__(self, search: Search) -> None:
        self.search, self._started = search, search.clock.spent
        self._judged_at, self._gap_then = 0.0, self._gap

    @property
    def _gap(self) -> float:
        cost, bound = self.search.cost, self.search.lower_bound
        return np.inf if cost is None or bound is None else cost - bound

    @property
    def _spent(self) -> float:
        return self.search.clock.spent - self._started

    @property
    def seconds(self) -> float:
        """How long the next round may take. Without a profile whose earth is placed, that is all the time left."""
        if self.search.clock.patience is None or self.search.cost is None:
            return self.search.time_left
        return min(self.search.time_left, 2 * max(self._spent, LEAST_SECONDS))

    def goes_on(self) -> bool:
        """Whether another round is called for."""
        search, patience = self.search, self.search.clock.patience
        if search.proven or search.time_left <= 0:
            return False
        if patience and search.cost is not None:
            if self._gap <= (1 - STILL_CLOSING) * self._gap_then:
                self._judged_at, self._gap_then = self._spent, self._gap
            elif self._spent - self._judged_at >= max(self._judged_at, LEAST_SECONDS):
                self.give_up()
                return False
        return True

    def give_up(self) -> None:
        """Note that the search ends with time to spare."""
        patience = self.search.clock.patience
        if patience and not self.search.proven and self.search.time_left > LEAST_SECONDS / 2:
            patience.ran_out = True
