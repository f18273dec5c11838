"""An outfall discharges oily water for an hour. The pipe sets the rate, and the sea spreads the oil."""

from pathlib import Path

import plume

OIL_IN_EFFLUENT = 0.1  # kg/m³, all of which is taken to reach the surface

outfall = plume.pipes.load_pipeline(Path(__file__).with_name("small_outfall.toml"))
flow = plume.pipes.solve_pipeline(outfall).flow

case = plume.Case(
    title="Sheen from a sea outfall",
    release={"rate": flow * OIL_IN_EFFLUENT, "duration": "1 h", "sigma": "10 m"},
    current={"velocity": ["0.1 m/s", 0]},
    diffusivity={"turbulent": "0.5 m^2/s"},
    sensor={"name": "eye", "threshold": "rainbow"},
)
result = plume.solve(case)
eye = result.sensors["eye"]

print(f"The outfall discharges {flow:.5f} m3/s, and with it {result.mass.released:.2f} kg of oil.")
print(f"Rainbow colours cover up to {eye.max_area / 1e4:.1f} ha.")
print(f"They fade {eye.vanishes_at / 60:.0f} min after the discharge began.")
