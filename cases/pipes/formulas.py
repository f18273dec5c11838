"""Friction factors and loss coefficients, and the slope of a river."""

from plume import pipes

reynolds, roughness = 1e5, 1e-3
in_pipe = pipes.friction_factor(reynolds, roughness)
in_channel = pipes.colebrook_friction_factor(reynolds, roughness, free_surface=True)
print(f"Darcy factor: {in_pipe:.8f} in a pipe, {in_channel:.8f} with a free surface")
print(f"K of a right-angle bend whose radius is its diameter: {pipes.bend_coefficient(90, 1):.7f}")

# A channel 10 m wide and 2 m deep flows at 1 m/s over 1 cm gravel.
velocity, diameter = 1.0, pipes.hydraulic_diameter(area=10 * 2, wetted_perimeter=10 + 2 * 2)
reynolds = pipes.reynolds_number(velocity, diameter)
darcy = pipes.colebrook_friction_factor(reynolds, 0.01 / diameter, free_surface=True)
slope = pipes.friction_slope(darcy, velocity, diameter)
print(f"The channel needs a slope of {slope:.3g}; its bed bears {pipes.wall_stress(slope, diameter):.3g} Pa")
