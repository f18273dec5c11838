"""Dispersion of oil slicks, their detection by sensors, and the pipe hydraulics that go with them."""

from plume._version import __version__
from plume.errors import CaseError

__all__ = ["CaseError", "__version__"]
