"""The finite-volume solver. It knows arrays and SI floats, and nothing of files, units or plots."""
