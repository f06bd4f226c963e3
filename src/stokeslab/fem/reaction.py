"""This module holds the reaction term (cu, v), for polynomials on each simplex."""

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.projection import Singularities, project_data
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints


def project_weight(
    weight: Function, simplices: Triangulation, degree: int, singularities: Singularities
) -> Field:
    """Return the L2 projection of a coefficient c onto polynomials of twice this degree.

    That keeps (cu, v) exact for u and v of this degree. A constant c gets degree 0.
    """
    return project_data(weight, simplices, 0 if weight.is_constant else 2 * degree, singularities)


def project_force(
    problem: Problem, simplices: Triangulation, degree: int, weight_degree: int | None = None
) -> Field:
    """Return the L2 projection of the problem's force onto polynomials of this degree.

    If the reaction c varies, the quadrature is at least that of c's projection onto
    `weight_degree`, by default twice `degree`. Where c jumps within a cell, no rule is accurate;
    but with one rule, a force f = cu still cancels.
    """
    rule_for = 0
    if problem.reaction and not problem.reaction.is_constant:
        rule_for = 2 * degree if weight_degree is None else weight_degree
    return project_data(problem.force, simplices, degree, problem.singularities, rule_for)


def weighted_masses(weight: Field, which: Ints | slice, degree: int) -> Floats:
    """Return the weighted mass matrices (simplex, polynomial, polynomial) of this degree."""
    products = polynomials.triple_products(weight.degree, degree, degree, weight.dimension)
    scaled = weight.coefficients[which, 0] * weight.simplices.volumes[which][..., None]
    masses = apply_last(scaled, products.reshape(len(products), -1))
    return masses.reshape(*scaled.shape[:-1], *products.shape[1:])


def reaction_term(weight: Field, velocity: Field) -> Field:
    """Return the product cu of the weight and the velocity, without truncating its degree."""
    degrees = weight.degree, velocity.degree, weight.degree + velocity.degree
    products = polynomials.triple_products(*degrees, weight.dimension)
    times_weight = np.tensordot(weight.coefficients[:, 0], products, axes=1)
    return velocity.with_coefficients(velocity.coefficients @ times_weight)
