"""From the clashes one by one to the changes that mend them all, and both in words."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gradeline.core.diagnostics.clash_wording import describe, instruction, last_resort, whereabouts
from gradeline.core.diagnostics.clashes import Core, set_aside
from gradeline.core.diagnostics.elastic_lp import RuleSystem
from gradeline.core.diagnostics.findings import Clash, Finding
from gradeline.core.diagnostics.remedies import Remedy, joint_remedies
from gradeline.core.diagnostics.wording import listed

MOST_NAMED = 2
"""Of the other changes on which one depends."""


def least_changes(rules: RuleSystem, cores: Sequence[Core] = ()) -> dict[str, Any]:
    """New values with which all rules hold, but for clashes that no key mends. The cores' own remedies come first."""
    rows = rules.every.copy()
    for core in cores:
        if not core.remedies:
            rows &= ~set_aside(rules, core)
    named = {core.remedies[0].setting for core in cores if core.remedies}
    remedies = joint_remedies(rules, rows, named, more=False) if named else None
    if remedies is None:
        remedies = joint_remedies(rules, rows, named, more=True)
    return {remedy.setting: remedy.value for remedy in remedies or ()}


def worded(
    rules: RuleSystem, cores: Sequence[Core], changes: Mapping[str, Any], remark: Callable[[Core], str]
) -> list[Clash]:
    """Each clash with its share of the `changes`, and a last one for those that are left. `remark` adds a sentence."""
    clashes: dict[str, Clash] = {}
    for core in cores:
        clash = _clash(rules, core, changes, remark(core))
        clashes.setdefault(clash.sentence, clash)
    told = {clash.setting for clash in clashes.values()}
    rest = [Remedy(setting, value) for setting, value in changes.items() if setting not in told]
    if clashes and not rest:
        return list(clashes.values())
    sentence = "More rules clash." if clashes else f"The design rules{whereabouts(rules)} cannot all hold."
    if not rest:
        return [Clash(sentence)]
    return [*clashes.values(), mended_by(rest, sentence)]


def mended_by(remedies: Sequence[Remedy], opening: str, findings: tuple[Finding, ...] = ()) -> Clash:
    """A clash that takes all these changes together."""
    first, *others = remedies
    further = tuple((remedy.setting, remedy.value) for remedy in others)
    return Clash(f"{opening} To mend it, {instruction(remedies)}.", findings, first.setting, first.value, further)


def _clash(rules: RuleSystem, core: Core, changes: Mapping[str, Any], remark: str) -> Clash:
    opening, findings = describe(rules.model, core.rows)
    advice = listed([instruction([remedy]) for remedy in core.remedies], "or") or last_resort(findings)
    sentences = [opening, f"To mend it, {advice}.", remark]
    settings = [remedy.setting for remedy in core.remedies] + [finding.setting for finding in findings]
    if (setting := next((setting for setting in settings if setting in changes), None)) is None:
        return Clash(" ".join(filter(None, sentences)), findings)
    if (change := Remedy(setting, changes[setting])) not in core.remedies:
        others = [Remedy(*other) for other in changes.items() if other[0] != setting]
        named = instruction(others) if len(others) <= MOST_NAMED else "make the other conflicts' changes"
        opening = f"If you also {named}" if others else "For all rules to hold together"
        sentences.append(f"{opening}, {instruction([change])}{' instead' * bool(others and core.remedies)}.")
    alternatives = tuple((remedy.setting, remedy.value) for remedy in core.remedies if remedy.setting != setting)
    return Clash(" ".join(filter(None, sentences)), findings, setting, change.value, alternatives=alternatives)
