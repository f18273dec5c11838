"""The compiled Euler step of a padded 2D field.

A *row* is a line of cells along axis 1, which is contiguous. The step sweeps down the rows, holding the
fluxes of only three at a time, so the field is read once and written once. A coefficient array with a
single row serves for every row.
"""

import plume.solver.compiled_stencils  # noqa: F401
from plume.arrays import Floats, Indices
from plume.compiled import expanded, inner, kernel, routine
from plume.solver.stencils import (
    FAR,
    GHOSTS,
    PERIODIC,
    face_flux,
    ghost_cells,
    larger,
    side_inflow,
    smaller,
)

NEGLIGIBLE = 1e-200  # flushed to zero, as subnormal numbers are slow
SCRATCH_ROWS = 11
Six = tuple[float, float, float, float, float, float]


@kernel
def blend(samples: Floats, weights: tuple[float, float, float]) -> None:
    """Put the weighted sum of the first three rows in the fourth."""
    a, b, c, total = samples[0], samples[1], samples[2], samples[3]
    for j in range(len(total)):
        total[j] = weights[0] * a[j] + weights[1] * b[j] + weights[2] * c[j]


@kernel
def fill_ghosts(flat: Floats, shape: tuple[int, ...], kinds: Indices, amounts: Floats, limited: bool) -> None:
    """Fill the ghost cells of a flat padded field, corners included."""
    for axis in range(2):
        count = shape[axis] - 2 * GHOSTS
        stride, across = (shape[1], 1) if axis == 0 else (1, shape[1])
        for end in range(2):
            kind, inward = kinds[axis, end], stride * (1 - 2 * end)
            for line in range(shape[1 - axis]):
                edge = line * across + stride * (GHOSTS + end * (count - 1))
                if kind == PERIODIC:
                    for depth in range(1, GHOSTS + 1):
                        flat[edge - depth * inward] = flat[edge + (count - depth) * inward]
                    continue
                within = (
                    flat[edge],
                    flat[edge + inward * min(1, count - 1)],
                    flat[edge + inward * min(2, count - 1)],
                    flat[edge + inward * min(3, count - 1)],
                )
                ghosts = ghost_cells(kind, amounts[axis, end], within, limited)
                for depth in range(GHOSTS):
                    flat[edge - (depth + 1) * inward] = ghosts[depth]


@expanded
def _row(values: Floats, index: int) -> Floats:
    return values[index if len(values) > 1 else 0]


@inner
def _six(line: Floats, j: int) -> Six:
    return line[j], line[j + 1], line[j + 2], line[j + 3], line[j + 4], line[j + 5]


@routine
def _side(
    kind: int, amount: float, end: int, cells: Six, speed: float, k: float, limited: bool, ceiling: float
) -> float:
    """The flux along an axis through one of its ends."""
    sign = 1.0 - 2.0 * end
    return sign * side_inflow(kind, amount, cells[::-1] if end else cells, sign * speed, k, limited, ceiling)


@routine
def _fluxes_between_rows(
    flux: Floats,
    field: Floats,
    face: int,
    speeds: Floats,
    tilt: float,
    k: Floats,
    limited: bool,
    ceiling: float,
) -> None:
    a, b, c, d, e, f = (
        field[face],
        field[face + 1],
        field[face + 2],
        field[face + 3],
        field[face + 4],
        field[face + 5],
    )
    speed, before, here, after = _row(speeds, face), _row(k, face), _row(k, face + 1), _row(k, face + 2)
    for j in range(len(flux)):
        cells = a[j + 3], b[j + 3], c[j + 3], d[j + 3], e[j + 3], f[j + 3]
        flux[j] = face_flux(cells, speed[j] + tilt * face, (before[j], here[j], after[j]), limited, ceiling)


@routine
def _fluxes_along_row(
    flux: Floats, row: Floats, speed: Floats, offset: float, k: Floats, limited: bool, ceiling: float
) -> None:
    for j in range(len(flux)):
        flux[j] = face_flux(_six(row, j), speed[j] + offset, (k[j], k[j + 1], k[j + 2]), limited, ceiling)


@routine
def _vertex_values(values: Floats, scratch: Floats, field: Floats, face: int) -> None:
    """Fourth-order point values at the vertices between two rows."""
    a, b, c, d = field[face + 1], field[face + 2], field[face + 3], field[face + 4]
    for j in range(len(scratch)):
        scratch[j] = 7 * (b[j] + c[j]) - (a[j] + d[j])
    for j in range(len(values)):
        values[j] = (7 * (scratch[j + 2] + scratch[j + 3]) - (scratch[j + 1] + scratch[j + 4])) * (1 / 144)


@routine
def _add_cross_flux(flux: Floats, low: Floats, high: Floats, k_low: Floats, k_high: Floats) -> None:
    """The flux driven by the gradient along each face, from the values at its two ends."""
    for j in range(len(flux)):
        flux[j] -= 0.5 * (k_low[j] + k_high[j]) * (high[j] - low[j])


@routine
def _affordable_shares(
    share: Floats, row: Floats, capacity: Floats, low: Floats, high: Floats, along: Floats, dt: float
) -> None:
    """The share of its outgoing fluxes that each cell can pay without going negative."""
    for j in range(len(low)):
        owed = dt * (
            larger(high[j], 0.0) - smaller(low[j], 0.0) + larger(along[j + 1], 0.0) - smaller(along[j], 0.0)
        )
        held = larger(row[j + 3] * capacity[j], 0.0)
        share[j + 1] = held / owed if owed > held else 1.0


@inner
def _paid(flux: float, share_before: float, share_after: float) -> float:
    return flux * (share_before if flux > 0 else share_after)


@routine
def _update_row(
    new: Floats,
    row: Floats,
    capacity: Floats,
    fluxes: tuple[Floats, Floats, Floats],
    shares: tuple[Floats, Floats, Floats],
    dt: float,
    limited: bool,
) -> None:
    (low, high, along), (before, own, after) = fluxes, shares
    for j in range(len(low)):
        gain = (_paid(low[j], before[j + 1], own[j + 1]) - _paid(high[j], own[j + 1], after[j + 1])) + (
            _paid(along[j], own[j], own[j + 1]) - _paid(along[j + 1], own[j + 1], own[j + 2])
        )
        mass = row[j + 3] * capacity[j] + dt * gain
        # A limited step is negative by rounding at most.
        new[j + 3] = mass if (mass if limited else abs(mass)) > NEGLIGIBLE else 0.0


@kernel
def euler_rows(
    field: Floats,
    new: Floats,
    outflow: Floats,
    scratch: Floats,
    first: int,
    last: int,
    dt: float,
    faces: tuple[Floats, Floats, Floats, Floats, Floats, Floats],
    capacity: Floats,
    kinds: Indices,
    amounts: Floats,
    limited: bool,
    ceiling: float,
) -> None:
    """Put the masses of rows `first` to `last` − 1 after `dt` in `new`, and their flux out in `outflow`.

    `faces` is laid out as `coefficients.Faces` says. `capacity` is the share of each cell that is water.
    `scratch` is `SCRATCH_ROWS` padded rows, all ones.
    """
    speed0, speed1, k0, k1, cross, tilts = faces
    rows, columns = field.shape[0] - 2 * GHOSTS, field.shape[1] - 2 * GHOSTS
    wrap_rows, wrap_columns = kinds[0, 0] == PERIODIC, kinds[1, 0] == PERIODIC
    skewed = len(cross) > 1 or cross[0, 0] != 0
    between, along, vertices, shares = scratch[:3], scratch[3:5], scratch[5:7], scratch[7:10]

    for i in range(first - 2, last + 1):
        row, face = (i % rows, (i + 1) % rows) if wrap_rows else (i, i + 1)
        low, high, share = between[i % 3][:columns], between[(i + 1) % 3][:columns], shares[i % 3]
        low_vertices, high_vertices = vertices[i % 2][: columns + 1], vertices[(i + 1) % 2][: columns + 1]
        flux = along[i % 2][: columns + 1]

        if 0 <= face <= rows:
            _fluxes_between_rows(high, field, face, speed0, tilts[0, 0], k0, limited, ceiling)
            if skewed:
                _vertex_values(high_vertices, scratch[10], field, face)
                k = _row(cross, face)
                _add_cross_flux(high, high_vertices, high_vertices[1:], k, k[1:])
            if not wrap_rows and (face == 0 or face == rows):
                end, speed, k = int(face == rows), _row(speed0, face), _row(k0, face + 1)
                for j in range(columns):
                    cells, u = _six(field[:, j + GHOSTS], face), speed[j] + tilts[0, 0] * face
                    high[j] = _side(kinds[0, end], amounts[0, end], end, cells, u, k[j], limited, ceiling)

        if 0 <= row < rows and i >= first - 1:
            line, speed, k = field[row + GHOSTS], _row(speed1, row), _row(k1, row)
            _fluxes_along_row(flux, line, speed, tilts[0, 1] * row, k, limited, ceiling)
            if skewed:
                _add_cross_flux(flux, low_vertices, high_vertices, _row(cross, row), _row(cross, row + 1))
            if wrap_columns:
                flux[columns] = flux[0]
            elif kinds[1, 0] == FAR:
                flux[0] = flux[columns] = 0.0
            else:
                for end in range(2):
                    j = end * columns
                    cells, u = _six(line, j), speed[j] + tilts[0, 1] * row
                    flux[j] = _side(kinds[1, end], amounts[1, end], end, cells, u, k[j + 1], limited, ceiling)
            if limited:
                _affordable_shares(share, line, _row(capacity, row), low, high, flux, dt)
            if wrap_columns:
                share[0], share[columns + 1] = share[columns], share[1]
        else:
            for j in range(columns + 2):
                share[j] = 1.0

        if i > first:
            done = i - 1
            under, flux, own = between[done % 3][:columns], along[done % 2], shares[done % 3]
            fluxes, around = (under, low, flux), (shares[(done - 1) % 3], own, share)
            room = _row(capacity, done)
            _update_row(new[done + GHOSTS], field[done + GHOSTS], room, fluxes, around, dt, limited)
            lost = _paid(flux[columns], own[columns], own[columns + 1]) - _paid(flux[0], own[0], own[1])
            if not wrap_rows and (done == 0 or done == rows - 1):
                for j in range(columns):
                    lost -= _paid(under[j], 1.0, own[j + 1]) if done == 0 else 0.0
                    lost += _paid(low[j], own[j + 1], 1.0) if done == rows - 1 else 0.0
            outflow[done] = lost
