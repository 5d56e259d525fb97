"""A carbon budget on haul."""

import xarray as xr

from gradeline.plugin import InputError, Model, NonNegative, Table, constraint_set


class CarbonBudget(Table):
    limit: NonNegative
    """Kilograms of CO2."""
    emissions: dict[str, NonNegative]
    """Kilograms for a unit of volume over a unit of length, by haul class."""


@constraint_set("allocation", settings=CarbonBudget)
def carbon_budget(m: Model, budget: CarbonBudget) -> None:
    r"""The hauls together emit no more than the budget.

    $$\sum_h e_h\,\text{haulage}_h \le B$$
    """
    hauls = m.axis("haul")
    if set(budget.emissions) != set(hauls):
        raise InputError(f"carbon_budget.emissions: give one figure for each haul class: {', '.join(hauls)}.")
    emissions = xr.DataArray([budget.emissions[name] for name in hauls], [hauls])
    m.require("carbon budget", m["haulage"].dot(emissions) <= budget.limit)
