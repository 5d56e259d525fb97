"""The quasi-network flow models that UVA unifies. Each has the equations in uva.py, for a narrower kind of project."""

from dataclasses import replace

from gradeline.formulations.paper.uva import UVA

QNF = replace(UVA, name="qnf", summary="Slabs, MILP; one road, one haul.", only_one=("road", "haul"))

MH_QNF = replace(UVA, name="mh-qnf", summary="Slabs, MILP; one road.", only_one=("road",))
"""Multi-haul QNF."""

MR_QNF = replace(UVA, name="mr-qnf", summary="Slabs, MILP; one material, one haul.", only_one=("material", "haul"))
"""Multi-road QNF."""
