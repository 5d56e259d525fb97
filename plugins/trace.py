"""The export of a search's trace."""

from pathlib import Path

import numpy as np

from gradeline.plugin import Exporter, Result, hookimpl, write_csv


def write(result: Result, path: Path) -> None:
    seconds, stage, cost, bound = np.array(result.trace, object).reshape(-1, 4).T
    figures = {"cost": cost.astype(float), "bound": bound.astype(float)}
    write_csv(path, {"seconds": seconds.astype(float), "stage": stage, **figures})


@hookimpl
def gradeline_exporters() -> list[Exporter]:
    return [Exporter("trace", "trace.csv", write, "Each stage's time, best cost and bound", needs_profile=False)]
