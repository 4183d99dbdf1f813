"""The datum defect: the shifts, rotations and scale of each part that no observation resists."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.network import EAST, HEIGHT, NORTH
from .design import State
from .parts import Parts

# The candidates: three shifts, the rotation about the vertical, two tilts, scale.
SHIFTS, ROTATION, TILTS, SCALE = slice(0, 3), slice(3, 4), slice(4, 6), slice(6, 7)


@dataclass(frozen=True)
class Motions:
    """Null vectors of the design matrix. All parts share the columns of ``basis``, each in its own rows."""

    basis: np.ndarray  # by unknown and slot
    recipe: np.ndarray  # by part, candidate and slot: what each vector is made of
    anchored: np.ndarray  # by part and slot: the datum points take this motion up
    open: np.ndarray  # by part and slot: nothing does

    @property
    def count(self) -> int:
        return int(self.anchored.sum() + self.open.sum())

    def open_in_words(self, part: int) -> list[str]:
        """What is missing in one part. A motion counts as the last of shift, rotation, tilt and scale that it needs."""
        recipe = self.recipe[part][:, self.open[part]]
        recipe = np.linalg.qr(recipe)[0]
        found = []
        for name, rows in (("scale", SCALE), ("tilt", TILTS), ("rotation", ROTATION)):
            if recipe.shape[1]:
                _, strengths, combinations = np.linalg.svd(recipe[rows])
                rank = int((strengths > 1e-6).sum())
                found += [name] * bool(rank)
                recipe = recipe @ combinations[rank:].T
        shifts = np.linalg.norm(recipe[SHIFTS], axis=1) > 1e-6
        named = [f"{axis} shift" for axis, is_open in zip(("east", "north", "height"), shifts) if is_open]
        return named + found[::-1]


def similarity_candidates(state: State, parts: Parts) -> np.ndarray:
    """How each candidate moves each unknown coordinate, about the middle of its part and in units of its size."""
    unknowns, needed = state.equations.unknowns, state.equations.network.needed
    axis, counted = unknowns.axis, unknowns.is_coordinate
    known = needed[unknowns.point] & counted[:, None]
    places = np.where(known, state.coordinates[unknowns.point], 0)
    centres = np.column_stack([parts.total(places[:, i]) / np.maximum(parts.total(known[:, i]), 1) for i in range(3)])
    places = np.where(known, places - centres[parts.label], 0)
    size = np.sqrt(parts.total((places**2).sum(axis=1)) / np.maximum(parts.total(counted), 1))
    east, north, up = (places / np.maximum(size, 1e-6)[parts.label, None]).T
    is_east, is_north, is_up = (axis == EAST), (axis == NORTH), (axis == HEIGHT)
    has_plane = parts.any(is_east | is_north)[parts.label]
    is_spatial = has_plane & parts.any(is_up)[parts.label]
    return np.column_stack([
        is_east,
        is_north,
        is_up,
        is_east * north - is_north * east,
        is_spatial * (is_north * up - is_up * north),
        is_spatial * (is_east * up - is_up * east),
        has_plane * (is_east * east + is_north * north + is_up * up),
    ])  # fmt: skip


def find_motions(
    state: State, parts: tuple[Parts, Parts], rows: np.ndarray, body: np.ndarray, anchors: np.ndarray
) -> Motions:
    """Test the candidates against some ``rows``, which touch only the unknown coordinates in ``body``."""
    of_unknowns, of_rows = parts
    candidates = similarity_candidates(state, of_unknowns)
    inside = candidates * body[:, None]
    strength, recipe = np.linalg.eigh(of_unknowns.gram(inside, inside))
    distinct = strength > 1e-10 * np.maximum(strength[:, -1:], 1e-30)
    recipe = recipe * (distinct * np.sqrt(of_unknowns.total(body)[:, None] / np.maximum(strength, 1e-300)))[:, None]
    width = max(int(distinct.sum(axis=1).max()), 1)  # the strongest come last
    recipe, distinct = recipe[:, :, -width:], distinct[:, -width:]

    geometry, column_scale = state.geometry(rows)
    basis = of_unknowns.times(candidates, recipe)
    basis -= (geometry.T @ (geometry @ basis)) * ~state.equations.unknowns.is_coordinate[:, None]  # the others follow
    effect = geometry @ basis
    free, turn = _null_space(of_rows.gram(effect, effect), distinct, 1e-11)
    slots = int(free.sum(axis=1).max(initial=0))
    free, turn = free[:, :slots], (turn * free[:, None])[:, :, :slots]
    if not slots:
        return Motions(np.zeros((len(basis), 0)), recipe[:, :, :0], free, free)

    basis, recipe = of_unknowns.times(basis, turn) * column_scale[:, None], recipe @ turn
    held = basis * (anchors & body)[:, None]
    is_open, turn = _null_space(of_unknowns.gram(held, held), free, 1e-12)
    return Motions(of_unknowns.times(basis, turn), recipe @ turn, free & ~is_open, is_open)


def _null_space(grams: np.ndarray, present: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvectors of the slots that are ``present``, the null ones first, and which are null."""
    largest = np.trace(grams, axis1=1, axis2=2)[:, None]
    values, vectors = np.linalg.eigh(grams + np.eye(grams.shape[1]) * (~present * (2 * largest + 1))[:, None])
    return values < limit + 1e-14 * largest, vectors


def choose_pins(motions: Motions, parts: Parts, preference: np.ndarray) -> np.ndarray:
    """A minimal, well-spread set of coordinates that stops the motions, by Gram-Schmidt with pivoting in each part."""
    remaining = motions.basis * preference[:, None]
    wanted = (motions.anchored | motions.open).sum(axis=1)
    pins = np.zeros(len(remaining), bool)
    for slot in range(remaining.shape[1]):
        squares = (remaining**2).sum(axis=1)
        best = parts.best(squares)
        pins[best[wanted > slot]] = True
        direction = (remaining[best] / np.sqrt(np.maximum(squares[best], 1e-300))[:, None])[parts.label]
        remaining = remaining - direction * (remaining * direction).sum(axis=1, keepdims=True)
    return pins
