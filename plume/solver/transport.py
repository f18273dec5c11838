"""The native back end: it chooses the length and the method of each step, and takes it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from plume.arrays import Floats
from plume.errors import RunStopped
from plume.solver import following
from plume.solver.ceiling import ceiling_of, compression
from plume.solver.coefficients import Coefficients, Faces, faces_at, roughness
from plume.solver.face_flow import FaceFlow
from plume.solver.feeds import Feed, running, source_during, with_fed, with_releases_due
from plume.solver.field import Field
from plume.solver.grid import Grid
from plume.solver.medium import Medium
from plume.solver.methods import Outcome, Stepping
from plume.solver.motion import Follower, Motion
from plume.solver.operator import Operator
from plume.solver.state import AFLOAT, OUTFLOW, RELEASED, STRANDED, State, Step, relative_change, weathered

MAX_ATTEMPTS = 200
ALL_ASHORE = 1e-7  # with less than this share afloat beside a coast, the rest strands too
STEADY = 1e-14  # a relative change in a step that is only rounding


@dataclass(frozen=True, eq=False)
class _Course:
    """What is known of a step before the oil is moved."""

    motion: Motion
    coefficients: Coefficients
    deformation: float
    excess: float  # how many times too long the step is for accuracy


class Transport:
    """A `Mover` for one patch. Its grid follows the oil if the sides of its field are far away."""

    def __init__(
        self, medium: Medium, resolution: float, tolerance: float, feeds: Sequence[Feed] = ()
    ) -> None:
        self.medium = medium
        self.resolution = resolution
        self._tolerance = tolerance
        self._feeds = feeds
        self._feed_times = np.unique([time for feed in feeds for time in (feed.start, feed.end)])
        self._most_bend = max(0.6 / resolution, 0.01)
        self._flow = FaceFlow(medium, resolution) if medium.flow else None
        self._steady_faces: tuple[Grid, Faces] | None = None

    def prepare(self, state: State) -> State:
        if not state.field.sides.are_far:
            return with_releases_due(state, self._feeds)
        if not state.ledger[AFLOAT] > 0:
            return state
        field, land = state.field, self.medium.land
        mostly_afloat = state.ledger[AFLOAT] > 0.1 * state.ledger[STRANDED]
        grid, masses = state.grid, field.masses
        if not self._keeps_its_shape(state):
            grid, masses = following.refit(grid, field, self.resolution, may_refine=mostly_afloat)
        if grid is not state.grid:
            field = Field(masses, field.sides)
        # A grid stands still while there is land on it. The wider margin keeps it from dithering.
        if land is not None and following.meets(land, grid, margin=8 if state.field.shore else 3):
            from plume.solver.shore import shore_on

            if state.field.shore is None:
                grid, masses = following.squared_up(grid, field, self.resolution, land)
            if field.shore is None:
                field = Field(masses, field.sides, shore_on(grid, land))
        elif field.shore is not None:
            field = Field(masses, field.sides)
        if field is state.field and self._keeps_its_shape(state):
            return state
        return replace(state, grid=grid, field=field, fitted=field, unfitted=0.0)

    def _keeps_its_shape(self, state: State) -> bool:
        """Whether the cells' masses have hardly changed since the grid was fitted to them."""
        return state.unfitted < 0.3 / self.resolution**4

    def step(self, state: State, until: float) -> Step:
        medium, field, time = self.medium, state.field, state.time
        until = min(until, medium.next_break(time), *self._feed_times[self._feed_times > time][:1].tolist())
        if field.sides.are_far and not state.ledger[AFLOAT] > 0:
            return self._unchanged(state, until)
        if medium.inspect is not None:
            self._inspect(state)

        follower = (
            Follower(state.grid, state.fitted or field, medium)
            if field.sides.are_far and not field.shore
            else None
        )
        just_after = math.nextafter(time, math.inf)  # a coefficient may jump at a break
        rate = follower.rate(state.grid.place, just_after) if follower else np.zeros_like(state.grid.place)
        faces = self._faces(state.grid, rate, just_after, field, moving=follower is not None)
        accurate = self._accurate_step(state, until)
        if follower is not None:
            accurate = min(
                accurate,
                self._most_deformation(state) / (follower.deformation(state.grid.place, rate) + 1e-300),
            )
        stepping = Stepping(state, faces, self.resolution, self._tolerance)

        for _ in range(MAX_ATTEMPTS):
            span = stepping.propose(min(accurate, until - time))
            end = until if span >= (until - time) * (1 - 1e-9) else time + span
            if end <= time:
                break
            course = self._course(state, follower, rate, faces, end)
            if course.excess > 1:
                accurate = (end - time) * max(0.85 / course.excess, 0.1)
                continue
            source, fed = source_during(self._feeds, time, end)
            operator = self._operator(state, course.coefficients, source, end)
            outcome = stepping.attempt(operator, end - time)
            if outcome is not None:
                next_step = min(2 * accurate, (end - time) * 0.85 / max(course.excess, 1e-300))
                state = replace(
                    state, next_step=max(next_step, 0.5 * accurate) if end == until else next_step
                )
                step = self._conclude(state, course, outcome, end, source, fed)
                if step.change < STEADY and self._is_steady(state) and end < until:
                    return self._unchanged(state, until)
                return step
        raise RunStopped(
            f"at {time:.6g} s no time step is short enough: the current or diffusivity is too violent"
        )

    def _most_deformation(self, state: State) -> float:
        """Stretching bends the coefficients in time, which matters less to a field that keeps its shape."""
        settled = 0 < state.unfitted < math.inf and self.medium.steady
        return min(0.6, 5.5 / self.resolution) if settled else min(0.25, 2.5 / self.resolution)

    def _inspect(self, state: State) -> None:
        """Show the medium where the oil is, unless little is left of it."""
        masses = state.field.masses
        stride = 1 + min(masses.shape) // 24
        sample = masses[(slice(None, None, stride),) * masses.ndim]
        held = sample > 1e-4 * sample.max()
        if self.medium.inspect is not None and held.any():
            afloat = state.ledger[AFLOAT] / (state.ledger[AFLOAT] + state.ledger[STRANDED])
            self.medium.inspect(
                state.grid.centres(stride)[:, held], sample[held] * (afloat / sample.sum()), state.time
            )

    def _accurate_step(self, state: State, until: float) -> float:
        """The longest step that what varies in time allows, as far as can be known beforehand."""
        medium, time = self.medium, state.time
        limits = [state.next_step, medium.longest_step, *(f.longest_step for f in running(self._feeds, time))]
        if not medium.steady and state.next_step == math.inf:
            limits.append((until - time) / 4096)  # so as not to stride over what a function does
        exchanges = state.field.shore is not None or not state.field.sides.are_far
        if (
            medium.losses is not None
            and exchanges
            and (state.ledger[AFLOAT] > 1e-12 * state.ledger[RELEASED] or not state.field.sides.are_far)
        ):
            spans = min(*limits, until - time) * 0.7 ** np.arange(60)
            gentle = medium.losses.kept(time, time + spans) > 1 - min(self._most_bend, 0.1)
            if gentle.any() and not gentle[0]:
                limits.append(float(spans[gentle.argmax()]))
        return min(limits)

    def _faces(self, grid: Grid, rate: Floats, time: float, field: Field, moving: bool) -> Faces:
        if moving or not self.medium.steady:
            return faces_at(grid, rate, time, self.medium, field.sides, field.shore, self._flow)
        if self._steady_faces is None or self._steady_faces[0] is not grid:
            self._steady_faces = (
                grid,
                faces_at(grid, rate, time, self.medium, field.sides, field.shore, self._flow),
            )
        return self._steady_faces[1]

    def _course(
        self, state: State, follower: Follower | None, rate: Floats, faces: Faces, end: float
    ) -> _Course:
        medium, span = self.medium, end - state.time
        times = math.nextafter(state.time, math.inf), state.time + span / 2, math.nextafter(end, -math.inf)
        if follower is None:
            motion, deformation, excess = Motion.at_rest(state.grid, span), 0.0, 0.0
            grids = [state.grid] * 2
        else:
            with np.errstate(all="ignore"):
                motion = follower.motion(rate, times, span)
                deformation = span * max(
                    follower.deformation(motion.places[k], motion.rates[k]) for k in (0, 2)
                )
            excess = deformation / (1.2 * self._most_deformation(state))
            if not medium.steady or medium.flow is not None:
                excess = max(excess, math.sqrt(roughness(follower.velocities(motion), span, self._most_bend)))
            grids = [Grid(place, state.grid.counts) for place in motion.places[1:]]
            if not excess < math.inf or following.meets(medium.land, state.grid, *grids):
                excess = 2.0 if excess < 2 else excess if excess < 10 else 10.0
            if excess > 1:
                return _Course(motion, Coefficients([faces]), deformation, excess)

        samples = [faces]
        if follower is not None or not medium.steady:
            for grid, moved, time in zip(grids, motion.rates[1:], times[1:], strict=True):
                samples.append(self._faces(grid, moved, time, state.field, moving=True))
            if follower is None and all(map(np.array_equal, faces * 2, samples[1] + samples[2])):
                del samples[1:]
        coefficients = Coefficients(samples)
        if not medium.steady or medium.flow is not None or medium.mixing is not None:
            allowed = self._most_bend * (1 if follower is None else 3)  # stretching alone bends them
            excess = max(excess, math.sqrt(coefficients.roughness(span, allowed)))
        return _Course(motion, coefficients, deformation, excess)

    def _operator(
        self, state: State, coefficients: Coefficients, source: Floats | None, end: float
    ) -> Operator:
        losses, field, time = self.medium.losses, state.field, state.time

        def kept(share: float) -> float:
            return 1.0 if losses is None else float(losses.kept(time, time + share * (end - time)))

        ceiling = math.inf if source is not None else ceiling_of(field)
        if ceiling < math.inf:
            squeeze = max(compression(faces, field, ceiling) for faces in coefficients.samples) * (end - time)
            ceiling *= math.exp(min(squeeze, 50.0)) / (kept(1.0) if field.sides.amounts.any() else 1.0)
        return Operator(state.grid.counts, coefficients, field.sides, field.shore, source, kept, ceiling)

    def _conclude(
        self, state: State, course: _Course, outcome: Outcome, end: float, source: Floats | None, fed: float
    ) -> Step:
        losses, shore, span = self.medium.losses, state.field.shore, end - state.time
        masses, landed = outcome.masses, None
        change = relative_change(state.field.masses, masses)
        kept = 1.0 if losses is None else float(losses.kept(state.time, end))
        masses *= kept
        ledger = with_fed(state.ledger, fed * span, 0.0 if source is None else span * float(source.sum()))
        ledger[OUTFLOW] += outcome.outflow
        if shore is not None and outcome.stranded.any():
            amounts = outcome.stranded
            if state.field.sides.are_far and masses.sum() < ALL_ASHORE * ledger[STRANDED]:
                amounts = amounts * (1 + masses.sum() / amounts.sum())
                masses[...] = 0.0
            ledger[STRANDED] += amounts.sum()
            cells = np.argwhere(~shore.wet)[amounts > 0].T + 0.5
            landed = np.vstack([state.grid.positions(cells), amounts[amounts > 0]]).T
        ledger = weathered(ledger, float(masses.sum()), losses, state.time, end)
        if not np.isfinite(ledger).all():
            raise RunStopped(f"at {end:.6g} s the concentration is no longer a finite number")
        grid = Grid(course.motion.places[2], masses.shape) if course.motion.rates.any() else state.grid
        after = State(
            end,
            grid,
            replace(state.field, masses=masses, ceiling=kept * outcome.ceiling),
            ledger,
            state.next_step,
            outcome.stiff_step,
            state.fitted,
            state.unfitted + change,
        )
        return Step(
            outcome.start, after, course.motion, kept, change, course.deformation, outcome.work, landed
        )

    def _is_steady(self, state: State) -> bool:
        fixed, feeds = not state.field.sides.are_far, running(self._feeds, state.time)
        still = all(feed.longest_step == math.inf for feed in feeds)
        return fixed and still and self.medium.steady and not (self.medium.losses or state.field.shore)

    def _unchanged(self, state: State, until: float) -> Step:
        """All the way in one step: there is no oil, or as much leaves as comes in."""
        span = until - state.time
        ledger = with_fed(state.ledger, span * source_during(self._feeds, state.time, until)[1], 0.0)
        return Step(
            state, replace(state, time=until, ledger=ledger), Motion.at_rest(state.grid, span), 1, 0, 0, 0
        )
