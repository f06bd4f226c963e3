"""How large round-off may be in the values that are read off a flow."""

from stokeslab.flow.discrete import DiscreteFlow

_SHARE = 1e-11


def noise_of(flow: DiscreteFlow) -> dict[str, float]:
    """For a velocity, pressure, vorticity, flux and force, from the sizes of its fields."""
    volume, d, nu = (
        float(flow.mesh.volumes.sum()),
        flow.mesh.dimension,
        flow.problem.fluid.viscosity,
    )
    extent = volume ** (1 / d)
    speed, slope, pressure = (
        field.norm() / volume**0.5 for field in (flow.velocity, flow.gradient, flow.pressure)
    )
    speed += extent * slope + 1e-4 * extent * pressure / nu  # round-off in p reaches u over ν
    stress = pressure + nu * speed / extent
    sizes = {"velocity": speed, "pressure": stress, "vorticity": speed / extent}
    sizes |= {"flux": speed * extent ** (d - 1), "force": stress * extent ** (d - 1)}
    return {name: _SHARE * size for name, size in sizes.items()}
