"""The haul network, which carries earth from where it is given to where it is taken."""

import pandas as pd

from gradeline.plugin import Expr, Model, constraint_set, over


@constraint_set("flow")
def merged_flows(m: Model) -> None:
    r"""Earth is conserved at one node for each station, group and haul class, which serves both directions.

    $$\text{given}_n + \sum_{a \text{ into } n} f_a = \text{taken}_n + \sum_{a \text{ out of } n} f_a, \qquad \text{cost} \mathrel{+}= \sum_a (\ell_a + c_a d_a)\,f_a$$

    An arc loads earth into a class ($\ell$), carries it over an interval or a dead haul ($c\,d$), or unloads it.
    A group holds the materials that nothing after the digging tells apart. No arc crosses a barrier.
    A class with a `max_distance` has one arc for each pair of places within it.
    """  # noqa: E501
    _conserve(m, two_direction=False)


@constraint_set("flow")
def two_direction_flows(m: Model) -> None:
    r"""The paper's network: a forward and a backward transit node for each station, material and haul class.

    $$f^{t\pm}_{i \mp 1} + f^{\text{load}\pm}_i + f^{\text{borrow}\pm}_i = f^{t\pm}_i + f^{\text{unload}\pm}_i + f^{\text{waste}\pm}_i$$

    The two nodes are one at a junction, where earth may turn. It has the same optimum as the merged network.
    """  # noqa: E501
    _conserve(m, two_direction=True)


def _conserve(m: Model, two_direction: bool) -> None:
    m.graph = graph = m.haul_graph(two_direction)
    nodes, scale = pd.RangeIndex(len(graph.node_section), name="node"), m.project.volume_scale
    flow = m.variable("flow", pd.RangeIndex(len(graph.tail), name="arc"), scale=scale)
    head, tail, price, distance = (
        over("arc", values) for values in (graph.head, graph.tail, graph.price, graph.distance)
    )
    given = taken = Expr.constant_over({"node": nodes})
    for source in m.sources:
        given = given + source.volume.total_by(over("site", graph.origin[source.place, source.group]), nodes)
    for sink in m.sinks:
        taken = taken + sink.volume.total_by(over("site", graph.destination[sink.place, sink.group]), nodes)
    balance = given + flow.total_by(head, nodes) - taken - flow.total_by(tail, nodes)
    section = over("node", graph.node_section)
    m.require("flow balance", balance == 0, where=over("node", balance.present_cells()), scale=scale, section=section)

    m.charge(flow * price)
    if graph.entry_price.any():
        for source in m.sources:
            m.charge(source.volume * over("site", graph.entry_price[source.group]))
    classes = m.axis("haul")
    by_class = (flow * distance).total_by(over("arc", graph.haul), pd.RangeIndex(len(classes), name="haul"))
    m.define("haulage", by_class.with_axes({"haul": classes}))
