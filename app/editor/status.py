"""What the page shows in words and figures: the cost, what is wrong and its remedy, and what is going on."""

import math
from collections.abc import Iterable, Iterator, Mapping
from time import monotonic
from typing import Any

from gradeline import InputError, Project, Result
from gradeline.editor.design import Design, KeyPath, steps_of
from gradeline.editor.jobs import Job
from gradeline.editor.searches import Search
from gradeline.editor.session import Session
from gradeline.plugin import Finding
from gradeline.plugins.report.headline import headline

Changes = list[tuple[KeyPath, Any]]
MOST_LISTED = 100
"""A profile laid by hand may break a rule in thousands of places."""


def status(session: Session) -> dict[str, Any]:
    changed_on_disk = session.changed_on_disk
    with session.changed:
        history, job, answer, result = session.history, session.runner.job, session.answer, session.current
        steps, position, best, offer = history.steps, history.position, session.best, session.offer
        state = {
            "version": session.version,
            "revision": session.revision,
            "answer": (session.best or answer).number,
            "name": session.project.settings.name,
            "file": session.file.path.name,
            "roads": session.project.roads,
            "by_hand": bool(session.design.profiles),
            "saved": session.design is history.saved,
            "changed_on_disk": changed_on_disk,
            "undo": steps[position].label or None,
            "redo": steps[position + 1].label if position + 1 < len(steps) else None,
            "job": job and _job(job),
            "offer": offer and _offer(offer, session.design),
            "notes": briefly([*session.notes, *filter(None, [history.journal.trouble])], session.project),
            "pinned": history.pinned is not None,
            "current": None,
        }
        before = answer.result if best and answer.result.cost is not None else session.before
        compared = history.pinned or (before and {key: getattr(before, key) for key in ("cost", "costs", "volumes")})
    if best and isinstance(state["job"], dict):
        state["job"]["best"] = _figures(best.result, compared or {}) | {"roads": best.result.project.roads}
    if result is not None:
        state["current"] = _figures(result, compared or {}) | {
            "cut_short": answer.cut_short,
            "problems": briefly(answer.problems, result.project),
            "warnings": briefly(result.warnings, result.project),
            "flags": list(_flags(result, session)),
        }
    return state


def _job(job: Job) -> dict[str, Any]:
    told = {"name": job.name, "stage": job.stage, "cost": job.cost, "limit": job.limit}
    return told | {"seconds": monotonic() - job.started, "is_search": job.is_search, "best": None}


def _offer(search: Search, standing: Design) -> dict[str, Any]:
    return {"name": search.name, "cost": search.best and search.best.cost, "undoes": search.undoes(standing)}


def briefly(sentences: Iterable[str], project: Project) -> list[str]:
    """Without the name of the project's file, which the page shows already."""
    bare = (sentence.removeprefix(f"{project.origin}: ") for sentence in sentences)
    return [sentence[:1].upper() + sentence[1:] if sentence.split(" ")[0].isalpha() else sentence for sentence in bare]


def _figures(result: Result, compared: Mapping[str, Any]) -> dict[str, Any]:
    """Each figure is a pair: its value, and that of the design that it is compared with."""
    labels = headline(result)
    gone = {key: key.replace("_", " ").capitalize() for key, cost in compared.get("costs", {}).items() if cost >= 1}
    labels["costs"] |= {key: label for key, label in gone.items() if key not in labels["costs"]}

    def rows(kind: str) -> list[list[Any]]:
        return [
            [label, getattr(result, kind).get(key, 0), compared[kind].get(key, 0) if compared else None]
            for key, label in labels[kind].items()
        ]

    priced = result.cost is not None
    return {
        "status": labels["status"] if result.project.roads else "no roads",
        "verdict": result.verdict if result.project.roads else "Draw a road, or place targets and route them.",
        "cost": [result.cost, compared.get("cost")],
        "costs": rows("costs") if priced else [],
        "volumes": rows("volumes") if priced else [],
    }


def _flags(result: Result, session: Session) -> Iterator[dict[str, Any]]:
    """In the order in which the views number them."""
    for clash in result.clashes[:MOST_LISTED]:
        changes = [(clash.setting, clash.mended), *clash.further] if clash.setting else []
        ways = [changes, *([other] for other in clash.alternatives)]
        yield _flag(clash.sentence, clash.rules, [[(steps_of(key), to) for key, to in way] for way in ways], session)
    for breach in result.violations[:MOST_LISTED]:
        yield _flag(breach.sentence, [breach], [_allowing(breach, result.project)], session)


def _flag(sentence: str, rules: Iterable[Finding], remedies: list[Changes], session: Session) -> dict[str, Any]:
    place = next((rule for rule in rules if rule.road and rule.start is not None), None)
    return {
        "sentence": sentence,
        "place": place and {"road": place.road, "start": place.start, "end": place.end or place.start},
        "remedies": [{"label": _label(each), "changes": each} for each in remedies if each and _can_set(each, session)],
    }


def _can_set(changes: Changes, session: Session) -> bool:
    try:
        for path, value in changes:
            session.form.at(path).check(value, path[-1])
    except InputError:
        return False
    return True


def _allowing(breach: Finding, project: Project) -> Changes:
    """The value of a limit that the profile would keep, where the project states that limit itself."""
    path, stated = steps_of(breach.setting), project.settings.document()
    try:
        for step in path:
            stated = stated[step]  # type: ignore[index]
    except (LookupError, TypeError):
        return []
    if not isinstance(stated, float) or breach.value is None or not math.isclose(stated, breach.limit or 0):
        return []
    rounded = {"max_": math.ceil, "min_": math.floor}.get(str(path[-1])[:4])
    return [(path, rounded(100 * breach.value) / 100)] if rounded and breach.value > 0 else []


def _label(changes: Changes) -> str:
    path, value = changes[0]
    key = next(step for step in reversed(path) if isinstance(step, str))
    figure = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
    first = f"Remove {key}" if value is None else f"Set {key}" + f" to {figure}" * (not isinstance(value, dict | list))
    return first + f", and {len(changes) - 1} more" * (len(changes) > 1)
