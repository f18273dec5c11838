"""The velocity at a block of nodes and one time, whatever form the file keeps it in."""

import numpy as np

from plume.arrays import Floats, Indices, Mask
from plume.errors import CaseError
from plume.sea.netcdf.axes import Records, surface_level
from plume.sea.netcdf.components import follows_grid
from plume.sea.netcdf.coordinates import Layout, own_layout
from plume.sea.netcdf.dataset import Dataset, Selection, Variable
from plume.sea.netcdf.grids import Block, CurvedGrid, Grid, LonLatGrid, is_separable
from plume.sea.netcdf.masks import LandMask, find_mask
from plume.sea.netcdf.staggering import Faces, at_centres
from plume.sea.projection import Projection
from plume.sea.request import Request
from plume.sea.speeds import MISSING_MARKS, given_factor, speed_factor

_TRIAL_NODES = 40  # on each side of the origin, read at once so that a faulty file is refused before the run
_NEGLIGIBLE_TURN = np.radians(1.0)


class Component:
    """One component of the velocity at the surface, in m/s."""

    def __init__(
        self, dataset: Dataset, variable: Variable, plane: tuple[str, ...], records: Records, request: Request
    ) -> None:
        self._variable, self._plane, self._records, self._request = variable, plane, records, request
        self.shape = tuple(variable.sizes[name] for name in plane)
        others = [name for name in variable.dimensions if name not in (*plane, records.dimension)]
        self._levels = {name: surface_level(dataset, variable, name, request) for name in others}
        factor = given_factor(request.units) if request.units else speed_factor(variable.units)
        if factor is None:
            stated = (
                f"the unit {variable.units!r:.40}, which is no known speed" if variable.units else "no unit"
            )
            raise CaseError(
                f"{variable.name} has {stated}; give units, such as 'm/s'. The file holds {dataset.listing()}"
            )
        self._factor = factor

    def read(self, record: int, rows: Indices, columns: Indices) -> Floats:
        """The values at these indices of the file."""
        when = {self._records.dimension or "": int(self._records.indices[record])}
        selection: Selection = {**self._levels, **when, self._plane[0]: rows, self._plane[1]: columns}
        return self._believable(self._variable.read(selection, self._plane))

    def series(self) -> Floats:
        """The values at every time, where there is no grid."""
        values = np.ravel(self._variable.read(self._levels))
        return self._believable(values.take(self._records.indices, mode="clip"))

    def _believable(self, stored: Floats) -> Floats:
        """One impossible value, repeated, is a mark for missing data. Many mean that the unit is wrong."""
        speeds = stored * self._factor
        impossible = np.abs(speeds) > self._request.fastest
        if len(np.unique(stored[impossible])) > 3:
            fastest = np.nanmax(np.abs(speeds))
            cause = f"{self._variable.name} reaches {fastest:.4g} m/s; check its unit, and give units"
            raise CaseError(cause, file=self._request.path)
        marked = np.isin(np.abs(stored), MISSING_MARKS) & (np.abs(speeds) > 5)  # 999 mm/s is a real current
        return np.where(impossible | marked, np.nan, speeds)


class Source:
    """Velocities as u + iv, NaN where there is none: east and north on a `LonLatGrid`, else on the map."""

    def __init__(
        self,
        dataset: Dataset,
        variables: tuple[Variable, Variable],
        layout: Layout,
        records: Records,
        projection: Projection,
        request: Request,
    ) -> None:
        self.dataset, self.kind, self.count = dataset, request.kind, len(records.indices)
        u_nodes, v_nodes = (own_layout(dataset, each, records.dimension) or layout for each in variables)
        self._u = Component(dataset, variables[0], u_nodes.dimensions, records, request)
        self._v = Component(dataset, variables[1], v_nodes.dimensions, records, request)
        staggered = u_nodes.dimensions != v_nodes.dimensions
        self._follows_grid = staggered or follows_grid(dataset, variables[0])
        angle = dataset.named("angle")
        self._angle = angle if angle and set(angle.dimensions) == set(layout.dimensions) else None
        plain = not (staggered or (self._follows_grid and self._angle)) and is_separable(layout)
        self.grid: Grid = (LonLatGrid if plain else CurvedGrid)(layout, projection)
        self._faces = (
            (Faces.of(u_nodes, self.grid, 1), Faces.of(v_nodes, self.grid, 0)) if staggered else None
        )

        trial = self.grid.block_about(*self.grid.locate(np.zeros(1), np.zeros(1)), _TRIAL_NODES)
        if self._follows_grid is None and not plain:
            self._check_unturned(trial, variables[0])
        self.mask: LandMask | None = None
        moving = np.abs(self._stored(0, trial)) > 0
        if self.kind == "current":  # wind blows over land too
            self.mask = find_mask(dataset, self.grid, trial, moving, request)

    def velocity(self, record: int, block: Block) -> np.ndarray:
        """The velocity at one of the file's times."""
        values = self._stored(record, block)
        if isinstance(self.grid, CurvedGrid):
            places = self.grid.places(block)
            east = self._east(places)
            values = values * (self._grid_x(block, places, east) if self._follows_grid else east)
        return values if self.mask is None else np.where(self.mask.land(block), np.nan, values)

    def absent(self, record: int, block: Block) -> Mask:
        """Where the file has no velocity."""
        return np.isnan(self._stored(record, block))

    def _stored(self, record: int, block: Block) -> np.ndarray:
        rows, columns = self.grid.file_rows[block.rows], self.grid.file_columns[block.columns]
        if self._faces is None:
            return self._u.read(record, rows, columns) + 1j * self._v.read(record, rows, columns)
        land = self.mask.land(block) if self.mask else np.zeros((len(rows), len(columns)), bool)
        u = self._u.read(record, rows.clip(max=self._u.shape[0] - 1), self._faces[0].about(columns))
        v = self._v.read(record, self._faces[1].about(rows), columns.clip(max=self._v.shape[1] - 1))
        return at_centres(u, land) + 1j * at_centres(v.T, land.T).T

    def _east(self, places: np.ndarray) -> np.ndarray:
        """What 1 m/s to the east is on the map."""
        with np.errstate(invalid="ignore"):
            u, v = self.grid.projection.along_axes(places.real, places.imag, 1.0, 0.0)
        return u + 1j * v

    def _grid_x(self, block: Block, places: np.ndarray, east: np.ndarray) -> np.ndarray:
        """What 1 m/s along the grid's x is on the map."""
        if self._angle is not None:
            plane = self.grid.layout.dimensions
            angle = self._angle.read(dict(zip(plane, block, strict=True)), plane)
            return east * np.exp(1j * (np.radians(angle) if "deg" in self._angle.units.lower() else angle))
        with np.errstate(invalid="ignore"):
            step = np.gradient(places, axis=1, edge_order=2 if places.shape[1] > 2 else 1)
            return np.abs(east) * np.sign(-step if self.grid.layout.x_falls else step)

    def _check_unturned(self, block: Block, u: Variable) -> None:
        places = self.grid.places(block)
        east = self._east(places)
        turn = np.abs(np.angle(self._grid_x(block, places, east) * east.conj()))
        if (turn > _NEGLIGIBLE_TURN).any():
            most = np.degrees(np.nanmax(turn))
            name = "{}_sea_water_velocity" if self.kind == "current" else "{}_wind"
            raise CaseError(
                f"its grid is turned by up to {most:.0f}°, and it does not say whether "
                f"{u.name} points east or along the grid. Give {u.name} the standard_name "
                f"{name.format('eastward')} or {name.format('x')}"
            )
