"""One measured figure beside the bound that it must meet.

Each study is a module with `run(quick: bool, figures: Path | None) -> Iterator[Check]`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """What was measured, against which reference, and the most (or with `at_least`, least) allowed."""

    study: str
    reference: str
    measured: float
    bound: float
    at_least: bool = False

    @property
    def passed(self) -> bool:
        """Whether the figure meets its bound. NaN never does."""
        return bool(self.measured >= self.bound if self.at_least else self.measured <= self.bound)
