"""In a solver's child process: hearing Ctrl-C, so that a solver can hand back the best point that it has.

SCIP and Gurobi listen for it themselves. HiGHS must be told by a callback, which CVXPY and Pyomo do not pass on.
"""

import signal
from functools import cache
from threading import Event
from typing import Any

asked_to_stop = Event()


@cache
def listen() -> None:
    """From here on, every HiGHS of this process ends its branching at Ctrl-C as it would at its time limit."""
    import highspy

    statuses = highspy.HighsModelStatus

    def poll(event: Any) -> None:
        if asked_to_stop.is_set():
            event.interrupt()

    class Stoppable(highspy.Highs):
        def run(self) -> Any:
            self.cbMipInterrupt.subscribe(poll)
            return super().run()

        def getModelStatus(self) -> Any:
            status = super().getModelStatus()
            return statuses.kTimeLimit if status == statuses.kInterrupt else status

    vars(highspy)["Highs"] = Stoppable
    signal.signal(signal.SIGINT, lambda *_: asked_to_stop.set())
