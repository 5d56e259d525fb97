"""One project being edited: its history, the job that is running, and the latest answer."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from threading import Condition, RLock
from typing import Any

import gradeline
from gradeline import GradelineError, InputError, Project, Result
from gradeline.editor import plans, saving
from gradeline.editor.design import Design, shape_data
from gradeline.editor.edits import Edit, Standing
from gradeline.editor.form import form_of
from gradeline.editor.jobs import Job, Runner, explained
from gradeline.editor.journal import History, Journal

ANSWERS_KEPT = 6
"""So that undo and redo need no solve."""
_numbers = count(1)


@dataclass(frozen=True, eq=False)
class Answer:
    """What came of solving or pricing one design."""

    design: Design | None
    """None for the ground alone, which is shown until the first solve ends."""
    result: Result
    problems: Sequence[str] = ()
    """Why there is no more than the ground to show."""
    cut_short: bool = False
    number: int = field(default_factory=lambda: next(_numbers))


class Session:
    """Any thread may call it. `editing` is held for a whole change, and `changed` only while the state is swapped."""

    def __init__(self, path: Path, plugins: Iterable[object] = ()) -> None:
        self.plugins = tuple(plugins)
        self.file, self.project = saving.opened(path / "project.toml" if path.is_dir() else path, self.plugins)
        self.form = form_of(self.project.schema())
        self.editing, self.changed = RLock(), Condition()
        self.listeners: list[Callable[[], object]] = []
        self.version = 0
        """Counts every change that the page shows."""
        self.revision = 0
        """Counts the changes of design."""
        self.notes: Sequence[str] = ()
        """What the last search, save or recovery has to say."""
        self.runner = Runner(self._finished)
        self.history = History(Journal(self.file.path), Design(self.file.document), self.file.digest)
        self._recover()
        self.answer = Answer(None, Result(self.project, "no_solution", warnings=self.project.warnings))
        self.before: Result | None = None
        """The last result with a cost before the answer's."""
        self._answers: list[Answer] = []
        with self.changed:
            self._answer_design()

    def _recover(self) -> None:
        if not (self.history.recovered or self.design.profiles):
            return
        try:
            self.project = self.design.project(self.project)
            self.notes = ["The edits that were not saved last time are back."] * self.history.recovered
        except InputError as error:
            self.history.add("Load the file", Design(self.file.document))
            self.history.record("save", digest=self.file.digest)
            self.notes = ["The edits from last time no longer fit the files. Undo will bring them back once they do."]
            self.notes += error.problems

    @property
    def design(self) -> Design:
        return self.history.design

    @property
    def current(self) -> Result | None:
        """The result of the design as it stands. There is no other way to a cost that is called current."""
        return self.answer.result if self.answer.design is self.design else None

    @property
    def changed_on_disk(self) -> bool:
        return self.file.on_disk().digest != self.history.digest

    def edit(self, edit: Edit, revision: int | None = None) -> None:
        """Raises `InputError`, and changes nothing, if the edit is refused. `revision` is the one it was made on."""
        with self.editing:
            if revision not in (None, self.revision):
                raise InputError("The design changed before that edit arrived, so it was not made. Make it again.")
            label, design = edit.apply(Standing(self.design, self.project, self.form, self.current))
            self._commit(label, design)

    def _commit(self, label: str, design: Design, notes: Sequence[str] = ()) -> None:
        if not any(design.changes_from(self.design).values()):
            return
        same_keys = design.document == self.design.document and design.plans == self.design.plans
        project = self.project if same_keys else design.project(self.project)
        with self.changed:
            self.history.add(label, design)
            self._stand_on(project, notes)

    def step(self, by: int) -> None:
        """Undo is -1, and redo is 1."""
        with self.editing:
            if 0 <= (to := self.history.position + by) < len(self.history.steps):
                design = self.history.steps[to].design
                known = self._known(design)
                project = known.result.project if known else design.project(self.project)
                with self.changed:
                    self.history.record("go", to=to)
                    self._stand_on(project)

    def _stand_on(self, project: Project, notes: Sequence[str] = ()) -> None:
        self.project, self.notes, self.revision = project, notes, self.revision + 1
        self._answer_design()

    def _known(self, design: Design) -> Answer | None:
        return next((answer for answer in self._answers if answer.design is design), None)

    def _answer_design(self, again: bool = False) -> None:
        """Shows the answer for the design, or starts the job that finds it."""
        design, project = self.design, self.project
        self.runner.drop()
        if not again and (known := self._known(design)):
            self._show(known)
        elif not project.roads:
            self._show(Answer(design, Result(project, "no_solution", warnings=project.warnings)))
        elif design.profiles:
            self.runner.start(Job("price", lambda _: gradeline.price(project, design.profiles)))
        else:
            # From no earlier result, so that the command line takes the same steps to the same cost.
            self._start("solve", gradeline.solve)
        self._announce()

    def _start(self, name: str, function: Callable[..., Result], **options: Any) -> None:
        project = self.project

        def work(job: Job) -> Result:
            def report(stage: str) -> None:
                job.stage = str(stage)
                self._announce()

            return function(project, cancel=job.cancel, progress=report, **options)

        self.runner.start(Job(name, work))

    def _show(self, answer: Answer) -> None:
        if self.answer.result.cost is not None and self.answer.design is not answer.design:
            self.before = self.answer.result
        self.answer = answer
        if not (answer.problems or answer.cut_short):
            others = [other for other in self._answers if other.design is not answer.design]
            self._answers = [answer, *others][:ANSWERS_KEPT]

    def _announce(self) -> None:
        with self.changed:
            self.version += 1
            self.changed.notify_all()
            for listener in self.listeners:
                listener()

    def _finished(self, job: Job, outcome: Result | GradelineError) -> None:
        if job.name in ("align", "route"):
            self._adopt(job, outcome)
            return
        with self.changed:
            if job is not self.runner.job:
                return
            if isinstance(outcome, Result):
                self._show(Answer(self.design, outcome, cut_short=job.cancel.is_set() and job.name == "solve"))
            else:
                self._show(Answer(self.design, Result(self.project, "no_solution"), outcome.problems))
            self.runner.drop()
            self._announce()

    def _adopt(self, job: Job, outcome: Result | GradelineError) -> None:
        """The plans that a search found become an edit."""
        with self.editing:
            if job is not self.runner.job:
                return
            if isinstance(outcome, GradelineError):
                notes = list(outcome.problems)
            else:
                doubts = [warning for warning in outcome.warnings if warning not in outcome.project.warnings]
                notes = [outcome.verdict, *outcome.conflicts, *doubts]
                try:
                    if outcome.cost is not None:
                        design = plans.adopted(self.design, self.project, outcome.project)
                        self._commit(job.name.capitalize(), design, notes)
                except Exception as error:
                    notes = list(explained(error).problems)
            with self.changed:
                if job is self.runner.job:
                    self.notes = notes
                    self._answer_design()

    def solve(self) -> None:
        """Optimises the profiles, in place of any that were laid by hand."""
        with self.editing:
            if self.design.profiles:
                self._commit("Optimise the profile", replace(self.design, profiles={}))
            else:
                with self.changed:
                    self._answer_design(again=True)

    def search(self, name: str, seconds: float | None = None) -> None:
        """Starts `align` or `route`."""
        with self.editing, self.changed:
            self.notes = ()
            self._start(name, getattr(gradeline, name), time_limit=seconds)
            self._announce()

    def stop(self) -> None:
        """The job ends soon, and the best that it has found is kept."""
        if job := self.runner.job:
            job.cancel.set()

    def wait(self, seconds: float | None = None) -> Result | None:
        """The current result, once no job is running."""
        with self.changed:
            self.changed.wait_for(lambda: self.runner.job is None, seconds)
            return self.current

    def _finished_result(self, purpose: str) -> Result:
        with self.changed:
            result = self.current
        if result is None or result.cost is None:
            raise InputError(f"There is no current cost to {purpose}. Wait for the solve, or mend what is wrong.")
        return result

    def pin(self, on: bool) -> None:
        """Keeps the current design's cost, plans and profiles, to compare others with."""
        with self.editing:
            pinned: dict[str, Any] | None = None
            if on:
                result = self._finished_result("pin")
                lines = {road: plan for road in result.project.roads if (plan := plans.plan_of(result.project, road))}
                shapes: dict[str, Any] = {"plans": lines, "profiles": result.profiles}
                pinned = {key: {road: shape_data(each) for road, each in shapes[key].items()} for key in shapes}
                pinned |= {"cost": result.cost, "costs": result.costs, "volumes": result.volumes}
            with self.changed:
                self.history.record("pin", pinned=pinned)
                self._announce()

    def save(self, overwrite: bool = False) -> None:
        with self.editing:
            if self.changed_on_disk and not overwrite:
                raise InputError(f"{self.file.path.name} has changed on disk, so it was not saved over.")
            file, profile_file = saving.save(self.file, self.design, self.project)
            notes = []
            if profile_file:
                command = shlex.join(["gradeline", "price", str(file.path), "--profile", str(profile_file)])
                notes = [f"Your own profile is saved beside the project. To price it again: {command} --out results"]
            with self.changed:
                self.file, self.notes = file, notes
                self.history.record("save", digest=file.digest)
                self._announce()

    def load(self) -> None:
        """Takes the project as it is on disk. That is an edit, so it can be undone."""
        with self.editing:
            file, project = saving.opened(self.file.path, self.plugins)
            with self.changed:
                self.file, self._answers = file, []
                self.history.add("Load the file", Design(file.document))
                self.history.record("save", digest=file.digest)
                self._stand_on(project)

    def export(self, names: Sequence[str]) -> Path:
        """Writes the results folder of the current design beside the project file, and returns it."""
        folder = self.file.path.with_name(f"{self.file.path.stem}-results")
        written = self._finished_result("export").write(folder, export=names)
        with self.changed:
            self.notes = [f"Wrote {', '.join(path.name for path in written)} in {folder.absolute()}."]
            self._announce()
        return folder

    def close(self) -> None:
        with self.editing, self.changed:
            self.runner.close()
            self.history.close()
