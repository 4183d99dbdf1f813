"""The project file of STAR*NET, which holds the settings and the default standard errors that its data files lack."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from ..errors import InputError
from ..feedback import listed
from .job import Job, RecordError, number, numbered_lines, positive
from .starnet_settings import Settings, orders_named, units_named
from .text import entries_of, head_of, text_of

_DATA_FILE = re.compile(r'^\s*(\d{1,3})\s+"(.+)"\s*$', re.MULTILINE)
_OF_AN_INSTRUMENT = re.compile(r"\w+_(std_err|ppm|centering_error)")
_NUMBERS = {"scale_factor": "scale", "index_of_refraction": "refraction", "earth_radius_meters": "radius"}
_UNSUPPORTED = (
    *("geoid_modeling", "vert_defl_modeling", "vert_defl_north", "vert_defl_east", "common_datum_reduction"),
    *("gps_factor", "gps_centering", "gps_defaults", "gps_transformations"),
)


@dataclass
class Project:
    """``files`` are those that are ticked, with their lines. ``ground`` holds options of ``adjust`` for a grid job."""

    settings: Settings = field(default_factory=Settings)
    files: list[tuple[int, str]] = field(default_factory=list)
    is_grid: bool = False
    grid_name: str = ""
    ground: dict[str, float] = field(default_factory=dict)


def is_project(head: str) -> bool:
    return head.lstrip()[:9].upper() == "*STAR*NET" or bool(
        re.search(r"^\[Adjustment\]\s*$", head[:2000], re.MULTILINE)
    )


def project_beside(job: Job) -> Project:
    """The one in the same folder that lists the data file, or the one of the same name among several."""
    candidates = [path for path in entries_of(job.path.parent) if path.suffix.lower() in (".snproj", ".prj")]
    listing = [path for path in candidates if _lists(path, job.path.name)]
    chosen = [path for path in listing if path.stem == job.path.stem] or listing
    if len(chosen) != 1:
        if chosen:
            names = listed(path.name for path in chosen)
            job.feedback.warn(f"{names} all list {job.name}, so none of them is used. Import the project itself.")
        return Project()
    job.feedback.note(f"The settings and default standard errors are those of the project {chosen[0].name}.")
    with job.reading(chosen[0].name):
        project = read_project(text_of(chosen[0], job.options["encoding"], job.feedback.muted()), job)
    if others := [name for _, name in project.files if _base(name) != job.path.name.lower()]:
        job.feedback.warn(f"The project also has {listed(others)}. For all of its data, import {chosen[0].name}.")
    return project


def _lists(path: Path, name: str) -> bool:
    try:
        head = head_of(path)
    except InputError:
        return False
    plain = name.lower().encode("ascii", "ignore").decode()
    return is_project(head) and any(_base(found[2]) == plain for found in _DATA_FILE.finditer(head))


def _base(name: str) -> str:
    return PureWindowsPath(name).name.lower()


def read_project(text: str, job: Job) -> Project:
    project, section = Project(Settings(curve=True, delta=False)), ""
    instruments: dict[str, dict[str, float]] = {"": {}}
    for line, written in numbered_lines(text):
        key, value = [*written.split(None, 1), "", ""][:2]
        key, value = key.lower(), value.strip()
        with job.record(line):
            if key.startswith("["):
                section = key
            elif section == "[datafilelist]" and (found := _DATA_FILE.match(written)):
                project.files += [(line, found[2])] * (int(found[1]) % 2)
            elif section == "[adjustment]" or key == "level_section_type":
                project.settings = replace(project.settings, **_setting(key, value, project, job, line))
            elif key == "instrument_name":
                instruments[value.upper()] = instruments.pop(value.upper(), {})
            elif section.startswith("[instrument") and _OF_AN_INSTRUMENT.fullmatch(key):
                instruments[next(reversed(instruments))][key] = abs(number(value, key))
    usual = instruments.pop("", {})
    library = {name: {**usual, **own} for name, own in instruments.items()}
    project.settings = replace(project.settings, instrument=usual or None, library=library)
    return project


def _setting(key: str, value: str, project: Project, job: Job, line: int) -> dict[str, Any]:
    """Gives what changes in the settings, and notes the rest in the project or the job."""
    if key in ("linear_units", "angle_output_units"):
        return units_named([value], job)
    if key in ("coordinate_order", "angle_station_order"):
        return orders_named([value])
    if key in _NUMBERS:
        return {_NUMBERS[key]: (number if key == "index_of_refraction" else positive)(value, key)}
    if key == "local_or_grid_adjustment":
        project.is_grid = value != "0"
    elif key == "coordinate_system_name":
        project.grid_name = value
    elif key in ("project_elevation", "geoid_height"):
        project.ground["geoid-height" if key == "geoid_height" else "mean-height"] = number(value, key)
    elif key == "ell_percent_confidence":
        if not 1 <= (percent := number(value, key)) <= 99.9999:
            raise RecordError(f"{key} is {percent:g}; it must lie between 1 and 99.9999.")
        job.defaults["confidence"] = round(percent / 100, 6)
    elif (key in _UNSUPPORTED and number(value, key)) or (key == "local_default_datum" and value != "1"):
        job.unsupported(f"the setting {key}", line)
    by_key: dict[str, dict[str, Any]] = {
        "adjustment_type": {"form": "2D" if value.upper() == "2D" else "3D"},
        "3d_input_mode": {"delta": not value.upper().startswith("SLOPE")},
        "level_section_type": {"by_turns": value.upper().startswith("TURN")},
    }
    return by_key.get(key, {})
