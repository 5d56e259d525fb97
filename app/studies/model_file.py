"""Writing a formulation's model as MPS or LP."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats
from gradeline.core.base.errors import InputError
from gradeline.core.diagnostics.elastic_lp import OutOfTimeError
from gradeline.core.files.staging import staged
from gradeline.core.modelling.choice import BINARIES
from gradeline.core.modelling.problem import Problem
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.clock import Clock
from gradeline.formulations.vertical.repair.rules import repaired
from gradeline.inputs.loading import Project, as_project
from gradeline.solving.wiring import LONGEST_SECONDS, chosen_formulation, new_builder

# Some readers of LP files take no more than 255 characters a line.
TERMS_A_LINE = 3


def write_model(
    project: Project | str | PathLike[str],
    path: str | PathLike[str],
    *,
    formulation: str | None = None,
    plugins: Iterable[object] = (),
) -> Path:
    """Write the model as free MPS or as LP, by the suffix of `path`. That of `exact` is its hull LP."""
    path, plugins = Path(path), tuple(plugins)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: a model file's name ends in .mps or .lp. Choose one of those.")
    project, known = as_project(project, plugins)
    chosen = chosen_formulation(project, known, formulation)
    notes = [
        f"Gradeline, formulation {chosen.name!a}, project {project.settings.name[:80]!a}.",
        "The objective is in the project's money. Columns and rows are scaled to be near 1.",
    ]
    builder = new_builder(project, known, chosen)
    # The model that solve would start on: where junctions have to give way, they do so here too.
    clock = Clock.of(min(project.settings.solve.time_limit, LONGEST_SECONDS))
    with suppress(OutOfTimeError):
        held = repaired(builder, Solver(known.all("backends")), clock)
        builder = held.builder if held else builder
    builder = replace(builder, sets=(*builder.sets, BINARIES))
    table = _Table.of(builder.build().freeze())
    lines = _mps(table, notes) if path.suffix.lower() == ".mps" else _lp(table, notes)
    with staged(path.parent, project.inputs) as scratch, (scratch / path.name).open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


@dataclass(frozen=True, eq=False)
class _Table:
    """The problem in the shape that both formats share: one side a row, no constant, and squares of single columns."""

    columns: list[str]
    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    rows: list[str]
    matrix: sp.csr_array
    sense: list[str]
    """E, G or L."""
    side: Floats
    squared: dict[int, int]
    """The rows that also hold the square of a column."""

    @classmethod
    def of(cls, problem: Problem) -> "_Table":
        cones, count = problem.cones, len(problem.cones or ())
        # Readers disagree on the sign of an objective's constant, so it is the cost of a column that is fixed at 1.
        columns = _names([*_sizes(problem.columns), ("cone root", count)])
        names = _names([*_sizes(problem.rows), ("root of cone", count), ("cone", count)])
        blocks = [[problem.matrix, sp.csr_array((len(problem.row_lower), count + 1))]]
        lower, upper = problem.row_lower, problem.row_upper
        if cones:
            blocks += [[-cones.root, sp.eye_array(count, count + 1)], [-cones.height, None]]
            lower = np.r_[lower, cones.root_constant, np.full(count, -np.inf)]
            upper = np.r_[upper, cones.root_constant, cones.height_constant]
        # A constraint set gives a row one side, or two equal ones.
        kept = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        sense = np.where(lower == upper, "E", np.where(np.isfinite(lower), "G", "L"))
        return cls(
            [*columns, "constant"],
            np.r_[problem.cost, np.zeros(count), problem.constant],
            np.r_[problem.lower, np.full(count, -np.inf), 1],
            np.r_[problem.upper, np.full(count, np.inf), 1],
            np.r_[problem.integer, np.zeros(count + 1, bool)],
            [names[row] for row in kept],
            sp.block_array(blocks, format="csr")[kept],
            sense[kept].tolist(),
            np.where(np.isfinite(lower), lower, upper)[kept],
            {len(kept) - count + cone: len(problem.cost) + cone for cone in range(count)},
        )

    def bounds(self) -> Iterator[tuple[str, float, float]]:
        """Where they are not the formats' default. An integer's default differs between readers."""
        for column in np.flatnonzero((self.lower != 0) | np.isfinite(self.upper) | self.integer):
            yield self.columns[column], float(self.lower[column]), float(self.upper[column])


def _sizes(blocks: dict[str, slice]) -> list[tuple[str, int]]:
    return [(name, block.stop - block.start) for name, block in blocks.items()]


def _names(blocks: list[tuple[str, int]]) -> list[str]:
    """Such as `flow_balance(12)`, in the letters that every reader takes."""
    stems: list[str] = []
    for name, _ in blocks:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
        # In an LP file, these beginnings would be read as part of a number.
        stem = f"_{stem}" if re.match(r"\d|e\d|inf|nan|$", stem, re.IGNORECASE) else stem
        while stem in stems:
            stem += "_"
        stems.append(stem)
    return [f"{stem}({index})" for stem, (_, size) in zip(stems, blocks, strict=True) for index in range(size)]


def _entries(matrix: sp.csr_array | sp.csc_array, names: list[str]) -> Iterator[list[tuple[str, float]]]:
    """Each row of a CSR matrix, or each column of a CSC one."""
    indices, values = matrix.indices.tolist(), matrix.data.tolist()
    for first, last in pairwise(matrix.indptr.tolist()):
        yield [(names[index], value) for index, value in zip(indices[first:last], values[first:last], strict=True)]


def _mps(table: _Table, notes: list[str]) -> Iterator[str]:
    yield from (*(f"* {note}" for note in notes), "NAME gradeline", "ROWS", " N cost")
    yield from (f" {sense} {row}" for sense, row in zip(table.sense, table.rows, strict=True))
    yield "COLUMNS"
    among_integers = False
    by_column = _entries(table.matrix.tocsc(), table.rows)
    for column, cost, integer, entries in zip(
        table.columns, table.cost.tolist(), table.integer, by_column, strict=True
    ):
        if integer != among_integers:
            yield f"    MARKER 'MARKER' '{'INTORG' if integer else 'INTEND'}'"
            among_integers = integer
        if cost or not entries:
            entries.insert(0, ("cost", cost))
        yield from (f"    {column} {row} {value!r}" for row, value in entries)
    yield "RHS"
    yield from (f"    side {row} {side!r}" for row, side in zip(table.rows, table.side.tolist(), strict=True) if side)
    yield "BOUNDS"
    for column, lower, upper in table.bounds():
        if lower == upper:
            yield f" FX bound {column} {lower!r}"
        elif (lower, upper) == (-np.inf, np.inf):
            yield f" FR bound {column}"
        else:
            yield f" LO bound {column} {lower!r}" if np.isfinite(lower) else f" MI bound {column}"
            yield f" UP bound {column} {upper!r}" if np.isfinite(upper) else f" PL bound {column}"
    for row, root in table.squared.items():
        yield from (f"QCMATRIX {table.rows[row]}", f"    {table.columns[root]} {table.columns[root]} 1")
    yield "ENDATA"


def _sum(entries: list[tuple[str, float]]) -> Iterator[str]:
    terms = [f"{'-' if value < 0 else '+'} {abs(value)!r} {name}" for name, value in entries] or ["+ 0 constant"]
    return ("  " + " ".join(terms[first : first + TERMS_A_LINE]) for first in range(0, len(terms), TERMS_A_LINE))


def _lp(table: _Table, notes: list[str]) -> Iterator[str]:
    yield from (*(f"\\ {note}" for note in notes), "Minimize", " cost:")
    unused = np.bincount(table.matrix.indices, minlength=len(table.cost)) == 0
    yield from _sum([(table.columns[at], float(table.cost[at])) for at in np.flatnonzero((table.cost != 0) | unused)])
    yield "Subject To"
    signs = {"E": "=", "G": ">=", "L": "<="}
    for row, entries in enumerate(_entries(table.matrix, table.columns)):
        yield from (f" {table.rows[row]}:", *_sum(entries))
        if row in table.squared:
            root = table.columns[table.squared[row]]
            yield f"  + [ {root} * {root} ]"
        yield f"  {signs[table.sense[row]]} {float(table.side[row])!r}"
    yield "Bounds"
    yield from (f" {lower:+} <= {column} <= {upper:+}" for column, lower, upper in table.bounds())
    if table.integer.any():
        yield from ("Generals", *(f" {table.columns[column]}" for column in np.flatnonzero(table.integer)))
    yield "End"
