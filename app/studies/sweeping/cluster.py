"""Workers on a Dask cluster. All that they need travels with the tasks, so they share no disk."""

import pickle
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from gradeline.core.base.errors import InputError, SolverError, import_optional
from gradeline.core.project.survey import Survey
from gradeline.studies.sweeping.work import Row, Scenario, failure, solve_scenario

CONNECT_SECONDS = 15
IDLE_SECONDS = 600
"""How long a sweep waits while the cluster has no worker."""
RESUME = "Run the sweep again to go on from there."


def solve_on_cluster(
    scenarios: Sequence[Scenario],
    surveys: Mapping[str, Survey],
    address: str,
    progress: Callable[[str], None],
) -> Generator[tuple[Scenario, Row], None, None]:
    """Each scenario with its row, as it finishes. Closing the generator cancels the rest."""
    distributed = import_optional("distributed", "dask")
    try:
        # A client that starts on a malformed address hangs when it is collected.
        distributed.comm.resolve_address(address)
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, ImportError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Give the address that `dask scheduler` prints."
        ) from error
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As tasks, not scattered: the scheduler can make them again when the workers that hold them die.
            shared = {
                digest: client.submit(pickle.loads, pickle.dumps(surveys[digest]), pure=False)
                for digest in dict.fromkeys(scenario.survey for scenario in scenarios)
            }

        def rows(batch: Sequence[Scenario]) -> Generator[tuple[Scenario, Row | None], None, None]:
            """None for a scenario that the scheduler blames for its workers' deaths."""
            done: SimpleQueue[Any] = SimpleQueue()
            running = {}
            for scenario in batch:
                future = client.submit(_solve, pickle.dumps(scenario), shared[scenario.survey], pure=False)
                running[future.key] = (scenario, future)
                future.add_done_callback(done.put)
            while running:
                scenario, future = running.pop(_next(client, done, address, progress).key)
                try:
                    row = future.result()
                except distributed.KilledWorker:
                    row = None
                except Exception as error:
                    if future.cancelled() or client.status != "running":
                        raise _lost(address) from error
                    row = failure(
                        f"The cluster could not run it ({type(error).__name__}: {error}). "
                        "See that every machine has the same version of Gradeline."
                    )
                yield scenario, row

        suspects = []
        for scenario, row in rows(scenarios):
            if row is None:
                suspects.append(scenario)
            else:
                yield scenario, row
        # Whatever waited on a dying worker shares the blame, so each gets another try by itself.
        for suspect in suspects:
            for scenario, row in rows([suspect]):
                yield scenario, row or failure("Its workers kept dying. If memory ran out, give each worker more.")
    finally:
        client.close(timeout=5)


def _solve(task: bytes, survey: Survey) -> Row:
    # Pickled, since Dask looks through plain arguments for the names of tasks.
    return solve_scenario(pickle.loads(task), survey)


def _lost(address: str) -> SolverError:
    return SolverError(f"The scheduler at '{address}' went away, or cancelled the sweep. {RESUME}")


def _next(client: Any, done: SimpleQueue[Any], address: str, progress: Callable[[str], None]) -> Any:
    staffed = monotonic()
    while True:
        try:
            return done.get(timeout=1)
        except Empty:
            pass
        if client.status != "running":
            raise _lost(address)
        try:
            workers = client.nthreads()
        except Exception as error:
            raise _lost(address) from error
        if workers:
            staffed = monotonic()
        elif monotonic() - staffed > IDLE_SECONDS:
            raise SolverError(f"The scheduler at '{address}' has no workers. Start some with `dask worker`. {RESUME}")
        else:
            progress(f"Waiting for a worker to join {address}")
