"""The cheapest road from some starts to one target, by hybrid A*.

Dolgov, Thrun, Montemerlo and Diebel (2008), "Practical search techniques in path planning for autonomous driving".
As there, the search joins short arcs, keeps the exact state at the end of each, and uses a grid only to decide which
states to drop. Here the state also has a height and a grade, and the number of expansions is capped: see `pruning`.
"""
