"""α-expansion for a Potts model on the 4-neighbour grid (Boykov, Veksler and Zabih 2001).

PyMaxflow makes each cut. Before it, the pixels that provably keep their label are taken out of the graph,
which usually leaves a small part of it.
"""

import numpy as np

from hsiexp.numerics.compiled import kernel

_ABSENT = -1
"""The label of a masked pixel, and of the frame that is put around the image."""


def expand(costs: np.ndarray, valid: np.ndarray, weight: float) -> np.ndarray:
    """Labels that no expansion move improves, from rows × cols × classes costs. Masked pixels get 0."""
    import maxflow

    classes, stride = costs.shape[2], costs.shape[1] + 2
    framed = np.pad(np.where(valid, costs.argmin(axis=2), _ABSENT), 1, constant_values=_ABSENT)
    labels = framed.astype(np.int32).ravel()
    planes = np.pad(costs.transpose(2, 0, 1), ((0, 0), (1, 1), (1, 1))).reshape(classes, -1)
    present = np.take_along_axis(planes, np.maximum(labels, 0)[None], axis=0)[0]

    alpha, fruitless = 0, 0
    while fruitless < classes:
        pixels, switch_costs, first, second, capacities = _move(
            labels, planes[alpha] - present, alpha, float(weight), stride
        )
        fruitless += 1
        if len(pixels) and switch_costs.min() < 0:
            graph = maxflow.GraphFloat(len(pixels), len(first))
            nodes = graph.add_nodes(len(pixels))
            graph.add_edges(first, second, capacities, capacities)
            graph.add_grid_tedges(nodes, np.maximum(switch_costs, 0), np.maximum(-switch_costs, 0))
            unchanged = -switch_costs[switch_costs < 0].sum()
            if graph.maxflow() < unchanged * (1 - 1e-10) - 1e-9:
                switched = pixels[graph.get_grid_segments(nodes)]
                labels[switched], present[switched] = alpha, planes[alpha, switched]
                fruitless = 1
        alpha = (alpha + 1) % classes
    return np.maximum(labels.reshape(framed.shape)[1:-1, 1:-1], 0)


@kernel
def _move(
    labels: np.ndarray, extra: np.ndarray, alpha: int, weight: float, stride: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The graph of one move: the pixels that may switch to `alpha`, their costs of doing so, and edges.

    `extra` is each pixel's cost of `alpha` less that of its label. Two free neighbours cost `weight` if just
    one switches. Where their labels differ they cost it too if neither does, which is the same as an edge of
    half the weight and a reward of half the weight for each that switches.
    """
    steps = (-stride, -1, 1, stride)
    # The least that switching can cost: as if all neighbours switched too.
    least = np.full(len(labels), np.inf)
    for p in range(stride, len(labels) - stride):
        neighbours = 0
        for step in steps:
            neighbours += labels[p + step] != _ABSENT
        if labels[p] != alpha and labels[p] != _ABSENT:
            least[p] = extra[p] - weight * neighbours

    # A pixel that cannot gain stays. That raises its neighbours' least costs, so they may stay as well.
    staying, count = np.empty(len(labels), np.int32), 0
    for p in range(len(labels)):
        if 0 <= least[p] < np.inf:
            staying[count] = p
            count += 1
    while count:
        count -= 1
        p = staying[count]
        for step in steps:
            if least[p + step] < 0:
                least[p + step] += 2 * weight if labels[p + step] == labels[p] else weight
                if least[p + step] >= 0:
                    staying[count] = p + step
                    count += 1

    node, pixels = np.empty(len(labels), np.int32), staying
    for p in range(len(labels)):
        if least[p] < 0:
            node[p], pixels[count] = count, p
            count += 1
    switch_costs, capacities = np.empty(count), np.empty(2 * count)
    first, second, edges = np.empty(2 * count, np.int32), np.empty(2 * count, np.int32), 0
    for number in range(count):
        p = pixels[number]
        switch_costs[number] = least[p]
        for step in steps:
            if least[p + step] < 0:
                capacity = weight if labels[p + step] == labels[p] else weight / 2
                switch_costs[number] += capacity
                if step > 0:
                    first[edges], second[edges], capacities[edges] = number, node[p + step], capacity
                    edges += 1
    return pixels[:count], switch_costs, first[:edges], second[:edges], capacities[:edges]
