"""The velocity beside a wall: the log law, and what the mixing length makes of it."""

import math
from pathlib import Path

from plume import pipes

far = 1e9  # z+
for name, velocity in {
    "smooth wall law": pipes.smooth_wall_velocity(far),
    "mixing length, as it stands": pipes.mixing_length_velocity(far, damping=0),
    "mixing length, damped": pipes.mixing_length_velocity(far),
}.items():
    print(f"{name}: u+ = ln(z+)/0.41 {velocity - math.log(far) / 0.41:+.4f}")

Path("results").mkdir(exist_ok=True)
pipes.wall_chart().savefig("results/wall_profiles.png")
