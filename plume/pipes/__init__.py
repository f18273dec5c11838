"""Pipe flow and wall turbulence: a pipeline solver, and the formulas behind it.

The formulas take scalars and arrays alike, in SI, and raise `CaseError` for arguments that have no
meaning. The names in `__all__` are public; the modules that hold them are not.
"""

from plume.pipes.averaging import (
    eddy_diffusivity,
    reynolds_decomposition,
    reynolds_stress,
    spectrum,
    turbulent_flux,
    turbulent_kinetic_energy,
)
from plume.pipes.case import Pipeline, load_pipeline
from plume.pipes.charts import moody_chart, wall_chart
from plume.pipes.fittings import bend_coefficient, contraction_coefficient, expansion_coefficient
from plume.pipes.friction import (
    colebrook_friction_factor,
    fanning_friction_factor,
    friction_factor,
    laminar_friction_factor,
)
from plume.pipes.hydraulics import (
    friction_slope,
    friction_velocity,
    hydraulic_diameter,
    laminar_pipe_velocity,
    laminar_plates_velocity,
    laminar_pressure_drop,
    reynolds_number,
    total_head,
    wall_stress,
)
from plume.pipes.plate import hinged_plate
from plume.pipes.solution import Solution
from plume.pipes.solve import solve_pipeline
from plume.pipes.wall import (
    mixing_length_velocity,
    mixing_length_viscosity,
    rough_layer_friction_factor,
    rough_wall_velocity,
    smooth_layer_friction_factor,
    smooth_wall_velocity,
    wall_regime,
)

__all__ = [
    "Pipeline",
    "Solution",
    "bend_coefficient",
    "colebrook_friction_factor",
    "contraction_coefficient",
    "eddy_diffusivity",
    "expansion_coefficient",
    "fanning_friction_factor",
    "friction_factor",
    "friction_slope",
    "friction_velocity",
    "hinged_plate",
    "hydraulic_diameter",
    "laminar_friction_factor",
    "laminar_pipe_velocity",
    "laminar_plates_velocity",
    "laminar_pressure_drop",
    "load_pipeline",
    "mixing_length_velocity",
    "mixing_length_viscosity",
    "moody_chart",
    "reynolds_decomposition",
    "reynolds_number",
    "reynolds_stress",
    "rough_layer_friction_factor",
    "rough_wall_velocity",
    "smooth_layer_friction_factor",
    "smooth_wall_velocity",
    "solve_pipeline",
    "spectrum",
    "total_head",
    "turbulent_flux",
    "turbulent_kinetic_energy",
    "wall_chart",
    "wall_regime",
    "wall_stress",
]
