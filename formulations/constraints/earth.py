"""Where earth comes from and where it goes."""

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.plugin import Expr, Model, along, constraint_set, over

# Unplaced earth costs this many times the dearest way to place it.
PENALTY_FACTOR = 20
STEEPEST_TILT_METRES = 100
"""No profile tilts so far. The limit only keeps the model bounded."""


def _positions(m: Model, dim: str, first: int = 0) -> xr.Variable:
    return over(dim, first + np.arange(len(m.axis(dim))))


def _volume(m: Model, side: str) -> Expr:
    volume = m[side] + m.arrays[f"fixed_{side}"]
    return volume + m[f"{side} by walls"] if f"{side} by walls" in m else volume


@constraint_set("earth")
def wall_choice(m: Model) -> None:
    r"""Where tables were measured round a reference profile, each of its walls may be left out, and others added.

    $$V_i \mathrel{+}= \sum_{j \text{ at } i} (y_j - y_j^\text{ref})\,\Delta V_j \ge 0, \qquad \text{cost} \mathrel{+}= \sum_j (y_j - y_j^\text{ref})\,\Delta c_j, \qquad 0 \le y_j \le 1$$
    """  # noqa: E501
    if (reference := m.project.reference) is None or reference.walls is None:
        return
    for side, added in zip(("cut", "fill"), m.choose_walls(reference.walls), strict=True):
        m.define(f"{side} by walls", added)
        m.require(f"{side} beside walls", m[side] + added >= 0, where=added.present, scale=m.project.volume_scale)


@constraint_set("earth")
def cut_supply(m: Model) -> None:
    r"""All cut, with any fixed quantity, enters the haul network, and pays its excavation and embankment.

    $$\text{cost} \mathrel{+}= \sum_{i,m} (p_m + q_m)\,(V^\text{cut}_{im} + Q^\text{cut}_{im})$$
    """
    m.give("cut", _volume(m, "cut"), place=_positions(m, "section"), material=_positions(m, "material"))


@constraint_set("earth")
def fill_demand(m: Model) -> None:
    r"""Each fill is made of the groups that it accepts, each compacted by its fill factor.

    $$\sum_{g \text{ accepted by } f} \phi_g\,b_{ifg} = V^\text{fill}_{if} + Q^\text{fill}_{if}$$

    General fill accepts every usable material, and a fill by material only that one.
    """
    fill = _volume(m, "fill")
    accepts, factor = m.group_arrays["accepts"], m.group_arrays["fill_factor"]
    # A fill that accepts just one group needs no unknown.
    choice = accepts.values.sum(axis=1) != 1
    placed = fill * over(("fill", "group"), (accepts.values & ~choice[:, None]) / factor.values)
    if choice.any() and (mixed := fill.present.variable & over("fill", choice)).any():
        scale = m.project.volume_scale
        share = m.variable("placed", "section", "fill", "group", where=mixed & accepts, scale=scale)
        m.require("fill", share.dot(factor, "group") == fill, where=mixed, scale=scale)
        placed = placed + share
    m.take("fill", placed, place=_positions(m, "section"))


@constraint_set("earth")
def pits(m: Model) -> None:
    r"""A borrow pit gives its material and a waste pit takes what it accepts, each up to its capacity and at its price.

    $$\sum_g v_{pg} \le C_p, \qquad \text{cost} \mathrel{+}= \sum_{p,g} \pi_p\,v_{pg} + \sum_{p \text{ borrow}} (p_{m(p)} + q_{m(p)})\,v_p$$
    """  # noqa: E501
    data, scale = m.arrays, m.project.volume_scale
    if not len(m.axis("pit")):
        return
    place, price, is_borrow = _positions(m, "pit", len(m.axis("section"))), data["pit_price"], data["is_borrow"]
    borrowed = m.variable("borrowed", "pit", where=is_borrow, scale=scale)
    wasted = m.variable("wasted", "pit", "group", where=~is_borrow & m.group_arrays["holds"], scale=scale)
    m.give("pit", borrowed, place=place, material=over("pit", data["holds"].values.argmax(axis=1)), surcharge=price)
    m.take("pit", wasted, place=place, surcharge=price)
    m.require("pit capacity", borrowed + wasted.sum("group") <= data["capacity"], where=np.isfinite(data["capacity"]))


def _beside_road(m: Model, kind: str, borrow: xr.Variable, waste: xr.Variable) -> None:
    """Sites at every station whose surcharge is finite."""
    section, scale = _positions(m, "section"), m.project.volume_scale
    owner = m.arrays["owner"].values == section.values
    fills = m.group_arrays["accepts"].values[
        m.arrays["fill_area"].values.any(axis=(0, 1)) | m.arrays["fixed_fill"].values.any(axis=0)
    ]
    can_dig = over(("section", "group"), np.outer(owner & np.isfinite(borrow.values), fills.any(axis=0)))
    can_dump = over("section", owner & np.isfinite(waste.values))
    dug = m.variable(f"{kind} borrow", "section", "group", where=can_dig, scale=scale)
    dumped = m.variable(f"{kind} waste", "section", "group", where=can_dump, scale=scale)
    m.give(kind, dug, place=section, material=m.group_arrays["cheapest"], surcharge=borrow)
    m.take(kind, dumped, place=section, surcharge=waste)


@constraint_set("earth")
def roadside(m: Model) -> None:
    r"""Where the roadside is open, earth may be dug or dumped beside any station, at a surcharge.

    $$\text{cost} \mathrel{+}= \sum_{i,g} (p_g + q_g + \sigma^\text{borrow}_i)\,r^+_{ig} + \sigma^\text{waste}_i\,r^-_{ig}$$
    """  # noqa: E501
    _beside_road(m, "roadside", m.arrays["roadside_borrow"], m.arrays["roadside_waste"])


@constraint_set("earth")
def unplaced_earth(m: Model) -> None:
    """Where the roadside is closed, pricing and the search let earth go unplaced at a penalty, to measure an imbalance.

    A bound is never taken from such a model, and a profile that needs it is `unbalanced`.
    """
    data = m.arrays
    sides = [data["roadside_borrow"].values, data["roadside_waste"].values]
    if not m.elastic or np.isfinite(sides).all():
        return
    reach = data["length"].values.sum() + 2 * data["dead_haul"].values.max(initial=0)
    surcharges = np.concatenate([*sides, data["pit_price"].values])
    dearest = (
        (data["excavation"].values + data["embankment"].values).max()
        + (data["loading"].values.max() + data["rate"].values.min(axis=0).max() * reach)
        + 2 * surcharges[np.isfinite(surcharges)].max(initial=0)
    )
    penalty = PENALTY_FACTOR * (dearest or 1)
    _beside_road(m, m.UNPLACED, *(over("section", np.where(np.isinf(side), penalty, np.inf)) for side in sides))


@constraint_set("earth")
def structures(m: Model) -> None:
    r"""A bridge or a tunnel costs its price for each unit of length and for each end, and has no earthwork.

    $$\text{cost} \mathrel{+}= \sum_b \pi_b\,L_b + \epsilon_b\,n_b$$
    """
    m.add_cost("structures", float(sum(structure.cost for structure in m.project.structures)))


@constraint_set("earth")
def tilt(m: Model) -> None:
    r"""Where tables were measured round a reference profile, a change of grade from it pays for what they leave out.

    $$\text{cost} \mathrel{+}= \sum_i c_i\,\Delta_i + \psi_i(\Delta_i), \qquad \Delta_i = z'(s_i) - z_\text{ref}'(s_i)$$

    Both $c$ and the convex, piecewise linear $\psi$ are measured on the solid. The term is 0 at the reference, and is no
    part of the true cost.
    """  # noqa: E501
    if (reference := m.project.reference) is None:
        return
    section = np.flatnonzero(reference.lever)
    change = m.profile.grade(m.project.at_sections(section)) - along(reference.grade[section])
    stretch, step = change.axes["stretch"].rename("stretch"), pd.RangeIndex(len(reference.tilts) - 1, name="step")
    metre, free = 1 / m.project.units.metres, reference.tilts[0]
    most = over("step", np.r_[np.diff(reference.tilts)[:-1], STEEPEST_TILT_METRES * metre])
    up, down = (m.variable(name, stretch, step, upper=most, scale=metre) for name in ("tilt up", "tilt down"))
    slight = m.variable("slight tilt", stretch, lower=-free, upper=free, scale=metre)
    tilted = change * along(reference.lever[section]) == slight + (up - down).sum("step")
    m.require("tilt", tilted, scale=metre, section=along(section))
    up_price, down_price = (over(("stretch", "step"), reference.tilt_price[section, way]) for way in (0, 1))
    m.add_cost("tilt", change.dot(along(reference.grade_price[section])) + up.dot(up_price) + down.dot(down_price))
