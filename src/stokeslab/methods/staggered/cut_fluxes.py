"""This module finds fluxes through a cell's cuts that carry off each subsimplex's surplus."""

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.linalg.condensation import add_pieces, gather, solve_each
from stokeslab.methods.staggered.patterns import CUTS, number
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.runtime.arrays import Floats, Ints


def least_cut_fluxes(cells: SdgCells, sides: Ints) -> Floats:
    """Return the matrices from the subsimplices' surpluses to the least fluxes that remove them.

    A surplus s has the moments against the polynomials of degree k on each subsimplex, and must be
    orthogonal to the continuous ones, K. With E the jumps of polynomials across the cuts, the
    fluxes x solve Eᵀx = s. The least are x = Ey, with (EᵀE + KKᵀ)y = s.

    The axes are (cell, subsimplex · cut · mode of the outward v·n|F|, subsimplex · polynomial). The
    matrices do not depend on the cells' shapes, so on a mesh of simplices one stands for all.
    """
    space, layout = cells.space, cells.layout(sides)
    cuts, nodes = layout.dual, layout.pressure_nodes
    count, m = cuts.shape[:2]
    # Each mode of a cut occurs twice, and the flux leaves the subsimplex that comes first.
    signs = np.empty((count, cuts[0].size))
    order = np.argsort(cuts.reshape(count, -1), kind="stable")
    np.put_along_axis(signs, order, np.tile([1.0, -1.0], layout.duals), axis=1)
    traces = polynomials.trace_matrices(space.degree, space.dimension)[CUTS].reshape(-1, space.size)
    rows = np.zeros((count, layout.duals + nodes.max() + 1, m * space.size))  # E, and then Kᵀ
    columns = number(0, 1, m, space.size)
    add_pieces(signs.reshape(count * m, -1, 1) * traces, cuts, columns, rows)
    add_pieces(np.tile(cells.nodal, (count * m, 1, 1)), layout.duals + nodes, columns, rows)
    transposed = rows.swapaxes(1, 2)
    on_cuts = solve_each(transposed @ rows, transposed[:, :, : layout.duals]).swapaxes(1, 2)
    return signs[:, :, None] * gather(on_cuts, cuts.reshape(count, -1))
