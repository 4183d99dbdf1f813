"""Start values for all needed coordinates, and the account of where they came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..feedback import Feedback
from ..model.clues import Clues
from ..model.misclosure import sight_lengths
from ..model.network import HEIGHT, Network
from ..model.space import View
from .figure import Figure
from .heights import Heights
from .marks import azimuth_marks
from .plane import Positions
from .trust import CONTRADICTED, Trust, judge, placeholders

_ROUNDS = 6  # of heights helping positions and positions helping heights


@dataclass(frozen=True)
class Start:
    coordinates: np.ndarray
    given: np.ndarray  # those of the user's that stand; NaN for placeholders and contradicted ones
    marks: np.ndarray  # by point, like the next two
    placeholder: np.ndarray
    guessed: np.ndarray
    computed: bool = False
    mirrors: dict[int, np.ndarray] = field(default_factory=dict)  # the other solution, of points that have two

    @property
    def reference(self) -> np.ndarray:
        """What a free network is kept closest to."""
        return np.where(np.isfinite(self.given), self.given, self.coordinates)


def start_values(network: Network, feedback: Feedback, afresh: bool = False, shuffle: int = 0) -> Start:
    """``afresh`` builds on the control alone. Each ``shuffle`` above 0 takes the observations in another order."""
    placeholder = placeholders(network)
    trust = judge(network, placeholder)
    if (lone := trust.doubtful[:, 0] & (trust.usable[:, :2] == 0).all(axis=1)).any():
        placeholder = placeholder | lone
        trust = judge(network, placeholder)
    marks = azimuth_marks(network, trust.usable)
    if afresh:
        trust = replace(trust, confirmed=trust.confirmed & (network.control | (np.arange(3) == HEIGHT)))
    elif not (trust.doubtful | (network.needed & np.isnan(trust.usable))).any():
        return Start(trust.usable, trust.usable, marks, placeholder, np.zeros_like(marks))
    feedback.stage(0.12, "Computing start values")
    coordinates, guessed, mirrors = _computed(network, trust, trust.usable, shuffle, feedback)
    if network.space.geocentric or network.space.true_azimuths:
        # A baseline or an azimuth can be laid on the map only once it is known where it runs.
        coordinates, guessed, mirrors = _computed(network, trust, coordinates, shuffle, feedback)
    given = np.where(_contradicted(network, trust, coordinates), np.nan, trust.usable)
    return Start(coordinates, given, marks, placeholder, guessed & ~marks, True, mirrors)


def _computed(
    network: Network, trust: Trust, rough: np.ndarray, shuffle: int, feedback: Feedback
) -> tuple[np.ndarray, np.ndarray, dict[int, np.ndarray]]:
    known = np.where(trust.confirmed, trust.usable, np.nan)
    hints = np.where(np.isfinite(trust.usable), trust.usable, network.points.drawn)
    hints[(hints[:, :2] == 0).all(axis=1) & np.isnan(trust.usable[:, 0]), :2] = np.nan
    clues = _clues(network, rough, (network.needed & np.isnan(known)).any(axis=1))
    for point, axis, value in clues["coordinate"]:
        if not network.control[point, axis]:
            known[point, axis] = value
    hints = np.where(np.isfinite(known), known, hints)

    planar = network.needed[:, :2].all(axis=1)
    wanted = np.flatnonzero(planar).tolist()
    if shuffle:
        clues.shuffle(shuffle)
        wanted = np.random.default_rng(shuffle).permutation(wanted).tolist()
    places, place_hints = _complex(known), _complex(hints)
    heights = Heights(clues, _numbers(known[:, HEIGHT]), _numbers(hints[:, HEIGHT]))
    for _ in range(_ROUNDS if clues["slope"] else 0):
        heights.spread(places)
        positions = Positions(Figure(clues, heights.level_lengths(False)), places, place_hints, wanted, feedback.tick)
        positions.compute()
        places, before = dict(positions.places), len(heights.heights)
        heights.spread(places)
        heights.intersect_spheres(places)
        if len(heights.heights) == before or all(point in places for point in wanted):
            break
    heights.spread(places)
    positions = Positions(Figure(clues, heights.level_lengths(True)), places, place_hints, wanted, feedback.tick)
    positions.complete()
    places = dict(positions.places)
    heights.complete(np.flatnonzero(network.needed[:, HEIGHT]).tolist(), places)

    coordinates = np.full_like(known, np.nan)
    found = np.array(list(places.values()), complex)
    coordinates[list(places), :2] = np.column_stack([found.imag, found.real])
    coordinates[list(heights.heights), HEIGHT] = list(heights.heights.values())
    coordinates = np.where(np.isnan(coordinates), np.nan_to_num(hints), coordinates)  # a lone east or north is linear
    coordinates = np.where(network.needed & ~network.control, coordinates, trust.usable)

    mirrors = {point: np.array([z.imag, z.real, coordinates[point, HEIGHT]]) for point, z in positions.mirrored.items()}
    for point, height in heights.mirrored.items():
        mirrors[point] = np.r_[coordinates[point, :2], height]
    return coordinates, np.isin(np.arange(len(known)), positions.guessed), mirrors


def _clues(network: Network, rough: np.ndarray, open_points: np.ndarray) -> Clues:
    """Of the observations at the open points and at their neighbours, whose sets must be oriented."""
    observations, view, clues = network.observations, View(network.space, rough), Clues()
    near = np.append(open_points, False)
    near[observations.ends[observations.use & near[observations.ends].any(axis=1)]] = True
    near[-1] = False
    for kind, rows in observations.by_kind(observations.use & near[observations.ends].any(axis=1)):
        kind.give_clues(rows, view, clues)
    if clues["baseline"]:
        ends = np.array([clue[:2] for clue in clues["baseline"] if clue[2] == 0])
        baselines = np.array([clue[3] for clue in clues["baseline"]]).reshape(3, -1).T
        for axis, lengths in enumerate(view.satellite.baseline_to_map(ends[:, 0], ends[:, 1], baselines).T):
            clues.add("difference", ends[:, 0], ends[:, 1], axis, lengths)
    return clues


def _complex(coordinates: np.ndarray) -> dict[int, complex]:
    points = np.flatnonzero(np.isfinite(coordinates[:, :2]).all(axis=1))
    return dict(zip(points.tolist(), (coordinates[points, 1] + 1j * coordinates[points, 0]).tolist()))


def _numbers(values: np.ndarray) -> dict[int, float]:
    points = np.flatnonzero(np.isfinite(values))
    return dict(zip(points.tolist(), values[points].tolist()))


def _contradicted(network: Network, trust: Trust, coordinates: np.ndarray) -> np.ndarray:
    """Doubtful coordinates that did come out far from where they were given."""
    observations = network.observations
    ends = observations.ends[observations.use, :2]
    lengths = np.repeat(np.nan_to_num(sight_lengths(observations, coordinates)[observations.use, 0]), 2)
    totals, counts = (
        np.bincount(ends.ravel() + 1, weights, len(coordinates) + 1)[1:] for weights in (lengths, lengths > 0)
    )
    limit = CONTRADICTED * totals / np.maximum(counts, 1)
    shift = coordinates - trust.usable
    moved = np.hypot(shift[:, 0], shift[:, 1]) > limit
    lifted = np.abs(shift[:, HEIGHT]) > np.where(trust.usable[:, HEIGHT] == 0, 1.0, limit)
    carrying = network.points.datum_weight[:, HEIGHT] > 0
    if not trust.usable[carrying, HEIGHT].any():  # a datum that lies wholly at height 0 is meant so
        lifted &= ~carrying
    return trust.doubtful & np.column_stack([moved, moved, lifted])
