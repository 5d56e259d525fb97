"""A plugin that makes trouble in a worker when a scenario asks for it, and a project that is quick to solve."""

import json
import os
import signal
import time
from pathlib import Path

from pydantic import BaseModel

from gradeline.core.extension.hooks import hookimpl
from gradeline.core.modelling.constraint_set import ConstraintSet

PROJECT = """format = 1
name = "Level"
units = "metric"
design = { max_grade = 10 }
materials = [{ name = "soil", excavation = 4, embankment = 2 }]
hauls = [{ name = "truck", loading = 0, rate = 0.01 }]
roadside = { borrow = 10 }
pits = [{ name = "No. 2", kind = "borrow", material = "soil", road = "A", station = 20 }]
[[roads]]
name = "A"
sections = "A.csv"
controls = [{ station = 20, elevation = 101 }]
"""


def write_level(folder, width=5):
    """Level ground, with the middle of three stations held 1 m above it: 20 x `width` of fill, all borrowed.

    From the pit, a unit costs its excavation and 2. From the roadside, it costs 10 more.
    """
    folder.mkdir(parents=True, exist_ok=True)
    rows = [f"{at},100,{up},{width * max(-up, 0)},{width * max(up, 0)}" for at in (0, 20, 40) for up in (-2, 0, 2)]
    (folder / "A.csv").write_text("\n".join(["station,ground,offset,cut_soil,fill", *rows]))
    (folder / "project.toml").write_text(PROJECT)
    return folder / "project.toml"


def journal(folder):
    path = folder / "sweep-journal.jsonl"
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Trouble(BaseModel):
    kind: str
    folder: str


def make_trouble(model, table):
    mark = Path(table.folder) / table.kind
    try:
        mark.touch(exist_ok=False)
        first = True
    except FileExistsError:
        first = False
    if table.kind == "die" or (table.kind == "die-once" and first):
        os.kill(os.getpid(), signal.SIGKILL)
    if table.kind == "raise" and first:
        raise ZeroDivisionError("on purpose")
    if table.kind == "hang" and first:
        mark.write_text(str(os.getpid()))
        time.sleep(600)
    if table.kind == "print":
        print("noise on the standard output", flush=True)


@hookimpl
def gradeline_constraint_sets():
    return [ConstraintSet("trouble", "design", make_trouble, Trouble)]


def tables(folder, *kinds):
    return {"trouble": [{"kind": kind, "folder": str(folder)} for kind in kinds]}
