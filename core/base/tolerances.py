"""How small is small: the tolerances that several parts share, each with its reason.

One that belongs to a single method is named at the top of that method's file.
"""

NOT_ZERO = 1e-300
"""Added to a divisor that may be 0 where its dividend is 0 too."""

NO_COEFFICIENT = 1e-12
"""A coefficient or a ratio this small is what is left when terms near 1 cancel."""

ROUNDING = 1e-9
"""What floating point leaves of a length, a height, an area or a share that should be 0."""

SAME_STATION = 1e-6
"""Two computed stations this close are the same number. Those that users give are one within a centimetre."""

FEASIBLE = 1e-7
"""A row that is scaled to be near 1 is kept if it is broken by no more than this, as solvers take it."""

SAME_COST = 1e-6
"""Two objectives that differ by less than this share are equal: a solve at the usual accuracy tells no more."""

ZERO_COST = 1e-3
"""Costs that differ by less than this much money are equal, whatever their ratio."""

LARGEST = 1e12
"""No number in a project file is larger, and no coordinate."""

ROUGH_ACCURACY, USUAL_ACCURACY, FINE_ACCURACY, FINEST_ACCURACY = 1e-5, 1e-6, 1e-8, 1e-9
"""Relative gaps for an interior-point solve: to rank choices, to bound a cost, to read weights, and to read rows."""
