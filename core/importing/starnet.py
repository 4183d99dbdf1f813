"""A job of STAR*NET: a data file, or a project with its data files."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ..earth import proj
from ..feedback import named
from ..units import METRES
from .job import Job, RecordError, excerpt, lines_in_words
from .starnet_fields import Fields, split_lines
from .starnet_guesses import Guesses, likely_settings
from .starnet_model import complete_rows
from .starnet_project import Project, is_project, project_beside, read_project
from .starnet_records import Records
from .starnet_settings import OF_THE_LISTING, Settings, after_option, option_named
from .starnet_shots import Shots
from .starnet_traverses import Traverses
from .starnet_vectors import Vectors
from .text import LARGEST_FILE, entries_of, text_of

_RECORD = re.compile(r"\.\w|(C|E|P|[CEP]H|A|D|V|DV|B|M|BM|SS|L|D[BNME]|T[BE]?|G[0-4])($|\s)|[CET]\d+\s", re.IGNORECASE)
_GLUED = re.compile(r"([A-Z]{1,2})(\d.*)", re.IGNORECASE)
_NOT_READ = {
    **dict.fromkeys(("P", "PH"), "geodetic positions (P, PH)"),
    "G4": "offsets of GPS vectors (G4)",
}
_MOST_FILES = 100


def recognises(head: str) -> bool:
    lines = [" ".join(words) for _, words, _ in split_lines(head)]
    records = [line for line in lines if _RECORD.match(line)]
    return is_project(head) or (2 * len(records) > len(lines) and any(re.search(r"\d|^\.", line) for line in records))


def read(text: str, job: Job) -> None:
    project = read_project(text, job) if is_project(text) else project_beside(job)
    reader = _Reader(job, project)
    if is_project(text):
        for line, name in project.files:
            with job.record(line):
                reader.include(name, reader.start)
    else:
        reader.read(text, reader.start)
    reader.finish()


class _Reader:
    def __init__(self, job: Job, project: Project) -> None:
        self._job, self._project, self._shots = job, project, Shots(job)
        self._records = Records(job, self._shots, project.ground.get("geoid-height", 0) * project.is_grid)
        self._traverses, self._vectors, self._guesses = Traverses(job, self._shots), Vectors(job), Guesses(job)
        self._by_code = {**self._records.by_code, **self._traverses.by_code, **self._vectors.by_code}
        self._crs = proj.describe(job.options["crs"]) if job.options["crs"] else None
        self.start = replace(project.settings, scale=1.0) if project.is_grid else project.settings
        self._opened, self._size = [job.path.resolve()], 0
        self._first: Settings | None = None
        self._idle: list[str] = []

    def read(self, text: str, settings: Settings) -> None:
        """Inline options hold to the end of their file."""
        job, likely, skipped = self._job, likely_settings(text, settings), []
        for line, (code, *words), description in split_lines(text):
            name = option_named(code[1:]) if code.startswith(".") else None
            if not (settings.data or name == "DATA"):
                skipped.append(line)
            elif name == "END":
                settings = replace(settings, data=False)
            elif name in OF_THE_LISTING:
                self._idle.append(f".{name}")
            else:
                with job.record(line):
                    if name == "INCLUDE":
                        self.include(" ".join(words) or description, settings)
                    elif name is not None:
                        settings = after_option(name, words, settings, self.start, job, line)
                    else:
                        metres = METRES[settings.length or job.unstated_unit]
                        self._record(code, Fields(line, words, description, settings, metres), likely)
        self._records.end_file()
        self._traverses.end_file()
        if skipped:
            job.feedback.note(f"{job.name}, {lines_in_words(skipped)}: switched off by .DATA OFF or .END.")

    def include(self, written: str, settings: Settings) -> None:
        """Only files in the job's own folder, or below it, are read."""
        job, folder, parts = self._job, self._job.path.resolve().parent, PureWindowsPath(written).parts
        places = (_existing(folder, parts[-length:]) for length in range(min(len(parts), 9), 0, -1))
        path = next((place for place in places if place and folder in place.parents), None)
        if path is None:
            raise RecordError(f"the file {written[-80:]!r} is not in the folder of {job.path.name}. Copy it there.")
        self._size += path.stat().st_size
        if path in self._opened or len(self._opened) > _MOST_FILES or self._size > LARGEST_FILE:
            limits = f"at most {_MOST_FILES} files of {LARGEST_FILE // 10**6} MB in all"
            raise RecordError(f"{path.name} is not read: a job has {limits}, and each of them only once.")
        self._opened.append(path)
        with job.reading(path.name):
            self.read(text_of(path, job.options["encoding"], job.feedback), settings)

    def _record(self, written: str, fields: Fields, likely: Settings) -> None:
        code, glued = written.upper(), _GLUED.fullmatch(written)
        if glued and glued[1].upper() in self._by_code:
            code, fields.words = glued[1].upper(), [glued[2], *fields.words]
        if code not in self._by_code:
            self._job.unsupported(_NOT_READ.get(code, f"records that begin with {excerpt(written)}"), fields.line)
            return
        self._first = self._first or fields.settings
        self._guesses.fill_in(code, fields, likely)
        self._by_code[code](fields)

    def finish(self) -> None:
        job, project = self._job, self._project
        self._shots.finish()
        first = self.start if self.start.length else self._first or self.start
        job.length_unit = job.unstated_unit if not first.length else first.length if "ft" in first.length else "m"
        job.angle_unit = "gon" if {s.angle for s in self._shots.settings.values()} == {"gon"} else "deg"
        job.when_placed = self._complete
        self._guesses.tell()
        if self._idle:
            job.feedback.note(
                f"Only STAR*NET's listing is steered by the {named('option', dict.fromkeys(self._idle))}."
            )
        if self._crs and project.is_grid:
            heights = {name: height / self._crs.height_unit.factor for name, height in project.ground.items() if height}
            job.defaults.update(heights, distances="ground", refraction=2 * self.start.refraction)
        elif project.is_grid:
            job.feedback.warn(
                f"This is a grid job in {project.grid_name[:60] or 'a projection'}, whose measurements are to be "
                "reduced from the ground. Import it again with that 'crs', or they count as lying in the grid."
            )

    def _complete(self, places: Mapping[str, Sequence[float]]) -> None:
        complete_rows(self._job, self._shots, bool(self._crs and self._project.is_grid), places)
        self._vectors.apply_factors(self._crs, places)


def _existing(folder: Path, parts: tuple[str, ...]) -> Path | None:
    """In any letter case, as on Windows."""
    for part in parts:
        fitting = [entry for entry in entries_of(folder) if entry.name.lower() == part.lower()]
        if not fitting:
            return None
        folder = folder / part if folder / part in fitting else fitting[0]
    return folder.resolve() if folder.is_file() else None
