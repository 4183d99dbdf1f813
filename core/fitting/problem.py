"""From the points and the options to a model, its observations and their covariances."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, NetworkError
from ..feedback import Feedback, counted, listed, named
from ..options import Options, read_ids
from ..reading.cells import among
from ..units import Unit
from .cloud import Cloud
from .models import Circle, Figure, Line, Similarity

_NOMINAL_SD = 0.01  # metres, where no point has any
_THINNEST = 1e-8  # the least variance across an ellipse, over that along it


@dataclass(frozen=True)
class Problem:
    """Arrays are by point of the fit. Each system has two columns, about its own ``origin``."""

    shape: str
    model: Figure
    clouds: tuple[Cloud, ...]  # the last one is that of the results
    rows: np.ndarray  # in the first cloud
    origin: np.ndarray
    observations: np.ndarray
    covariances: np.ndarray
    use: np.ndarray
    held: np.ndarray  # the point that the figure passes through
    source: np.ndarray  # all places of the first cloud, in the order of axes that the fit has
    source_covariances: np.ndarray
    has_sd: bool

    @property
    def ids(self) -> np.ndarray:
        return self.clouds[0].ids[self.rows]


def choose_shape(options: Options, has_target: bool) -> str:
    shape = options["shape"]
    if shape == "auto":
        shape = "similarity" if has_target else "line" if options["radius"] is None else "circle"
    if has_target != (shape == "similarity"):
        cure = "Leave them out, or choose the shape 'similarity'." if has_target else "Give them as 'target'."
        raise InputError(f"A {shape} {'has no use for' if has_target else 'needs'} target points. {cure}")
    for name, shapes in (("radius", ["circle"]), ("through", ["line", "circle"])):
        if options[name] is not None and shape not in shapes:
            raise InputError(f"The option '{name}' is for a {listed(shapes, last='or')}, not for a {shape}.")
    return str(shape)


def pose(shape: str, clouds: tuple[Cloud, ...], options: Options, feedback: Feedback) -> Problem:
    first, last = clouds[0], clouds[-1]
    rows = _pairs(first, last, feedback) if shape == "similarity" else [np.arange(len(first.ids))]
    chosen = _chosen(first.ids[rows[0]], read_ids(options["only"]))
    rows = [own[chosen] for own in rows]
    through, held = _through(first, options["through"])
    use = np.logical_and.reduce([cloud.use[own] for cloud, own in zip(clouds, rows)]) & ~held[rows[0]]

    places = [cloud.places for cloud in clouds]
    stated, has_sd = _with_default_sd(clouds, rows, use, options, feedback)
    if first.mirrored != last.mirrored:
        places[0], stated[0] = places[0][:, ::-1], stated[0][:, ::-1, ::-1]
        feedback.note(f"One CRS has mirrored axes, so the two axes of {first.sheet.name} are swapped first.")
    observations = np.hstack([own[taken] for own, taken in zip(places, rows)])
    covariances = np.zeros((len(use), 2 * len(clouds), 2 * len(clouds)))
    for number, (own, taken) in enumerate(zip(stated, rows)):
        covariances[:, 2 * number : 2 * number + 2, 2 * number : 2 * number + 2] = own[taken]
    radius = None if options["radius"] is None else options["radius"] * first.unit.factor
    _refuse_too_few(shape, observations[use], through, radius is not None)

    origin = observations[use].mean(axis=0)
    local = None if through is None else through - origin
    model = {"line": Line(local), "circle": Circle(local, radius), "similarity": Similarity()}[shape]
    covariances = _regular(covariances, use, first.ids[rows[0]], Unit.of(options["length-sd-unit"]), feedback)
    return Problem(
        shape,
        model,
        clouds,
        rows[0],
        origin,
        observations - origin,
        covariances,
        use,
        held[rows[0]],
        places[0],
        stated[0],
        has_sd,
    )


def _pairs(source: Cloud, target: Cloud, feedback: Feedback) -> list[np.ndarray]:
    names = f"{source.sheet.name} and {target.sheet.name}"
    if not ("id" in source.sheet and "id" in target.sheet):
        if "id" in source.sheet or "id" in target.sheet or len(source.sheet) != len(target.sheet):
            raise InputError(f"{names} must both have a column 'id', by which their points are paired.")
        feedback.warn(f"{names} have no point names ('id'), so their points are paired row by row.")
    for cloud in (source, target):
        if twice := [name for name, count in Counter(cloud.ids).items() if count > 1]:
            raise InputError(f"{cloud.sheet.name} has {named('point', twice)} more than once. Rename or remove one.")
    row_of = {name: row for row, name in enumerate(target.ids)}
    partner = np.array([row_of.get(name, -1) for name in source.ids])
    if (partner < 0).all():
        raise InputError(
            f"{names} have no point in common. Points are paired by name: the first has {listed(source.ids, 4)}, the "
            f"second {listed(target.ids, 4)}."
        )
    if (partner < 0).any():
        feedback.note(f"Transformed, but no part of the fit: {named('point', source.ids[partner < 0])}.")
    if len(alone := np.delete(target.ids, partner[partner >= 0])):
        feedback.note(f"Only {target.sheet.name} has {named('point', alone)}: not used.")
    return [np.flatnonzero(partner >= 0), partner[partner >= 0]]


def _chosen(ids: np.ndarray, names: list[str]) -> np.ndarray:
    present = set(ids)
    if unknown := [name for name in names if name not in present]:
        raise InputError(f"The option 'only' names {named('point', unknown)}. Choose among {listed(ids)}.")
    return among(ids, names or present)


def _through(cloud: Cloud, text: str | None) -> tuple[np.ndarray | None, np.ndarray]:
    held = cloud.ids == (text or "").strip()
    if text is None or held.sum() == 1:
        return cloud.places[held][0] if text else None, held
    try:
        place = np.array(text.replace(",", " ").replace(";", " ").split(), float)
    except ValueError:
        place = np.zeros(0)
    if len(place) != 2 or not (np.abs(place) < 1e9).all():
        raise InputError(
            f"The option 'through' is {text!r}. Give the name of one point of {cloud.sheet.name}, or east and north "
            "like 512.3,804.1."
        )
    return place * cloud.unit.factor, np.zeros_like(held)


def _with_default_sd(
    clouds: tuple[Cloud, ...], rows: list[np.ndarray], use: np.ndarray, options: Options, feedback: Feedback
) -> tuple[list[np.ndarray], bool]:
    """The covariances of each cloud, and whether their size means anything."""
    unit, asked = Unit.of(options["length-sd-unit"]), options["sd-coordinate"]
    given = [np.einsum("nii->n", cloud.covariances[own[use]]) / 2 for cloud, own in zip(clouds, rows)]
    everywhere = np.concatenate(given)
    if not (asked or (everywhere > 0).any()):
        feedback.note(
            "No point has an sd above 0. So all coordinates count as equally precise, and the residuals tell how "
            "precise. Give 'sd-coordinate', or columns 'sd_east' and 'sd_north', to have that tested."
        )
        return [np.broadcast_to(_NOMINAL_SD**2 * np.eye(2), cloud.covariances.shape) for cloud in clouds], False
    filled = []
    for cloud, own, variances in zip(clouds, rows, given):
        like = variances if (variances > 0).any() else everywhere
        sd = asked * unit.factor if asked else float(np.sqrt(np.median(like[like > 0])))
        lacking = np.isnan(cloud.covariances[:, 0, 0]) if (everywhere > 0).any() else np.ones(len(cloud.ids), bool)
        if lacking[own[use]].any() and not asked:
            feedback.warn(
                f"{cloud.sheet.name}: no sd for {named('point', cloud.ids[own[use]][lacking[own[use]]])}, so "
                f"{sd / unit.factor:.3g} {unit.name} is assumed, as is typical of the others. Set 'sd-coordinate' for "
                "another, or write an sd of 0 for an exact point of a similarity."
            )
        filled.append(np.where(lacking[:, None, None], sd**2 * np.eye(2), cloud.covariances))
    return filled, True


def _regular(covariances: np.ndarray, use: np.ndarray, ids: np.ndarray, unit: Unit, feedback: Feedback) -> np.ndarray:
    """A point that a datum holds has an sd of 0, but lies on the figure no more exactly than the best of the others."""
    variances = np.einsum("nii->n", covariances) / 2
    exact = variances <= _THINNEST * np.median(variances[use & (variances > 0)])
    least = variances[use & ~exact].min()
    if (exact & use).any():
        feedback.warn(
            f"An sd of 0 would force the fit through {named('point', ids[exact & use])}, so "
            f"{np.sqrt(least) / unit.factor:.3g} {unit.name} is used, as at the best of the other points."
            + " To force it through one, use 'through'."
            * (covariances.shape[1] == 2)
        )
    identity = np.eye(covariances.shape[1])
    flat = np.linalg.eigvalsh(covariances)[:, 0] < _THINNEST * variances
    return (
        covariances + np.where(exact, 2 * least / len(identity), flat * _THINNEST * variances)[:, None, None] * identity
    )


def _refuse_too_few(shape: str, observations: np.ndarray, through: np.ndarray | None, has_radius: bool) -> None:
    needed = 3 if shape == "circle" and not has_radius else 2
    for axis in range(0, observations.shape[1], 2):
        places = observations[:, axis : axis + 2]
        places = places if through is None else np.vstack([places, through])
        if (count := len(np.unique(places[:, 0] + 1j * places[:, 1]))) < needed:
            raise NetworkError(
                f"A {shape} needs {needed} points at different places, and only {counted(count, 'place')} "
                f"{'is' if count == 1 else 'are'} in use."
            )
