"""A jet of water holds a hinged plate aside. The data are illustrative."""

from plume import pipes

balance = pipes.hinged_plate(section=1e-3, speed=3, depth=0.5, mass=2, length=1)

print(f"The plate hangs at {balance.angle:.5f} degrees from the vertical.")
print(f"{balance.back_share:.7f} of the flow turns back, and {balance.forward_share:.7f} runs on.")
