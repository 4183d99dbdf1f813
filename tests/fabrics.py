"""Made-up parcel fabrics whose truth is known. Places are complex numbers, east + i north."""

import struct
from dataclasses import dataclass

import numpy as np
from netadjust.core import Table

ORIGIN = 500_000 + 5_500_000j
CRS = "EPSG:25832"


def vertices(places):
    return struct.pack("<I", len(places)) + np.asarray(places, "<c16").tobytes()


def point(place):
    return struct.pack("<BIdd", 1, 1, place.real, place.imag)


def line(places, code=2):
    return struct.pack("<BI", 1, code) + vertices(places)


def polygon(*rings):
    return struct.pack("<BII", 1, 3, len(rings)) + b"".join(vertices([*ring, ring[0]]) for ring in rings)


def collection(code, *parts):
    return struct.pack("<BII", 1, code, len(parts)) + b"".join(parts)


def layer(geometry, crs=CRS, **columns):
    return Table(columns or {"name": [f"lot {n}" for n in range(len(geometry))]}, geometry=geometry, crs=crs)


def control(places, crs=CRS, **columns):
    names = [f"K{number}" for number in range(len(places))]
    return Table({"id": names, "east": np.real(places), "north": np.imag(places), **columns}, crs=crs)


def shoelace(rings):
    rings = np.asarray(rings) - np.asarray(rings)[..., :1]
    return np.abs((np.conj(rings) * np.roll(rings, -1, axis=-1)).imag.sum(axis=-1)) / 2


def azimuths(chords):
    return np.degrees(np.arctan2(chords.real, chords.imag)) % 360


def distorted(places, metres, random):
    """As on an old sheet: shifted, warped, and each corner a little off."""
    local, phases = (places - ORIGIN) / 90, random.uniform(0, 6, 3)
    warp = np.sin(local.real + phases[0]) + 1j * np.cos(local.imag + local.real / 2 + phases[1])
    scatter = random.normal(size=len(places)) + 1j * random.normal(size=len(places))
    return places + metres * (0.4 * np.exp(1j * phases[2]) + 0.5 * warp + 0.1 * scatter)


@dataclass
class Grid:
    """Lots of about 20 m by 30 m, with records good to 1 cm and 15 arcseconds."""

    true: np.ndarray
    drawn: np.ndarray
    lots: np.ndarray
    ends: np.ndarray
    azimuth: np.ndarray
    distance: np.ndarray
    held: np.ndarray

    @staticmethod
    def of(size, seed=0, metres=1.5):
        random = np.random.default_rng(seed)
        number = np.arange((size + 1) ** 2).reshape(size + 1, -1)
        row, column = np.divmod(number.ravel(), size + 1)
        irregular = random.uniform(-1, 1, (number.size, 2)) @ [1, 1j]
        true = ORIGIN + (20 * column + 30j * row + irregular) * np.exp(0.3j)
        lots = np.stack([number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]], axis=-1).reshape(-1, 4)
        ends = np.vstack([np.stack([one[:-1], one[1:]], axis=-1).reshape(-1, 2) for one in (number, number.T)])
        chords = true[ends[:, 1]] - true[ends[:, 0]]
        azimuth = azimuths(chords) + random.normal(0, 15 / 3600, len(ends))
        distance = np.round(np.abs(chords) + random.normal(0, 0.01, len(ends)), 3)
        held = number[[0, 0, -1], [0, -1, size // 2]]
        return Grid(true, distorted(true, metres, random), lots, ends, azimuth, distance, held)

    def lines(self, crs=CRS, **columns):
        geometry = [line(pair) for pair in self.drawn[self.ends]]
        return layer(geometry, crs, **(columns or {"azimuth": self.azimuth, "distance": self.distance}))

    def polygons(self, crs=CRS, **columns):
        return layer([polygon(ring) for ring in self.drawn[self.lots]], crs, **columns)

    def control(self, crs=CRS):
        return control(self.true[self.held], crs)

    @property
    def areas(self):
        return shoelace(self.true[self.lots])
