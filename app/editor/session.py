"""One project being edited: its history, the job that is running, and the latest answer."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from pathlib import Path
from threading import Condition, RLock
from time import monotonic
from typing import Any

import gradeline
from gradeline import GradelineError, InputError, Progress, Project, Result
from gradeline.editor import pits, plans, reopening, saving
from gradeline.editor.design import Design, shape_data
from gradeline.editor.edits import Edit, Standing
from gradeline.editor.form import form_of
from gradeline.editor.jobs import Job, Runner, explained
from gradeline.editor.journal import History, Journal
from gradeline.editor.searches import Search, astray

ANSWERS_KEPT = 6
"""So that undo and redo need no solve."""
QUIET_SECONDS = 0.5
GIVEN_UP = "The profile that you laid has given way to the optimiser's. Undo brings it back."
_numbers = count(1)


@dataclass(frozen=True, eq=False)
class Answer:
    """What came of solving or pricing one design."""

    design: Design | None
    """None for the ground alone, which is shown until the first solve ends, and for a search's best plan."""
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
        self._announced = 0.0
        laid, notes = reopening.laid(self.file.path, self.project)
        self.notes: Sequence[str] = notes
        """What the last search, save or recovery has to say."""
        self.runner = Runner(self._finished)
        self.history = History(Journal(self.file.path), Design(self.file.document, profiles=laid), self.file.digest)
        self._recover()
        self.answer = Answer(None, Result(self.project, "no_solution", warnings=self.project.warnings))
        self.best: Answer | None = None
        """The best plan so far of the search that is running."""
        self.offer: Search | None = None
        """A search that an edit ended when it had found a plan."""
        self.before: Result | None = None
        """The last result with a cost before the answer's."""
        self._answers: list[Answer] = []
        self._kept = reopening.KeptResult(self.file.path, self.plugins)
        with self.changed:
            self._answer_design()

    def _recover(self) -> None:
        if not (self.history.recovered or self.design.profiles):
            return
        try:
            self.project = self.design.project(self.project)
            if self.history.recovered:
                self.notes = ["The edits that were not saved last time are back."]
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
        is_searching = (job := self.runner.job) and job.is_search
        return self.answer.result if self.answer.design is self.design and not is_searching else None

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
        design = pits.with_dead_hauls(design, self.design, self.project)
        notes = [*notes, *[GIVEN_UP] * bool(self.design.profiles and not design.profiles)]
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
        self._drop_job()
        if not again and (known := self._known(design)):
            self._show(known)
        elif not project.roads:
            self._show(Answer(design, Result(project, "no_solution", warnings=project.warnings)))
        elif design.profiles:
            self.runner.start(Job("price", lambda _: gradeline.price(project, design.profiles)))
        else:
            self.runner.start(Job("solve", partial(self._solved, design, project, again)))
        self._announce()

    def _solved(self, design: Design, project: Project, again: bool, job: Job) -> Result:
        if design is self.history.saved and not again and (kept := self._kept.read(project)):
            return kept
        # From no earlier result, so that the command line takes the same steps to the same cost.
        return gradeline.solve(project, cancel=job.cancel, progress=partial(self._report, job))

    def _report(self, job: Job, told: str) -> None:
        progress = told if isinstance(told, Progress) else Progress(told)
        with self.changed:
            is_first_cost = job.cost is None and progress.cost is not None
            job.stage = progress.stage
            job.cost = job.cost if progress.cost is None else progress.cost
            if job is not self.runner.job:
                return
            if job.search and progress.best and progress.best is not job.search.best:
                job.search.best, self.best = progress.best, Answer(None, progress.best)
            # A quick solve is over before its stages could be read, and to tell the page of each would slow it.
            if job.search or is_first_cost or monotonic() - max(job.started, self._announced) > QUIET_SECONDS:
                self._announce()

    def _drop_job(self) -> None:
        if (search := self.runner.job and self.runner.job.search) and search.has_news(search.best):
            self.offer = search
        elif search:
            self.notes = [*self.notes, search.stopped_in_vain]
        self.best = None
        self.runner.drop()

    def _show(self, answer: Answer) -> None:
        if self.answer.result.cost is not None and self.answer.design is not answer.design:
            self.before = self.answer.result
        self.answer = answer
        if not (answer.problems or answer.cut_short):
            others = [other for other in self._answers if other.design is not answer.design]
            self._answers = [answer, *others][:ANSWERS_KEPT]

    def _announce(self) -> None:
        with self.changed:
            self.version, self._announced = self.version + 1, monotonic()
            self.changed.notify_all()
            for listener in self.listeners:
                listener()

    def _finished(self, job: Job, outcome: Result | GradelineError) -> None:
        with self.editing:
            if job is not self.runner.job:
                return
            if search := job.search:
                job.search = None
                self._adopt(search, outcome, job.cancel.is_set())
                return
            if isinstance(outcome, Result):
                answer = Answer(self.design, outcome, cut_short=job.cancel.is_set() and job.name == "solve")
            else:
                answer = Answer(self.design, Result(self.project, "no_solution"), outcome.problems)
            notes = self._keep(answer)
            with self.changed:
                self.notes = [*self.notes, *notes]
                self._show(answer)
                self.runner.drop()
                self._announce()

    def _keep(self, answer: Answer) -> list[str]:
        """The saved design's result goes on disk, even if it comes after the save. Returns notes."""
        saved = self.history.saved
        return self._kept.write(answer.result) if answer.design is saved and not saved.profiles else []

    def _adopt(self, search: Search, outcome: Result | GradelineError, is_stopped: bool) -> None:
        """The plans that a search found become an edit."""
        revision = self.revision
        try:
            if isinstance(outcome, GradelineError):
                raise outcome
            notes = search.notes(outcome)
            if search.has_news(outcome):
                self._commit(search.name.capitalize(), search.design_of(outcome, self.design), notes)
            elif is_stopped:
                notes = [search.stopped_in_vain]
        except Exception as error:
            notes = list(explained(error).problems)
        if revision == self.revision:
            with self.changed:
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

    def search(self, name: str, seconds: float | None = None, again: Sequence[str] | None = None) -> None:
        """Starts `align` or `route`. `again` names the routed roads to lay anew: by default, those that are astray."""
        with self.editing:
            again = () if name != "route" else astray(self.project) if again is None else list(dict.fromkeys(again))
            search, function = Search.of(name, self.design, self.project, again), getattr(gradeline, name)

            def work(job: Job) -> Result:
                report = partial(self._report, job)
                return function(search.project, time_limit=seconds, cancel=job.cancel, progress=report)

            with self.changed:
                self.notes, self.offer = (), None
                self._drop_job()
                self.runner.start(Job(name, work, search=search, limit=seconds))
                self._announce()

    def answer_offer(self, take: bool) -> None:
        with self.editing:
            if (search := self.offer) and search.best and take:
                self._commit(search.name.capitalize(), search.design_of(search.best, self.design))
            with self.changed:
                self.offer = None if self.offer is search else self.offer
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

    def save(self, overwrite: bool = False, seen: str | None = None) -> None:
        """`seen` is the digest of the file that the user agreed to overwrite, which may have changed again since."""
        with self.editing:
            on_disk, notes = self.file.on_disk(), []
            if on_disk.digest != self.history.digest and not (overwrite and seen in (None, on_disk.digest)):
                raise InputError(f"{self.file.path.name} has changed on disk, so it was not saved over.")
            if on_disk.digest != self.history.digest and on_disk.content:
                notes.append(f"The file that was saved over is kept as {saving.keep_copy(on_disk).name}.")
            file, profile_file = saving.save(self.file, self.design, self.project)
            if profile_file:
                notes.append(f"Your own profile is also in {saving.DESIGNS}/{profile_file.name}.")
            # From here the file on disk is ours, whatever else fails.
            self.file, self._kept.is_wanted = file, True
            self.history.digest = file.digest
            with saving.refusing(file.path):
                reopening.keep_laid(file.path, self.design.profiles)
            with self.changed:
                self.history.record("save", digest=file.digest)
            notes += self._keep(self.answer)
            with self.changed:
                self.notes = notes
                self._announce()

    def difference(self) -> dict[str, Any]:
        """What saving would change in the file on disk, and that file's digest."""
        with self.editing:
            on_disk = self.file.on_disk()
            return {"digest": on_disk.digest, "lines": saving.difference(self.file, on_disk, self.design, self.project)}

    def load(self) -> None:
        """Takes the project as it is on disk. That is an edit, so it can be undone."""
        with self.editing:
            file, project = saving.opened(self.file.path, self.plugins)
            laid, notes = reopening.laid(file.path, project)
            with self.changed:
                unsaved, self.file, self._answers = self.design.profiles, file, []
                self.history.add("Load the file", Design(file.document, profiles=laid))
                self.history.record("save", digest=file.digest)
                if unsaved and reopening.as_data(unsaved) != reopening.as_data(laid):
                    if reopening.fit(unsaved, project):
                        self.history.add("Keep the laid profile", replace(self.design, profiles=unsaved))
                    else:
                        notes = [GIVEN_UP]
                self._stand_on(project, notes)

    def load_profile(self, number: int) -> None:
        """Lays one of the profiles that were saved."""
        with self.editing:
            if (path := saving.saved_profiles(self.file.path).get(number)) is None:
                raise InputError("That profile's file is no longer there.")
            if not reopening.fit(profiles := gradeline.price(self.project, path).profiles, self.project):
                raise InputError(f"{path.name} was laid on another plan, and does not fit these roads.")
            self._commit("Load a profile", replace(self.design, profiles=profiles))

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
