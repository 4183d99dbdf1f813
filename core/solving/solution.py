"""The solver's face to the rest of the core: a network goes in, and a solution comes out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..feedback import Feedback
from ..model.network import Network
from ..sparse.inverse import SelectedInverse, selected_inverse
from .cofactors import Cofactors
from .design import Equations, State, row_sums
from .freedom import Datum, Freedom
from .iteration import Iteration, Outcome
from .looseness import still_coordinates
from .memory import refuse_if_too_large
from .refusals import refuse_broken_holds, refuse_open_datum
from .unknowns import Unknowns
from .weights import coupling, weight_matrix


@dataclass(frozen=True)
class Influence:
    """For some observations, P A Q where P A has entries: what an error does to its own unknowns."""

    rows: np.ndarray
    scale: np.ndarray  # by row: what ``matrix`` and ``product`` are to be multiplied by
    matrix: sparse.csr_matrix  # P A
    product: np.ndarray


@dataclass(frozen=True)
class Redundancy:
    """Diagonals by observation, for weights P and the cofactors Qvv of the residuals."""

    adjusted_cofactor: np.ndarray  # of A Q Aᵀ
    number: np.ndarray  # of Qvv P
    test_weight: np.ndarray  # of P Qvv P: the inverse variance of an estimated error in the observation
    influences: list[Influence]


class Solver:
    """Adjusts one network, as often as wanted with other weights, ordering the unknowns only once."""

    def __init__(self, network: Network, start: np.ndarray, datum: Datum, limit: int, feedback: Feedback) -> None:
        self.network, self.datum, self.feedback = network, datum, feedback
        self._start, self._limit = start, limit
        feedback.stage(0.2, "Ordering the unknowns")
        self.unknowns = Unknowns(network, start, coupling(network), feedback.tick)
        refuse_if_too_large(self.unknowns.tree, len(network.observations))
        origin = [
            np.round(np.median(start[needed, axis]), -2) if needed.any() else 0
            for axis, needed in enumerate(network.needed.T)
        ]
        feedback.tick()
        self._equations = Equations(network, self.unknowns, np.array(origin, float))

    def initial_state(self) -> State:
        return self._equations.start(self._start)

    def solve(
        self, sd: np.ndarray | None = None, active: np.ndarray | None = None, after: State | None = None
    ) -> Solution:
        """Adjust the ``active`` rows with these standard deviations, going on from an earlier state if given."""
        observations = self.network.observations
        sd, active = observations.sd if sd is None else sd, observations.use if active is None else active
        return self._iterate(sd, active, after if self._limit > 1 else None, self._limit)

    def reweigh(self, solution: Solution, sd: np.ndarray) -> Solution:
        """One step towards other weights: enough inside a loop over weights that ends with ``solve``."""
        return self._iterate(sd, solution.active, solution.state, 1)

    def _iterate(self, sd: np.ndarray, active: np.ndarray, after: State | None, limit: int) -> Solution:
        weights = weight_matrix(self.network, sd, active)
        state = after or self.initial_state()
        self.feedback.tick()
        freedom = Freedom(state, weights, active, self.datum, self.feedback.tick)
        refuse_open_datum(self.network, freedom)
        outcome = Iteration(weights, freedom, self.feedback).run(state, limit, announce=after is None)
        refuse_open_datum(self.network, freedom)  # the datum points may have turned out to be loose
        refuse_broken_holds(self.network, outcome)
        return Solution(self, sd, active, weights, freedom, outcome, single_step=limit == 1)


@dataclass(frozen=True)
class Solution:
    solver: Solver
    sd: np.ndarray
    active: np.ndarray
    weights: sparse.csr_matrix
    freedom: Freedom
    outcome: Outcome
    single_step: bool

    @property
    def network(self) -> Network:
        return self.solver.network

    @property
    def state(self) -> State:
        return self.outcome.state

    @property
    def design(self) -> sparse.csr_matrix:
        return self.outcome.step.normals.state.design

    @cached_property
    def coordinates(self) -> np.ndarray:
        adjusted = self.state.coordinates + self.state.view.origin
        return np.where(self.solver.unknowns.coordinate >= 0, adjusted, self.solver.datum.reference)

    @cached_property
    def published_coordinates(self) -> np.ndarray:
        """Without those of undetermined points and azimuth marks, which only the start values gave them."""
        coordinates = np.where(self.undetermined & (not self.keeps_loose_points), np.nan, self.coordinates)
        coordinates[self.solver.datum.marks, :2] = np.nan
        return coordinates

    @cached_property
    def residuals(self) -> np.ndarray:
        """Adjusted minus observed, on all rows in use. After a single step, those of the linear model."""
        step = self.outcome.step
        if self.single_step:
            return self.design @ step.change - step.normals.state.misclosure
        return -self.state.misclosure

    @cached_property
    def vtpv(self) -> float:
        return max(float(self.residuals @ (self.weights @ self.residuals)), 0.0)

    @cached_property
    def loose_vectors(self) -> sparse.csc_matrix:
        return self.freedom.loose_vectors()

    @cached_property
    def undetermined(self) -> np.ndarray:
        """By point and axis. East and north are undetermined together."""
        unknowns = self.solver.unknowns
        return unknowns.spread(
            unknowns.is_coordinate & ~still_coordinates(unknowns, self.loose_vectors) & ~self.freedom.on_mark
        )

    @property
    def keeps_loose_points(self) -> bool:
        return self.solver.datum.name == "pseudoinverse"

    @cached_property
    def defect(self) -> int:
        loose = self.loose_vectors.shape[1] if self.keeps_loose_points else 0
        return int(self.freedom.motions.anchored.sum() + loose)

    @property
    def unknown_count(self) -> int:
        """Without the freedom of undetermined points and azimuth marks, which are not in the solution."""
        return self.solver.unknowns.count - int(self.freedom.pins.sum()) + self.defect

    @cached_property
    def repeated_holds(self) -> np.ndarray:
        """Held rows that follow from other held rows or from the fixed coordinates, and so say nothing."""
        unknowns = self.solver.unknowns
        return unknowns.bordered_rows[self.outcome.step.factor.skipped[unknowns.multiplier] & unknowns.is_held]

    @property
    def observation_count(self) -> int:
        return int(self.active.sum()) - len(self.repeated_holds)

    @property
    def dof(self) -> int:
        return self.observation_count - self.unknown_count + self.defect

    @property
    def variance_factor(self) -> float:
        return self.vtpv / self.dof if self.dof > 0 else np.nan

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Q times some columns, in the pinned datum, which is as good as any for what observations can measure."""
        return self.outcome.step.factor.solve(right)

    @cached_property
    def _inverse(self) -> SelectedInverse:
        return selected_inverse(self.outcome.step.factor, self.solver.feedback.tick)

    @cached_property
    def cofactors(self) -> Cofactors:
        return Cofactors(self._inverse, self.outcome.step.transformation, self.solve)

    @cached_property
    def redundancy(self) -> Redundancy:
        design, weights, weight = self.design, self.weights, self.weights.diagonal()
        tick, is_correlated = self.solver.feedback.tick, np.diff(weights.indptr) > 1
        product = self._inverse.times(design, tick)
        cofactor = np.maximum(row_sums(design, product * design.data), 0)
        self._mend_stiff_rows(cofactor, weight)
        absorbed, twice_weighted = weight * cofactor, weight**2 * cofactor
        influences = [Influence(np.arange(len(weight)), weight * ~is_correlated, design, product)]
        if len(rows := np.flatnonzero(is_correlated)):
            weighted = weights[rows] @ design
            product = self._inverse.times(weighted, tick, alike=True)
            spread = sparse.csr_matrix((product, weighted.indices.copy(), weighted.indptr), weighted.shape)
            absorbed[rows] = np.asarray(spread.multiply(design[rows]).sum(axis=1)).ravel()
            twice_weighted[rows] = row_sums(weighted, product * weighted.data)
            influences.append(Influence(rows, np.ones(len(rows)), weighted, product))
        number = np.where(weight > 0, 1 - absorbed, 0)
        return Redundancy(cofactor, number, np.maximum(weight - twice_weighted, 0), influences)

    def _mend_stiff_rows(self, cofactor: np.ndarray, weight: np.ndarray) -> None:
        """Their a Q aᵀ is a tiny difference of large terms, but follows without loss from their multiplier's entry."""
        unknowns = self.solver.unknowns
        stiff = weight[unknowns.bordered_rows] > 0
        if stiff.any():
            rows, multiplier = unknowns.bordered_rows[stiff], unknowns.multiplier[stiff]
            slack = self.outcome.step.normals.slack[stiff]
            moderate = np.clip(-1 / np.minimum(self._inverse.at(multiplier, multiplier), -1e-300) - slack, 0, 1)
            cofactor[rows] = moderate * (1 + slack) / (slack + moderate) / weight[rows]
