"""Choosing the knots, the tangents and the sign of each grade together, by a beam search along each road.

It is dynamic programming over the height and the grade at each knot, with the earth priced by the duals of a relaxed
solve. A pass backward estimates the cost to go, and a pass forward builds true profiles toward those estimates.
"""
