import pytest

from plume import pipes


@pytest.fixture(scope="session")
def solved(cases):
    """Solves a bundled case, with some dotted keys changed."""

    def solve(name, changes=None):
        return pipes.solve_pipeline(pipes.load_pipeline(cases / "pipes" / f"{name}.toml", changes))

    return solve


@pytest.fixture(scope="session")
def solve_line():
    """Solves a line of elements whose inlet is `head` above its outlet."""

    def solve(*elements, head=10.0, inlet=None, outlet=None, **keys):
        ends = {"inlet": {"level": head, **(inlet or {})}, "outlet": {"level": 0.0, **(outlet or {})}}
        return pipes.solve_pipeline(pipes.Pipeline(element=elements, **ends, **keys))

    return solve
