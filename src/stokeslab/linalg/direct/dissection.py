"""This module orders the elements by nested dissection, which gives the factorization its fronts.

The elements are halved again and again by planes. An unknown is eliminated at the lowest node of
that tree which holds all of its elements. Nodes are numbered children first, so a subtree is a
range of nodes and its unknowns are a range too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from stokeslab.linalg.elements import ELEMENTS, ElementMatrix, Elements
from stokeslab.runtime.arrays import Bools, Ints
from stokeslab.runtime.kernels import B1, I1, I2, INT, helper, kernel, record
from stokeslab.runtime.parallel import map_parallel

# Columns of `Tree.nodes`: the range of elements, and the lowest node of the subtree.
LOW, HIGH, FIRST = range(3)
_LEAF_UNKNOWNS = 28  # smaller fronts spend their time on calls
# The normals of the planes. In space the factorization costs enough to pay for trying diagonals.
_DIRECTIONS = {
    2: np.eye(2),
    3: np.array([step for step in product((0, 1, -1), repeat=3) if step > (0, 0, 0)], float),
}


class Tree(NamedTuple):
    """A tree holds an order of elimination, with the unknowns that each step couples."""

    nodes: Ints  # (node, column)
    elements: Ints  # in the order of the leaves
    ranks: Ints  # (unknown,): its place in the elimination, or -1 if it is fixed
    pivot_offsets: Ints  # (2·node + 1,): ranks of a node's constraints, then of its other pivots
    border_offsets: Ints  # (node + 1,)
    borders: Ints  # the sorted ranks that a node's pivots are coupled to


TREE = record(Tree, I2, I1, I1, I1, I1, I1)


def dissect(matrix: ElementMatrix, free: Bools, is_constraint: Bools) -> Tree:
    """Return the elimination tree of the free unknowns. A node eliminates its constraints first."""
    heights = _DIRECTIONS[matrix.positions.shape[1]] @ matrix.positions.T
    orders = np.stack(map_parallel(lambda key: np.argsort(key, kind="stable"), heights))
    leaf_size = max(2, _LEAF_UNKNOWNS * orders.shape[1] // max(int(free.sum()), 1))
    link_offsets, links = _links(matrix.elements, free)
    nodes = _bisect(link_offsets, links, orders, matrix.size, leaf_size)
    elements = orders[0]  # now every order has the leaves one after the other
    ranks, pivot_offsets = _rank(nodes, elements, matrix.elements, free, is_constraint)
    border_offsets, borders = _borders(nodes, elements, matrix.elements, ranks, pivot_offsets)
    return Tree(nodes, elements, ranks, pivot_offsets, border_offsets, borders)


@kernel(ELEMENTS, B1)
def _links(matrix: Elements, free: Bools) -> tuple[Ints, Ints]:
    """Return each element's *links*, the free unknowns that it shares, as offsets and a list.

    Consecutive unknowns that join the same elements count as one link.
    """
    offsets, dofs = matrix.dof_offsets, matrix.dofs
    first, last = np.full(len(free), -1), np.full(len(free), -1)
    for element in range(len(offsets) - 1):
        for i in range(offsets[element], offsets[element + 1]):
            if first[dofs[i]] < 0:
                first[dofs[i]] = element
            last[dofs[i]] = element
    link_offsets, links = np.zeros(len(offsets), np.int64), np.empty(len(dofs), np.int64)
    count = 0
    for element in range(len(offsets) - 1):
        for i in range(offsets[element], offsets[element + 1]):
            dof = dofs[i]
            repeats = dof > 0 and first[dof] == first[dof - 1] and last[dof] == last[dof - 1]
            if free[dof] and first[dof] != last[dof] and not repeats:
                links[count] = dof
                count += 1
        link_offsets[element + 1] = count
    return link_offsets, links


@kernel(I1, I1, I2, INT, INT)
def _bisect(offsets: Ints, links: Ints, orders: Ints, size: int, leaf_size: int) -> Ints:
    """Return the tree (node, 3) that halves the elements recursively, with children first.

    A row has the start and end of the node's elements in `orders`, and its subtree's first node.
    The `orders` (direction, element) are rearranged in place. Each split lies in the middle third
    of one, where few `links` cross: the shared unknowns, listed for each element from its offset.
    """
    count = orders.shape[1]
    nodes, pending = np.empty((2 * count, 3), np.int64), np.empty((200, 2), np.int64)
    seen, cuts = np.full(size, -1), np.empty(count + 1, np.int64)
    goes_left, moved = np.empty(count, np.bool_), np.empty(count, np.int64)
    pending[0, LOW], pending[0, HIGH] = 0, count
    waiting, made, clock = 1, 0, 0
    while waiting:
        waiting -= 1
        low, high = pending[waiting, LOW], pending[waiting, HIGH]
        made += 1
        nodes[-made, LOW], nodes[-made, HIGH] = low, high
        span = high - low
        if span <= leaf_size:
            continue
        best, best_order, middle = np.inf, 0, low + span // 2
        for order in range(len(orders)):
            for place in range(span + 1):
                cuts[place] = 0
            for place in range(span):
                element = orders[order, low + place]
                for i in range(offsets[element], offsets[element + 1]):
                    before = seen[links[i]] - clock
                    if before >= 0:  # this link crosses every plane between the two places
                        cuts[before + 1] += 1
                        cuts[place + 1] -= 1
                    seen[links[i]] = clock + place
            clock += span
            crossing = 0
            for place in range(1, span):
                crossing += cuts[place]
                if span <= 3 * place <= 2 * span:
                    cost = (crossing + 1) / (place * (span - place))
                    if cost < best:
                        best, best_order, middle = cost, order, low + place
        for place in range(low, high):
            goes_left[orders[best_order, place]] = place < middle
        for order in range(len(orders)):
            if order != best_order:
                left, right = low, middle
                for place in range(low, high):
                    element = orders[order, place]
                    moved[left if goes_left[element] else right] = element
                    left += goes_left[element]
                    right += not goes_left[element]
                for place in range(low, high):
                    orders[order, place] = moved[place]
        pending[waiting, LOW], pending[waiting, HIGH] = low, middle
        pending[waiting + 1, LOW], pending[waiting + 1, HIGH] = middle, high
        waiting += 2
    nodes = nodes[-made:]
    for node in range(made):
        is_leaf = nodes[node, HIGH] - nodes[node, LOW] <= leaf_size
        nodes[node, FIRST] = node if is_leaf else nodes[nodes[node - 1, FIRST] - 1, FIRST]
    return nodes


@helper
def _group(node: int, is_constraint: bool) -> int:
    """Return an unknown's sort key: 2·node for a constraint, and else 2·node + 1."""
    return 2 * node if is_constraint else 2 * node + 1


@kernel(I2, I1, ELEMENTS, B1, B1)
def _rank(
    nodes: Ints, elements: Ints, matrix: Elements, free: Bools, is_constraint: Bools
) -> tuple[Ints, Ints]:
    """Return each unknown's place in the elimination, or −1 if fixed, and the nodes' offsets.

    A node's constraints start at the place offsets[2·node], and its other pivots at the next entry.
    """
    offsets, dofs = matrix.dof_offsets, matrix.dofs
    parents, owners = np.full(len(nodes), -1), np.full(len(free), -1)
    for node in range(len(nodes)):
        if nodes[node, FIRST] < node:
            parents[node - 1] = parents[nodes[node - 1, FIRST] - 1] = node
    for node in range(len(nodes)):
        if nodes[node, FIRST] == node:
            for place in range(nodes[node, LOW], nodes[node, HIGH]):
                for i in range(offsets[elements[place]], offsets[elements[place] + 1]):
                    owner = node if owners[dofs[i]] < 0 else owners[dofs[i]]
                    while owner < node:
                        owner = parents[owner]
                    owners[dofs[i]] = owner
    starts = np.zeros(2 * len(nodes) + 2, np.int64)
    for dof in range(len(free)):
        if free[dof]:
            starts[_group(owners[dof], is_constraint[dof]) + 2] += 1
    for group in range(1, len(starts)):
        starts[group] += starts[group - 1]
    ranks = np.full(len(free), -1)
    for dof in range(len(free)):
        if free[dof]:
            group = _group(owners[dof], is_constraint[dof]) + 1
            ranks[dof] = starts[group]
            starts[group] += 1
    return ranks, starts[:-1]


@helper
def _insert_sorted(values: Ints, start: int, end: int, value: int) -> int:
    place = end
    while place > start and values[place - 1] > value:
        place -= 1
    if place > start and values[place - 1] == value:
        return end
    for i in range(end, place, -1):
        values[i] = values[i - 1]
    values[place] = value
    return end + 1


@kernel(I2, I1, ELEMENTS, I1, I1)
def _borders(
    nodes: Ints, elements: Ints, matrix: Elements, ranks: Ints, pivot_offsets: Ints
) -> tuple[Ints, Ints]:
    """Return each node's *border*, as offsets (node + 1,) and one concatenated list.

    A border has the sorted `ranks` of the later unknowns that are coupled to the node's subtree.
    """
    offsets, dofs = matrix.dof_offsets, matrix.dofs
    starts, borders = np.zeros(len(nodes) + 1, np.int64), np.empty(4 * len(dofs), np.int64)
    for node in range(len(nodes)):
        end = starts[node]
        if end + len(ranks) > len(borders):
            grown = np.empty(2 * len(borders) + len(ranks), np.int64)
            for i in range(end):
                grown[i] = borders[i]
            borders = grown
        least = pivot_offsets[2 * node + 2]
        if nodes[node, FIRST] == node:
            for place in range(nodes[node, LOW], nodes[node, HIGH]):
                for i in range(offsets[elements[place]], offsets[elements[place] + 1]):
                    if ranks[dofs[i]] >= least:
                        end = _insert_sorted(borders, starts[node], end, ranks[dofs[i]])
        else:
            left = nodes[node - 1, FIRST] - 1
            i, j = starts[left], starts[node - 1]
            while i < starts[left + 1] or j < starts[node]:
                if j == starts[node] or (i < starts[left + 1] and borders[i] < borders[j]):
                    rank, i = borders[i], i + 1
                else:
                    rank, j = borders[j], j + 1
                if rank >= least:
                    borders[end], end, least = rank, end + 1, rank + 1
        starts[node + 1] = end
    return starts, borders
