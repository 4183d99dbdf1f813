"""The roles that columns can play, and the names that they go by."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..errors import InputError
from ..feedback import listed
from ..model.kinds import KINDS
from .headings import Heading, fold

_SD_WORDS = ("sd", "sigma", "stdev", "std", "stddev", "standard deviation", "sig", "stderr", "standard error")


def _words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(",") if word.strip())


def _sd_of(*names: str) -> tuple[str, ...]:
    return tuple(joined for name in names for sd in _SD_WORDS for joined in (f"{sd} {name}", f"{name} {sd}"))


@dataclass(frozen=True)
class Vocabulary:
    """Synonyms by role, the likeliest first. ``chosen`` is the user's own choice; an empty name takes a role away."""

    option: str
    synonyms: Mapping[str, tuple[str, ...]]
    chosen: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def meanings(self) -> dict[str, tuple[str, int]]:
        """For each folded name, its role and its rank among the role's names."""
        names = [
            (name, role, rank) for role, words in self.synonyms.items() for rank, name in enumerate((role, *words))
        ]
        names.sort(key=lambda entry: -entry[2])
        whole = {fold(name): (role, rank) for name, role, rank in names}
        # A shapefile cuts names to ten characters.
        cut = {
            fold(name.replace(" ", "_")[:10]): (role, 99 + rank)
            for name, role, rank in names
            if rank < 3 and len(name) > 10
        }
        return {**cut, **whole}

    def heading(self, name: str) -> Heading:
        return Heading.of(name, self.meanings)

    def knows(self, name: str) -> bool:
        return len(name) < 80 and (self.heading(name).key in self.meanings or self.role_chosen_for(name) is not None)

    def role_of(self, name: str) -> str:
        return self.role_chosen_for(name) or self.meanings.get(self.heading(name).key, ("", 0))[0]

    def role_chosen_for(self, name: str) -> str | None:
        names = (fold(name), self.heading(name).key)
        return next((role for role, choice in self.chosen.items() if choice and fold(choice) in names), None)

    def with_choice(self, text: str | None) -> Vocabulary:
        """Read ``role=column, role=column``."""
        chosen = {}
        for pair in re.split(r"[,;]\s*(?=[\w -]+=)", text.strip(" ,;")) if text else ():
            role, equals, column = pair.partition("=")
            if not equals or fold(role) not in self.meanings:
                raise InputError(
                    f"The option '{self.option}' has {pair.strip()!r}. Write role=column, with commas between, where "
                    f"a role is {listed(self.synonyms, 80, 'or')}."
                )
            chosen[self.meanings[fold(role)][0]] = column.strip()
        return replace(self.following(chosen), chosen=chosen)

    def following(self, chosen: Mapping[str, str]) -> Vocabulary:
        """When x is taken for north, sd_x must follow it."""
        synonyms = dict(self.synonyms)
        for role, column in chosen.items():
            if column and f"sd_{role}" in synonyms:
                names = (*_sd_of(column), f"s{column}")
                taken = set(map(fold, names))
                synonyms = {key: tuple(n for n in words if fold(n) not in taken) for key, words in synonyms.items()}
                synonyms[f"sd_{role}"] += names
        return replace(self, synonyms=synonyms)


_EAST, _NORTH = (
    _words("easting, eastings, e, x, x coord, rechtswert"),
    _words("northing, northings, n, y, y coord, hochwert"),
)
_HEIGHT = _words("elevation, elev, h, z, z coord, altitude, alt, rl, level, ht, hgt, orthometric height")
_SD_UNIT = _words("sd units, sigma unit")

POINTS = Vocabulary(
    "point-columns",
    {
        "id": _words(
            "point id, point name, name, point, point number, point no, point nr, pt id, pt name, pt no, pt, pnt, pid, "
            "station, station id, station name, stn, mark, number, no, nr, label"
        ),
        "east": _EAST,
        "north": _NORTH,
        "height": _HEIGHT,
        "fix": _words("fixed, is fixed, fixity, held, hold, control, known"),
        "sd_east": (*_sd_of("east", *_EAST), "se", "sx"),
        "sd_north": (*_sd_of("north", *_NORTH), "sn", "sy"),
        "sd_height": (*_sd_of("height", *_HEIGHT), "sh", "sz"),
        "sd_unit": _SD_UNIT,
        "datum": _words("datum point, constrained"),
        "datum_wt": _words("datum weight"),
        "geoid": _words("geoid height, geoid undulation, undulation, geoid separation"),
        "latitude": _words("lat"),
        "longitude": _words("lon, long, lng"),
        "ell_height": _words("ellipsoidal height, ellipsoid height, h ell"),
        **{f"ecef_{axis}": _words(f"{axis} ecef, geocentric {axis}, {axis} geocentric") for axis in "xyz"},
    },
)

SCALAR_KINDS = {kind.name: kind for kind in KINDS if kind.component < 0 and not kind.condition}  # of wide rows
COMPONENTS = ("dx", "dy", "dz")
COVARIANCES = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")

OBSERVATIONS = Vocabulary(
    "observation-columns",
    {
        "obs_id": _words("observation id, obs no"),
        "type": _words("obs type, observation type, kind, typ"),
        "from_id": _words(
            "from, station, from point, from station, from name, from pt, station id, stn, at, at id, standpoint, "
            "occupied, start, start point, start id, source"
        ),
        "to_id": _words(
            "to, target, to point, to station, to name, to pt, target id, foresight, fore, fs, end, end point, end id"
        ),
        "back_id": _words("back, backsight, backsight id, back point, bs"),
        "more_ids": _words("more points, point ids, points, corners, ring"),
        "plan": _words("plan id, plan no, plan number, plan name, record"),
        "value": _words("observed, observed value, obs value, measured, measurement, observation, obs, val, reading"),
        "sd": (*_SD_WORDS[1:], "accuracy", "precision"),
        "unit": _words("units, value unit"),
        "sd_unit": _SD_UNIT,
        "set": _words("set id, set no, setup, setup id, round, series"),
        "face": _words("telescope face"),
        "hi": _words("instrument height, inst height, inst ht, instr height, instrument ht, height of instrument, ih"),
        "ht": _words(
            "target height, target ht, tgt height, tgt ht, rod ht, prism ht, height of target, reflector height, "
            "prism height, rod height, th, hr"
        ),
        "use": _words("used, enabled, active, include"),
        "hold": _words("held, exact"),
        "group": _words("obs group, variance group"),
        "length_km": _words("km, route, route length, run length, section length"),
        **{name: _words(f"delta {name[1]}") for name in COMPONENTS},
        **{f"sd_{name}": _sd_of(name, name[1]) for name in COMPONENTS},
        **{name: (f"cov {name[1:]}", f"c{name[:0:-1]}") for name in COVARIANCES},
        **{name: kind.synonyms for name, kind in SCALAR_KINDS.items()},
        **{f"sd_{name}": _sd_of(name, *kind.synonyms) for name, kind in SCALAR_KINDS.items()},
    },
)

CORRELATIONS = Vocabulary(
    "correlation-columns",
    {
        "obs_a": _words("a, obs 1, first"),
        "obs_b": _words("b, obs 2, second"),
        "rho": _words("correlation, coefficient, corr, r"),
    },
)
