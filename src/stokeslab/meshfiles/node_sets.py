"""The boundary facets that a set of nodes stands for.

A set holds all nodes of its own facets, but may also hold all nodes of a foreign one: the nodes of
a duct's walls include the three corners of a triangle in the corner of its inlet. Such a facet is
*incidental*: the set would hold its nodes without it. It is left out if it is only a part of a
smooth piece of the boundary, or if another name needs it. What stays in doubt gets a warning.
"""

import warnings
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np

from stokeslab.mesh.faces import face_keys, stacked, starts_edge
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import connected_parts, near
from stokeslab.meshfiles.node_orders import Block
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length, offsets_of, partners

_CORNER_DEGREES = 50  # the boundary is smooth where it turns by less


def facets_of_node_sets(
    raw: RawMesh, node_sets: Mapping[str, Ints], high_order: Sequence[Block]
) -> dict[str, Ints]:
    """Return the boundary facets of each set that has any, unless the name has facets already."""
    node_sets = {name: nodes for name, nodes in node_sets.items() if name not in raw.tagged}
    if not node_sets or raw.vertices.min() < 0 or raw.vertices.max() >= len(raw.points):
        return {}
    boundary = _Boundary(raw, high_order)
    claims = {name: boundary.claim_of(nodes) for name, nodes in node_sets.items()}
    claims = {name: claim for name, claim in claims.items() if claim.facets.any()}
    named = {name: boundary.among(facets) for name, facets in raw.tagged.items()}
    found = {}
    for name, (kept, doubt) in _settled(claims, named).items():
        holds_all_nodes = np.isin(raw.vertices, node_sets[name]).all()
        if holds_all_nodes and (kept.all() or not boundary.has_all_nodes):
            continue  # it names the region
        found[name] = boundary.facets[kept]
        doubt = doubt or boundary.doubt_of(claims[name], kept)
        if doubt:
            where, outcome = doubt
            place = near(raw.points[boundary.facets[where.argmax()]].mean(axis=0)[: raw.dimension])
            kind = "face" if raw.is_solid else "edge"
            warnings.warn(
                f"the node set '{name}' holds the corners of the {kind} {place}, which does not "
                f"tell whether that {kind} is meant; {outcome}. To be sure, name the {kind}s",
                stacklevel=1,
            )
    return found


class _Claim:
    """The facets that a set may stand for, and the nodes by which each of them is judged."""

    def __init__(self, facets: Bools, nodes: Ints) -> None:
        self.facets, self.nodes = facets, nodes  # (facet,) and (facet, node)

    def is_incidental(self, part: Bools) -> bool:
        """Tell whether the other facets have all the nodes of this part."""
        return bool(np.isin(self.nodes[part], self.nodes[self.facets & ~part]).all())


Doubt = tuple[Bools, str]  # the facets in doubt, and what has become of them


def _settled(
    claims: Mapping[str, _Claim], named: Mapping[str, Bools]
) -> dict[str, tuple[Bools, Doubt | None]]:
    """Return each set's facets without those that are incidental to it and belong to another."""
    kept = {name: claim.facets.copy() for name, claim in claims.items()}
    doubts: dict[str, Doubt] = {}
    rivals = {**named, **{name: claim.facets for name, claim in claims.items()}}
    for name, rival in permutations(rivals, 2):
        if name not in claims:
            continue
        shared = rivals[name] & rivals[rival]
        if not shared.any() or not claims[name].is_incidental(shared):
            continue
        if rival in claims and claims[rival].is_incidental(shared):
            doubts[name] = shared, f"it is taken for a part of both this set and '{rival}'"
            continue
        kept[name] &= ~shared
        if np.array_equal(shared, rivals[rival]):  # the set may as well be meant to include it
            doubts[name] = shared, f"it is left to '{rival}'"
    return {name: (facets, doubts.get(name)) for name, facets in kept.items() if facets.any()}


class _Boundary:
    """The facets on the boundary of a mesh that is not yet repaired, and how they meet."""

    def __init__(self, raw: RawMesh, high_order: Sequence[Block]) -> None:
        if raw.is_solid:
            self.facets = raw.vertices[partners(face_keys(raw.vertices)) < 0]
        else:
            cells = Polygons(raw.points, offsets_of(raw.sizes), raw.vertices)
            self.facets = cells.segments(cells.boundary_sides)
        self.has_all_nodes = bool(np.isin(raw.vertices, self.facets).all())
        self._on_edges = _nodes_on_edges(self.facets, high_order, len(raw.points))
        self._smooth_pairs = _smooth_pairs(raw.points, self.facets)

    def among(self, facets: Ints) -> Bools:
        """Return a mask of the boundary's facets that are among these."""
        keys = face_keys(stacked([self.facets, facets]))
        return np.isin(keys[: len(self.facets)], keys[len(self.facets) :])

    def claim_of(self, members: Ints) -> _Claim:
        """Return the facets whose nodes are members, less incidental scraps of a smooth piece."""
        nodes = self.facets
        if np.isin(np.setdiff1d(self._on_edges, self.facets), members).any():
            nodes = np.hstack([self.facets, self._on_edges])  # a set may list only the corners
        claim = _Claim(np.asarray(np.isin(nodes, members).all(axis=1)), nodes)
        pieces, is_firm = self._pieces(claim.facets, nodes)
        first, second = self._smooth_pairs
        is_scrap = np.isin(pieces, pieces[first[~claim.facets[second]]]) & ~is_firm
        return _Claim(claim.facets & ~is_scrap, nodes)

    def doubt_of(self, claim: _Claim, kept: Bools) -> Doubt | None:
        """Return the whole smooth pieces that a set has kept although they are incidental."""
        pieces, is_firm = self._pieces(kept, claim.nodes)
        is_covered = np.isin(claim.nodes, claim.nodes[is_firm]).all(axis=1)
        doubtful = kept & ~is_firm & ~np.isin(pieces, pieces[~is_covered])
        return (doubtful, "it is taken for a part of the set") if doubtful.any() else None

    def _pieces(self, among: Bools, nodes: Ints) -> tuple[Ints, Bools]:
        """Return each facet's smooth piece, and whether that has a node that no other piece has."""
        first, second = self._smooth_pairs
        are_joined = among[first] & among[second]
        pieces = connected_parts(len(among), first[are_joined], second[are_joined])
        pairs = np.unique(nodes[among] * len(among) + pieces[among, None])
        _, firsts, counts = np.unique(pairs // len(among), return_index=True, return_counts=True)
        return pieces, np.isin(pieces, pairs[firsts[counts == 1]] % len(among))


def _nodes_on_edges(facets: Ints, high_order: Sequence[Block], count: int) -> Ints:
    """Return a node within each edge of each facet; where an edge has none, its first corner."""
    keys, inner = [np.array([count**2])], [np.array([0])]
    for element, nodes in high_order:
        for (a, b), on_edge in element.edge_nodes().items() if element else ():
            keys.append(nodes[:, a] * count + nodes[:, b])
            inner.append(nodes[:, on_edge[1]])
    known, firsts = np.unique(np.concatenate(keys), return_index=True)
    wanted = facets * count + np.roll(facets, -1, axis=1)
    places = np.searchsorted(known, wanted)
    return np.where(known[places] == wanted, np.concatenate(inner)[firsts[places]], facets)


def _smooth_pairs(points: Floats, facets: Ints) -> tuple[Ints, Ints]:
    """Return the pairs of facets that meet without a corner between them, in both orders."""
    corners, following = points[facets], np.roll(facets, -1, axis=1)
    owners, places = np.nonzero(starts_edge(facets))
    starts, ends = facets[owners, places], following[owners, places]
    # From each ridge, which in the plane is a node, this direction leads straight into its facet.
    inward = corners.mean(axis=1)[owners] - points[starts]
    if facets.shape[1] == 2:
        ridges = starts
    else:
        ridges = np.minimum(starts, ends) * len(points) + np.maximum(starts, ends)
        along = points[ends] - points[starts]
        inward = inward - along * (dot(inward, along) / dot(along, along))[:, None]
    inward = inward / length(inward)[:, None]
    others = partners(ridges)
    is_smooth = (others >= 0) & (-dot(inward, inward[others]) > np.cos(np.radians(_CORNER_DEGREES)))
    return owners[is_smooth], owners[others[is_smooth]]
