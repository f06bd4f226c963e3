"""This module finds the boundary facets that a set of nodes stands for.

A set holds all nodes of its own facets, but may also hold all nodes of a foreign one: the nodes of
a duct's walls include the three corners of a triangle in the corner of its inlet. Such a facet is
*incidental*: the set would hold its nodes without it. A few incidental facets on a foreign smooth
piece of the boundary are left out with a note. Where two names compete, a warning gives the choice.
"""

import warnings
from collections.abc import Mapping, Sequence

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
    """Return by name the boundary facets (facet, corner) that each set of nodes stands for.

    Sets without facets, and names that `raw.tagged` has already, are omitted. Facets that are left
    out are noted in `raw.notes`, and those in doubt get a warning.
    """
    node_sets = {name: nodes for name, nodes in node_sets.items() if name not in raw.tagged}
    if not node_sets or raw.vertices.min() < 0 or raw.vertices.max() >= len(raw.points):
        return {}
    boundary = _Boundary(raw, high_order)
    held = {name: boundary.claim_of(nodes) for name, nodes in node_sets.items()}
    claims = {name: boundary.without_scraps(claim) for name, claim in held.items()}
    named = {name: boundary.among(facets) for name, facets in raw.tagged.items()}
    for name in _regions(raw, node_sets, claims, named, boundary):
        del claims[name]
    tagged = {}
    for name, claim in claims.items():
        if scraps := np.count_nonzero(held[name].facets & ~claim.facets):
            raw.notes.append(
                f"left {scraps} {_word_for_facet(raw)}s out of the node set '{name}', which holds "
                "only their corners"
            )
        if not claim.facets.any():
            continue
        kept, doubts = _settled(name, claims, named, boundary)
        tagged[name] = boundary.facets[kept]
        doubts["taken for a part of the set"] = boundary.incidental_pieces(claim, kept)
        for outcome, in_doubt in doubts.items():
            if in_doubt.any():
                _warn_of_doubt(raw, name, boundary.facets[in_doubt], outcome)
    return {name: facets for name, facets in tagged.items() if len(facets)}


def _word_for_facet(raw: RawMesh) -> str:
    return "face" if raw.is_solid else "edge"


def _warn_of_doubt(raw: RawMesh, name: str, facets: Ints, outcome: str) -> None:
    """Warn that a node set may or may not mean these facets, and say what became of them."""
    kind, place = _word_for_facet(raw), near(raw.points[facets[0]].mean(axis=0)[: raw.dimension])
    more = f" and of {len(facets) - 1} more" if len(facets) > 1 else ""
    warnings.warn(
        f"the node set '{name}' holds the corners of the {kind} {place}{more}, which does not "
        f"tell whether such {kind}s are meant; they are {outcome}. To be sure, name the {kind}s",
        stacklevel=1,
    )


class _Claim:
    """A claim is a mask of the boundary facets that a node set may stand for.

    Its `nodes` (facet, node) are those that a set must hold to claim each facet of the boundary.
    """

    def __init__(self, facets: Bools, nodes: Ints) -> None:
        self.facets, self.nodes = facets, nodes  # (facet,) and (facet, node)

    def is_incidental(self, mask: Bools) -> bool:
        """Tell whether the claim's other facets have all the nodes of the facets in this mask."""
        return bool(np.isin(self.nodes[mask], self.nodes[self.facets & ~mask]).all())


def _regions(
    raw: RawMesh,
    node_sets: Mapping[str, Ints],
    claims: Mapping[str, _Claim],
    named: Mapping[str, Bools],
    boundary: "_Boundary",
) -> list[str]:
    """Return the names of the node sets that mean the whole domain rather than a boundary.

    These are the sets that hold every vertex. None is returned if other names have some facets and
    the remaining facets still touch every vertex: the sets may then be the walls of a thin mesh.
    """
    whole = [name for name, nodes in node_sets.items() if np.isin(raw.vertices, nodes).all()]
    others = [*named.values(), *(claims[name].facets for name in claims.keys() - whole)]
    is_named = np.any([np.zeros(len(boundary.facets), bool), *others], axis=0)
    are_walls = is_named.any() and np.isin(raw.vertices, boundary.facets[~is_named]).all()
    return [] if are_walls else whole


def _settled(
    name: str, claims: Mapping[str, _Claim], named: Mapping[str, Bools], boundary: "_Boundary"
) -> tuple[Bools, dict[str, Bools]]:
    """Return a mask of the boundary facets that the node set `name` keeps, and the doubtful ones.

    The latter are masks, each under the words that say what became of its facets. The set gives up
    facets whose nodes it would hold anyway, if they are the whole of another boundary or continue a
    smooth piece of one. `claims` holds all node sets, and `named` the tags' masks.
    """
    claim, doubts = claims[name], {}
    kept = claim.facets.copy()
    rivals = {**named, **{rival: other.facets for rival, other in claims.items()}}
    for rival, facets in rivals.items():
        shared = claim.facets & facets
        if rival == name or not shared.any() or not claim.is_incidental(shared):
            continue
        ceded = shared
        if rival in claims and claims[rival].is_incidental(shared):
            ceded = np.zeros_like(shared)
        elif (beyond := facets & ~shared).any():
            pieces = boundary.pieces_of(facets)
            ceded = shared & np.isin(pieces, pieces[beyond])
        doubts[f"left to '{rival}'"] = ceded
        doubts[f"taken for a part of both this set and '{rival}'"] = shared & ~ceded
        kept &= ~ceded
    return kept, doubts


class _Boundary:
    """This is the boundary of a mesh that is not yet repaired: its facets, and how they meet."""

    def __init__(self, raw: RawMesh, high_order: Sequence[Block]) -> None:
        if raw.is_solid:
            self.facets = raw.vertices[partners(face_keys(raw.vertices)) < 0]
        else:
            cells = Polygons(raw.points, offsets_of(raw.sizes), raw.vertices)
            self.facets = cells.segments(cells.boundary_sides)
        self._on_edges = _nodes_on_edges(self.facets, high_order, len(raw.points))
        self._smooth_pairs = _smooth_pairs(raw.points, self.facets)

    def among(self, facets: Ints) -> Bools:
        """Return a mask of the boundary's facets that are among the given ones (facet, corner)."""
        keys = face_keys(stacked([self.facets, facets]))
        return np.isin(keys[: len(self.facets)], keys[len(self.facets) :])

    def claim_of(self, members: Ints) -> _Claim:
        """Return the claim on the boundary facets whose corners are all among the nodes `members`.

        If the set has any node within a boundary edge, it must hold a facet's nodes within edges
        too.
        """
        nodes = self.facets
        if np.isin(np.setdiff1d(self._on_edges, self.facets), members).any():
            nodes = np.hstack([self.facets, self._on_edges])  # a set may list only the corners
        return _Claim(np.asarray(np.isin(nodes, members).all(axis=1)), nodes)

    def without_scraps(self, claim: _Claim) -> _Claim:
        """Return the claim without the patches that the node set seems to cover only by accident.

        Such a patch is a smooth piece of the claim that shares each of its nodes with another
        piece, and that continues without a corner into unclaimed facets.
        """
        pieces, is_firm = self._firm_pieces(claim.facets, claim.nodes)
        first, second = self._smooth_pairs
        is_scrap = np.isin(pieces, pieces[first[~claim.facets[second]]]) & ~is_firm
        return _Claim(claim.facets & ~is_scrap, claim.nodes)

    def incidental_pieces(self, claim: _Claim, kept: Bools) -> Bools:
        """Return a mask of the `kept` facets whose nodes the set would hold even without them.

        They form whole smooth pieces, all of whose nodes also lie on pieces that have a node of
        their own.
        """
        pieces, is_firm = self._firm_pieces(kept, claim.nodes)
        is_covered = np.isin(claim.nodes, claim.nodes[is_firm]).all(axis=1)
        return kept & ~is_firm & ~np.isin(pieces, pieces[~is_covered])

    def pieces_of(self, among: Bools) -> Ints:
        """Return for each facet a label of its smooth piece: the facets it reaches past no corner.

        Only facets in the mask `among` are connected; each other facet has a label of its own.
        """
        first, second = self._smooth_pairs
        are_joined = among[first] & among[second]
        return connected_parts(len(among), first[are_joined], second[are_joined])

    def _firm_pieces(self, among: Bools, nodes: Ints) -> tuple[Ints, Bools]:
        """Return each facet's smooth piece, as a label, and whether that has an unshared node.

        Only the facets in the mask `among` count. `nodes` (facet, node) lists each facet's nodes.
        """
        pieces = self.pieces_of(among)
        pairs = np.unique(nodes[among] * len(among) + pieces[among, None])
        _, firsts, counts = np.unique(pairs // len(among), return_index=True, return_counts=True)
        return pieces, np.isin(pieces, pairs[firsts[counts == 1]] % len(among))


def _nodes_on_edges(facets: Ints, high_order: Sequence[Block], count: int) -> Ints:
    """Return a node (facet, edge) of high order within each edge, or else the edge's first corner.

    Edge j starts at corner j of `facets` (facet, corner). `count` is the number of all points.
    """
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
    # From each ridge (a node in the plane), this direction leads straight into its facet.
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
