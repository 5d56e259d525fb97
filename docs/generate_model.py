"""Writes docs/model.md from the docstrings of the constraint sets: python docs/generate_model.py"""

from inspect import getdoc
from pathlib import Path

from gradeline.builtin import registry
from gradeline.core.modelling.constraint_set import SHARED_STAGES, STAGES

HEAD = r"""<!-- Written by docs/generate_model.py from the constraint sets' docstrings. Edit those, and rerun it. -->

# The model

A model minimises the cost that its constraint sets add, subject to their constraints. The sets are built stage by
stage, in the order of this page. [Formulations](formulations.md) says how to choose among them, and
[The paper and its code](paper.md) where they depart from the paper. [The glossary](glossary.md) has the terms, such as
PVI, the point of vertical intersection where two grades meet.

| symbol | meaning |
|---|---|
| $r$, $s$ | a road, and a distance along it |
| $i$, $k$ | a station, and a row of its area table |
| $m$, $g$, $f$ | a material, a group of materials that share one flow, and a kind of fill |
| $z(s)$, $Z_i$ | the height of the profile, and of the ground |
| $u_i$ | the offset $z(s_i) - Z_i$, which is negative in cut |
| $L_i$ | the station's length: half the distance to each neighbour |
| $o_{ik}$, $A_{ik}$ | a row's offset and its areas |
| $V$, $Q$ | a volume that follows from the profile, and a fixed quantity |
| $p_m$, $q_m$, $\phi$ | the prices of excavation and embankment, and the fill factor |

Other capitals are the limits that the sentence above each formula names.
"""

TITLES = {
    "profile": "The profile",
    "design": "Design rules",
    "volumes": "Volumes",
    "earth": "Sources and destinations of earth",
    "flow": "The haul network",
    "allocation": "Rules on the allocation",
}


def page() -> str:
    known = registry()
    formulations, sets = (
        [item for name, item in known.all(kind).items() if known.origins[kind, name] == "built in"]
        for kind in ("formulations", "constraint_sets")
    )
    table = ["| formulation | its own constraint sets |", "|---|---|"]
    for formulation in formulations:
        links = (f"[`{rule.name}`](#{rule.name})" for rule in formulation.constraint_sets)
        table.append(f"| `{formulation.name}` | {', '.join(links)} |")
    parts = [HEAD.strip(), "\n".join(table)]
    for stage in STAGES:
        if members := [rule for rule in sets if rule.stage == stage]:
            scope = "Every formulation has these." if stage in SHARED_STAGES else "A formulation lists those it uses."
            parts += [f"## {TITLES[stage]}", f"The stage `{stage}`. {scope}"]
            parts += [part for rule in members for part in (f"### {rule.name}", getdoc(rule.build) or "")]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("model.md").write_text(page(), encoding="utf-8", newline="\n")
