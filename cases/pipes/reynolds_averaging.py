"""From velocity samples to a Reynolds stress and an eddy viscosity. The samples are synthetic."""

import numpy as np

from plume import pipes

# Fluid that rises comes from nearer the bed and is slower, so u' and w' are opposed: mean(u'w') = -0.0025.
shared, own = np.random.default_rng(1).standard_normal((2, 100_000))
u = 1 + 0.05 * shared + 0.1 * own
w = -0.05 * shared
mean_shear = 0.25  # dU/dz in 1/s

mean, fluctuation = pipes.reynolds_decomposition(u)
frequency, density = pipes.spectrum(u, interval=0.04)
print(f"Mean velocity: {mean:.2f} m/s")
print(f"Variance: {fluctuation.var():.4f} m2/s2, and from the spectrum {density.sum() * frequency[1]:.4f}")
print(f"Kinetic energy: {pipes.turbulent_kinetic_energy([u, w]):.4f} m2/s2")
print(f"Shear stress: {pipes.reynolds_stress([u, w])[0, 1]:.1f} Pa")
print(f"Eddy viscosity: {pipes.eddy_diffusivity(pipes.turbulent_flux(w, u), mean_shear):.3f} m2/s")
