"""Gauss-Newton iteration, which turns to damped steps (Levenberg-Marquardt) when plain ones lead nowhere."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..errors import NetworkError
from ..feedback import Feedback
from ..sparse.factor import BreakdownError, Factor
from .design import State
from .freedom import Freedom, Transformation
from .normals import Normals

TOLERANCE = 1e-6  # metres
_SAME_DESIGN = 1e-5  # the relative change of any entry, below which a factor serves again
_REUSE_FROM = 3000  # unknowns; with fewer, a new factor costs next to nothing
_SETBACKS_ALLOWED = 1  # steps that neither lower the cost nor are shorter than the one before
_DAMPED_DOWN_TO = 1e-4  # metres; below this, a plain step is tried again
_DAMPING_TRIALS = 12  # factorisations that count as one iteration


class _TooWeakError(NetworkError):
    pass


@dataclass(frozen=True)
class Step:
    """One solved linearisation."""

    normals: Normals
    factor: Factor
    transformation: Transformation | None
    change: np.ndarray  # of all unknowns, in the datum that was asked for


@dataclass(frozen=True)
class Outcome:
    state: State
    step: Step  # the last undamped one, which the precision is derived from
    iterations: int
    converged: bool


class Iteration:
    def __init__(self, weights: sparse.csr_matrix, freedom: Freedom, feedback: Feedback) -> None:
        self._weights, self._freedom, self._feedback = weights, freedom, feedback
        self._unknowns = freedom.unknowns
        self._searched_at: float | None = None  # the weakest pivot when loose points were last looked for

    def run(self, state: State, limit: int, announce: bool) -> Outcome:
        best, previous, setbacks, damping, last_curvature = state, np.inf, 0, 0.0, 0.0
        extent = np.linalg.norm(np.ptp(self._unknowns.gather(state.coordinates))) + 1 if self._unknowns.size else 0
        step: Step | None = None
        for number in range(1, limit + 1):
            if announce:
                self._feedback.stage(0.65 - 0.4 * 0.65 ** (number - 1), f"Iteration {number}")
            if damping:
                state, damping = self._damped(state, damping)
                best, previous, setbacks = state, np.inf, 0
                continue
            try:
                step = self._solve_again(step, state) if step else self._solve(state, follow=number > 1)
            except _TooWeakError:
                if state is best:
                    raise
                state, damping = best, last_curvature  # the last step flung points onto each other
                continue
            size, trial = self._size(step.change), state.moved(step.change)
            if size < TOLERANCE or limit == 1:
                return Outcome(trial, step, number, size < TOLERANCE)
            if step.normals.cost(trial, step.change) <= step.normals.cost(best, step.change):
                best = trial
            elif size > 0.7 * previous:
                setbacks += 1
            last_curvature = max(step.normals.curvature(step.change) / self._square(step.change), 1e-12)
            if best is not trial and (setbacks > _SETBACKS_ALLOWED or size > 2 * extent):
                trial, damping = best, last_curvature
            state, previous = trial, size
            if damping or not self._still_serves(step, state):
                step = None  # its factor is the largest thing in memory
        return Outcome(best, self._solve(best, follow=True), limit, False)

    def _size(self, change: np.ndarray) -> float:
        return float(np.abs(change[self._unknowns.is_coordinate]).max(initial=0))

    def _square(self, change: np.ndarray) -> float:
        return max(float((change[self._unknowns.is_coordinate] ** 2).sum()), 1e-300)

    def _solve(self, state: State, follow: bool) -> Step:
        freedom = self._freedom
        if follow:
            freedom.follow(state)
        normals = Normals(state, self._weights)
        factor = self._regular_factor(normals)

        def refine(basis: np.ndarray) -> np.ndarray:
            rough = state.view.space.curved or freedom.is_rough
            return basis - factor.solve(normals.times(basis)) if rough else basis

        change = freedom.without_loose_motion(factor.solve(normals.right_at(state)))
        return self._in_datum(Step(normals, factor, freedom.transformation(refine), change), state, change)

    def _still_serves(self, step: Step, state: State) -> bool:
        """Whether the design matrix is, for all that matters, the one that was factorised."""
        if self._unknowns.size < _REUSE_FROM:
            return False
        if self._searched_at is not None and (self._searched_at < 1 or self._freedom.looseness.count):
            return False
        drift, starts = state.design.data - step.normals.state.design.data, state.design.indptr
        filled = np.flatnonzero(np.diff(starts))
        largest = np.maximum.reduceat(np.abs(drift, out=drift), starts[filled])
        return bool((largest <= _SAME_DESIGN * state.reach[filled]).all())

    def _solve_again(self, step: Step, state: State) -> Step:
        return self._in_datum(step, state, step.factor.solve(step.normals.right_at(state)))

    def _in_datum(self, step: Step, state: State, change: np.ndarray) -> Step:
        if step.transformation:
            offset = self._unknowns.gather(state.coordinates - (self._freedom.datum.reference - state.view.origin))
            change = change - step.transformation.removed(offset + change)
        return replace(step, change=change)

    def _regular_factor(self, normals: Normals) -> Factor:
        """Factorise; when a pivot gives cause, look for loose points first."""
        freedom, state = self._freedom, normals.state
        pins = freedom.pins
        try:
            factor: Factor | None = normals.factorise(pins, self._feedback.tick)
        except BreakdownError:
            factor = None
        weakest = normals.weakest_pivot(factor) if factor else 0.0
        if self._searched_at is None:  # curvature can make a hinge look stiff
            doubtful = weakest < 1 or state.view.space.curved
        else:
            doubtful = weakest < min(1, self._searched_at / 2)
        try:
            if doubtful or factor is None:
                freedom.search(state)
                if factor is None or (freedom.pins != pins).any():
                    factor = None
                    factor = normals.factorise(freedom.pins, self._feedback.tick)
                self._searched_at = normals.weakest_pivot(factor)
        except BreakdownError as breakdown:
            raise self._too_weak(state, breakdown) from None
        return factor

    def _too_weak(self, state: State, breakdown: BreakdownError) -> NetworkError:
        point = state.equations.network.points.ids[self._unknowns.point[breakdown.unknown]]
        return _TooWeakError(
            f"Around point {point} the network is too weak for the arithmetic: standard deviations there differ by "
            "more than ten million times (use 'hold' for an exact observation), a very long chain hangs free (give it "
            "control on its way), or a gross error has driven points onto each other (check the observations there)."
        )

    def _damped(self, state: State, damping: float) -> tuple[State, float]:
        """Steps that lower the cost, and the damping to go on with: 0 once plain steps will do.

        The damping follows the curvature that the normal equations were seen to miss along the last step.
        """
        normals, is_coordinate = Normals(state, self._weights), self._unknowns.is_coordinate
        for _ in range(_DAMPING_TRIALS):
            try:
                factor = normals.factorise(self._freedom.pins, self._feedback.tick, damping)
            except BreakdownError:
                damping *= 100
                continue
            change = factor.solve(normals.right_at(state))
            trial, square, curvature = state.moved(change), self._square(change), normals.curvature(change)
            gain = normals.cost(state, change) - normals.cost(trial, change)
            missed = (curvature + 2 * damping * square - gain) / square
            is_idle = damping < 0.01 * factor.pivots[is_coordinate & ~factor.skipped].min(initial=np.inf)
            has_arrived = self._size(change) < (_DAMPED_DOWN_TO if missed > damping / 3 else TOLERANCE / 100)
            if has_arrived or (gain >= 0 and is_idle):
                return trial, 0.0
            if gain >= 0:
                state, normals = trial, Normals(trial, self._weights)
            damping = float(np.clip(missed, damping * (0.1 if gain >= 0 else 2), damping * 10))
        return state, damping
