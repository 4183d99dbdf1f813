"""A solution from computed start values may be a false minimum: folded over, or bent to fit a blunder.

Other start values are adjusted in full. The best solution is kept, and any other that fits as well is told of.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from ..errors import NetworkError
from ..model.misclosure import levers, sight_lengths
from ..preparation import Prepared
from ..quality.estimation import Estimate
from ..quality.residuals import estimated_errors
from ..quality.screening import whole_vectors
from ..start.unfolding import flips, foldable, unfolded
from ..start.values import Start, start_values
from .starts import BUDGET, SHUFFLES, contradicted
from .trial import Trials

_GROSS_SD, _GROSS_SHARE = 30, 1e-3  # a gross error exceeds both: in standard deviations, and as a part of its sight
_UNCHECKED_BELOW = 0.05  # redundancy
_SUSPECTS, _MIRRORS = 60, 12
_UNFOLDINGS, _CONFIRMATIONS, _UNFOLDED_POINTS = 36, 6, 3000  # the last is summed over all tries
_ALIKE = 0.9  # of the cost of one rejected observation
_APART = 0.005  # of a typical sight


def best_of_rivals(trials: Trials, prepared: Prepared, found: Estimate | None) -> tuple[Prepared, Estimate | None]:
    """``found`` is None if the adjustment broke down."""
    network = prepared.network
    if not prepared.start.computed or len(network.observations) > BUDGET:
        return prepared, found
    bendable = foldable(network) & np.isnan(prepared.start.given)
    if not (_is_troubled(found) or bendable[:, 2].any()):
        return prepared, found
    trials.feedback.stage(0.68, "Trying other start values")
    is_final = trials.rejecting == trials.outliers
    search = _Search(trials, prepared, found if is_final else trials.attempt(prepared, trials.rejecting))
    if bendable.any():
        search.unfold()
    search.take_mirrors()
    search.choose_otherwise()
    search.leave_out_suspects()
    if search.best is None:
        return prepared, found
    if search.prepared is not prepared:
        found = search.best if is_final else trials.attempt(search.prepared, trials.outliers)
    return replace(search.prepared, start=replace(search.prepared.start, mirrors=search.other_places())), found


def _gross(found: Estimate) -> np.ndarray:
    solution, observations = found.solution, found.solution.network.observations
    sights = sight_lengths(observations, solution.coordinates)[:, 0]
    sizes = np.abs(solution.residuals)
    is_large = sizes * levers(observations, solution.coordinates) > _GROSS_SHARE * sights
    return observations.use & is_large & (sizes > _GROSS_SD * observations.sd)


def _is_troubled(found: Estimate | None) -> bool:
    return found is None or not found.solution.outcome.converged or bool(_gross(found).any())


class _Search:
    def __init__(self, trials: Trials, prepared: Prepared, found: Estimate | None) -> None:
        self.prepared, self.best = prepared, found
        self._trials, self._network = trials, prepared.network
        self._solutions = [] if found is None else [(self._cost(found), found.solution.published_coordinates)]
        self._tried = [prepared.start.coordinates]
        sights = sight_lengths(self._network.observations, prepared.start.coordinates)[:, 0]
        self._apart = _APART * float(np.median(sights[sights > 0])) if (sights > 0).any() else np.inf

    def _cost(self, found: Estimate | None) -> float:
        return self._trials.cost(found, self._network.observations.sd)

    def _try(self, start: Start) -> bool:
        """Whether it leads to a better solution."""
        if any(not (np.abs(start.coordinates - other) > self._apart).any() for other in self._tried):
            return False
        self._tried.append(start.coordinates)
        prepared, best = replace(self.prepared, start=start), self.best
        if best and not best.is_hopeless:
            allowed = max(best.set_aside.sum() + 1, contradicted(self.prepared).sum())
            if contradicted(prepared).sum() > allowed:
                return False
        found = self._trials.attempt(prepared, self._trials.rejecting)
        if found is None or (best and found.solution.undetermined.sum() > best.solution.undetermined.sum()):
            return False
        self._solutions.append((self._cost(found), found.solution.published_coordinates))
        if not self._cost(found) < self._cost(best) - 0.2:
            return False
        self.prepared, self.best = prepared, found
        return True

    def _is_settled(self) -> bool:
        """With one gross error at most."""
        return bool(self.best and not self.best.is_hopeless and _gross(self.best).sum() < 2)

    def unfold(self) -> None:
        start = self.prepared.start
        shapes = unfolded(self._network, start.coordinates, self._trials.feedback.tick)
        tries, settled = min(_UNFOLDINGS, _UNFOLDED_POINTS // len(self._network.points)), 0
        bent = foldable(self._network)
        mirrors = {point: place for point, place in start.mirrors.items() if not bent[point].any()}
        for shape in islice(shapes, tries):
            self._try(replace(start, coordinates=shape, mirrors=mirrors))
            settled += self._is_settled()
            if settled > _CONFIRMATIONS:
                return

    def take_mirrors(self) -> None:
        """Start positions are found in the plane, where a zenith angle has no say between two places."""
        for point in list(self.prepared.start.mirrors)[: min(_MIRRORS, BUDGET // len(self._network.observations))]:
            start = self.prepared.start
            if _is_troubled(self.best):
                coordinates, others = start.coordinates.copy(), dict(start.mirrors)
                coordinates[point] = others.pop(point)
                self._try(replace(start, coordinates=coordinates, mirrors=others))

    def choose_otherwise(self) -> None:
        """In another order, other points take a mirror solution or a guess."""
        for shuffle in range(1, 1 + min(_MIRRORS, BUDGET // len(self._network.observations))):
            start = self.prepared.start
            if (start.mirrors or start.guessed.any()) and not self._is_settled():
                self._try(start_values(self._network, self._trials.muted, shuffle=SHUFFLES + shuffle))

    def leave_out_suspects(self) -> None:
        observations = self._network.observations
        left_out = np.zeros(len(observations), bool)
        suspects = self._suspects()
        for _ in range(min(_SUSPECTS, BUDGET // len(observations))):
            row = next((row for row in suspects if not left_out[row]), None)
            if row is None:
                return
            rows = whole_vectors(observations, np.arange(len(observations)) == row)
            left_out |= rows
            without = self._network.with_observations(use=observations.use & ~rows)
            start = start_values(without, self._trials.muted)
            coordinates = np.where(np.isnan(start.coordinates), self.prepared.start.coordinates, start.coordinates)
            if start.computed and self._try(replace(start, coordinates=coordinates, marks=self.prepared.start.marks)):
                suspects = self._suspects()

    def _suspects(self) -> list[int]:
        """A blunder that the solution was bent to fit has lost its checks: they are what was set aside."""
        if not _is_troubled(self.best):
            return []
        try:
            whole = self.prepared.solver(1, self._trials.muted).solve()
        except NetworkError:
            return []
        checked = whole.redundancy.number > 1e-4
        if self.best is None or self.best.is_hopeless:
            error, error_sd = estimated_errors(whole, whole.sd)
            rank = -np.nan_to_num(np.abs(error / error_sd))
        else:
            rank = np.where(self.best.set_aside, _UNCHECKED_BELOW, self.best.solution.redundancy.number)
            checked &= (rank < np.minimum(_UNCHECKED_BELOW, whole.redundancy.number / 2)) | _gross(self.best)
        return [row for row in np.argsort(rank, kind="stable").tolist() if checked[row]]

    def other_places(self) -> dict[int, np.ndarray]:
        """Of the points without given coordinates that lie elsewhere in a solution that fits as well."""
        start, best = self.prepared.start, self.best
        if best is None or best.is_hopeless:
            return start.mirrors
        here, given = best.solution.published_coordinates, np.isfinite(start.given)
        places = {**start.mirrors, **flips(self._network, here, best.solution.active & ~best.set_aside)}
        for cost, there in self._solutions if not best.solution.defect else ():
            moved = np.abs(there - here) > self._apart
            if cost < self._cost(best) + _ALIKE and not (moved & given).any():
                places.update({point: there[point] for point in np.flatnonzero(moved.any(axis=1)).tolist()})
        moves = {point: np.abs(place - here[point]) > self._apart for point, place in places.items()}
        return {point: places[point] for point in sorted(places) if (moves[point] & ~given[point]).any()}
