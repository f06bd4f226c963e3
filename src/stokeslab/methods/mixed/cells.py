"""This module holds a mixed method's cells: their Piola maps, faces, and places of unknowns."""

from dataclasses import replace
from math import factorial

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.fem import polynomials
from stokeslab.fem.fields import apply_last
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.hybrid.patches import Patches
from stokeslab.mesh.boxes import box_corners, box_sides
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.runtime.arrays import Floats, Ints, Numbers, all_but_one, inverses


class MixedCells:
    """This class holds a mixed method's cell geometry, and maps a cell's unknowns to fields.

    The unknowns are [ stress by rows | velocity by components | multiplier | traces | mean pressure
    ]. The multiplier ties the mean of −tr σ/d to that pressure.

    A trace lives on a whole face, which for a box in space is four of the mesh's sides.
    """

    def __init__(self, mesh: Mesh, space: MixedSpace) -> None:
        self.mesh, self.space, self.simplices, d = mesh, space, triangulate(mesh), mesh.dimension
        self.sides_per_face = int(mesh.sizes[0]) // len(space.cell.faces)
        self.side_degree = space.cell.face.total_degree(space.k)  # of a trace, on each side
        if space.cell.is_box:
            corners, self._side_faces = (
                box_corners(mesh)[:, [0, *2 ** np.arange(d)]],
                box_sides(mesh),
            )
            in_mesh_order = self._side_faces[:: self.sides_per_face].reshape(-1, 2 * d)
            firsts = 2 * d * np.arange(mesh.cell_count)[:, None]
            self._face_order = firsts + np.argsort(in_mesh_order, axis=1)
        else:
            corners, self._face_order = mesh.simplex_corners, mesh.simplex_sides
        self._origins, *ends = (mesh.nodes.take(vertices, axis=0) for vertices in corners.T)
        self.jacobians = np.stack([end - self._origins for end in ends], axis=-1)
        self.volumes, self.determinants = mesh.volumes, mesh.volumes * factorial(d) / space.pieces
        self.stresses = slice(0, d * space.element.size)
        self.velocities = slice(self.stresses.stop, self.stresses.stop + d * len(space.velocity))

    def patches(self) -> Patches:
        """Return all cells as patches, with their faces in the reference cell's order."""
        mesh = self.mesh
        return Patches(
            cells=np.arange(mesh.cell_count),
            sides=np.arange(len(mesh.vertices)).reshape(mesh.cell_count, -1),
            facets=self.by_cell(mesh.side_faces[:: self.sides_per_face]),
            volumes=mesh.volumes,
            interior=self.velocities.stop + 1,
            corners=self._face_corners,
        )

    def _face_corners(self) -> Ints:
        """Return the nodes (cell, face, corner), in the order of each face's own coordinates."""
        mesh, d = self.mesh, self.mesh.dimension
        if not self.space.cell.is_box:
            return mesh.side_corners[mesh.simplex_sides]
        faces = [[c for c in range(2**d) if c >> axis & 1 == end] for axis, end in np.ndindex(d, 2)]
        return box_corners(mesh)[:, faces]

    def by_cell(self, values: Numbers) -> Numbers:
        """Return values (face, ...) regrouped as (cell, face in the reference cell's order, ...).

        The input has a row for each face of each cell, in the order of the mesh's sides.
        """
        return values.take(self._face_order, axis=0)

    def by_side(self, values: Floats) -> Floats:
        """Give each side of the mesh its face's entry of values (cell, reference face, ...)."""
        ordered = np.empty((self._face_order.size, *values.shape[2:]))
        ordered[self._face_order] = values
        return np.repeat(ordered, self.sides_per_face, axis=0)

    def on_faces(self, sides: Ints, values: Floats) -> Floats:
        """Return the L2 projection (face, component, mode) of data on sides onto whole faces.

        `values` is (side, component, mode), and `sides` lists all sides of each face in a row. On
        simplices a face is one side, so the values are returned as they are.
        """
        cell, d = self.space.cell, self.mesh.dimension
        if not cell.is_box:
            return values
        if not len(sides):
            return np.empty((0, d, self.space.element.modes))
        rule, cells = simplex_rule(d - 1, 2 * self.side_degree), self.mesh.side_cells[sides]
        offsets = rule.barycentric @ (self.mesh.side_points(sides) - self._origins[cells, None])
        local = offsets @ inverses(self.jacobians[cells]).swapaxes(1, 2)  # (side, point, axis)
        along_face = all_but_one(d)[self._side_faces[sides] // 2]
        in_face = np.take_along_axis(local, along_face[:, None], axis=2).reshape(-1, d - 1)
        modes = cell.face.own_basis(self.space.k, in_face).reshape(*local.shape[:2], -1)
        weighted = polynomials.basis(self.side_degree, rule.points).T * rule.weights
        means = apply_last(values, weighted) @ modes
        return np.asarray(means.reshape(-1, self.sides_per_face, *means.shape[1:]).mean(axis=1))

    def on_boundary_faces(self, boundary: BoundaryData) -> BoundaryData:
        """Return boundary data of `side_degree` projected onto whole faces, like the traces."""
        sides, step = self.mesh.boundary_sides, self.sides_per_face
        return replace(
            boundary,
            facets=self.mesh.side_faces[sides[::step]],
            normals=boundary.normals[::step],
            outflow=boundary.outflow[::step],
            normal_flow=boundary.normal_flow[::step],
            slip=boundary.slip[::step],
            velocity=self.on_faces(sides, boundary.velocity),
            traction=self.on_faces(sides, boundary.traction) * step,
            traction_noise=self.on_faces(sides, boundary.traction_noise) * step,
            remainder=boundary.remainder[::step],
        )

    def stress(self, cells: Ints | slice, unknowns: Floats) -> Floats:
        """Return the stress (cell, piece, row · column, polynomial) that has these unknowns.

        The unknowns are (cell, row · function of the H(div) basis).
        """
        psi = self.space.element.basis
        count, (functions, pieces, d, size) = len(unknowns), psi.shape
        in_reference = apply_last(unknowns.reshape(count, d, functions), psi.reshape(functions, -1))
        rows = in_reference.reshape(count, d, pieces, d, size).swapaxes(1, 2)
        return (self.piola(cells)[:, None, None] @ rows).reshape(count, pieces, d * d, size)

    def normals(self, cells: Ints) -> Floats:
        """Return the outward n|F| of these cells' faces, as (cell, reference face, coordinate)."""
        first_sides = self.sides_per_face * self._face_order[cells]
        return np.asarray(self.sides_per_face * self.mesh.normals[first_sides])

    def identity(self, cells: Ints) -> Floats:
        """Return the unknowns (cell, row · H(div) basis function) of the stress σ = I."""
        preimages = inverses(self.jacobians[cells]) * self.determinants[cells, None, None]
        rows = apply_last(preimages.swapaxes(1, 2), self.space.unit_vectors)
        return rows.reshape(len(cells), -1)

    def piola(self, cells: Ints | slice) -> Floats:
        """Return the Piola maps J/|det J| of these cells, as (cell, axis, reference axis)."""
        return self.jacobians[cells] / self.determinants[cells, None, None]

    def velocity(self, unknowns: Floats) -> Floats:
        """Return the velocity (cell, piece, component, polynomial) that has these unknowns."""
        by_component = unknowns.reshape(len(unknowns), self.mesh.dimension, -1)
        return np.tensordot(by_component, self.space.velocity, axes=1).swapaxes(1, 2)

    def moments(self, field: Floats) -> Floats:
        """Return the cells' means of a field times each function of the velocity's basis.

        The field is (simplex, component, polynomial), and the result (cell, component · function).
        """
        phi, d = self.space.velocity, self.mesh.dimension
        pieces = field[:, :, : phi.shape[2]].reshape(-1, self.space.pieces, d, phi.shape[2])
        return np.tensordot(pieces, phi, ([1, 3], [1, 2])).reshape(len(pieces), -1) / phi.shape[1]
