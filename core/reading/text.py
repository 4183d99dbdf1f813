"""The one reader of delimited text, for both doors. Every cell stays text, so that 007 is not 7."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Sequence
from itertools import compress, repeat

import numpy as np

from ..errors import InputError
from ..feedback import Feedback, counted, listed, named
from .decoding import read_text
from .source import FileTable, TextFile, unique_names
from .vocabulary import Vocabulary

HEADER_WITHIN = 100  # lines
_LINES_AT_ONCE = 50_000
_SPACES = " "
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", _SPACES: "spaces"}
_COMMENT = ("#", "//", '"#')
_WORD = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|\S+')
_TITLE = re.compile(r'"(?:[^"]|"")*"(?=\s|$)|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?')


def read_text_table(source: TextFile, vocabulary: Vocabulary, encoding: str | None, feedback: Feedback) -> FileTable:
    name = source.name or source.path.name
    text = read_text(source.path, encoding, feedback).rstrip("\x1a")
    lines = re.sub(r"\r+\n?", "\n", text).split("\n") if "\r" in text else text.split("\n")
    top, delimiter = _find_header(lines, vocabulary, name)
    header = _header_cells(lines[top], delimiter)
    blank = ' \t\xa0"' + delimiter
    above = [number for number, line in enumerate(lines[:top], 1) if line.strip(blank)]
    below = (
        list(enumerate(lines[top + 1 :], top + 2)) if "#" in text or "//" in text or text.count(lines[top]) > 1 else []
    )
    comments = [number for number, line in below if line.lstrip().startswith(_COMMENT)]
    repeats = [number for number, line in below if line == lines[top]]
    for numbers, what in (
        (above, "above the header"),
        (comments, "as comments"),
        (repeats, "as repeats of the header"),
    ):
        if numbers:
            feedback.note(f"{name}: skipped {what}: {named('line', numbers)}.")
    lookalikes = [
        n for n in comments if re.match(r'\s*"?#\d', lines[n - 1]) and lines[n - 1].count(delimiter) >= len(header) - 1
    ]
    if lookalikes:
        feedback.warn(
            f"{name}: {named('line', lookalikes)} begin with # and are skipped as comments. If they are "
            "points named like "
            "#3, rename those, or put another column first."
        )
    feedback.tick()

    is_data = np.fromiter(map(bool, map(str.strip, lines, repeat(blank))), bool, len(lines))
    is_data[: top + 1] = is_data[np.array([*comments, *repeats], int) - 1] = False
    numbers, body = (np.flatnonzero(is_data) + 1).tolist(), list(compress(lines, is_data))
    del text, lines[top + 1 :]
    if delimiter == _SPACES:
        rows = _split_at_spaces(body, numbers, lines[top], name, feedback)
        return _table(header, _grid(rows, numbers, len(header), name, delimiter), numbers, source)
    cells = _split_plainly(body, delimiter, len(header), feedback.tick)
    if cells is None:
        grouped = delimiter == "," and re.search(r'"-?[1-9]\d{0,2},\d{3}"', "\n".join(body))
        if grouped:
            feedback.warn(
                f"{name}: the comma in cells like {grouped[0]} is taken as a decimal mark, not for thousands."
            )
        rows, numbers = _split_with_quotes(body, numbers, delimiter, name)
        cells = _grid(rows, numbers, len(header), name, delimiter)
    return _table(header, cells, numbers, source)


def header_score(cells: Sequence[str], vocabulary: Vocabulary) -> int:
    """How many different known names a row holds; none if it also holds a number, as data does."""
    if any(re.fullmatch(r"[-+]?\d+[.,]\d+", cell) for cell in cells):
        return 0
    return sum(vocabulary.knows(cell) for cell in set(cells))


def _find_header(lines: list[str], vocabulary: Vocabulary, name: str) -> tuple[int, str]:
    best = (0.0, 0, "")
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in _DELIMITERS if len(line) < 20_000 else ():
            cells = _header_cells(line, delimiter)
            score: float = header_score(cells, vocabulary)
            if line.lstrip().startswith(_COMMENT):
                score -= 0.5
            if delimiter == _SPACES:  # a title is words between spaces too
                score -= 0.25 + sum(not vocabulary.knows(cell) for cell in cells) / (len(cells) + 1) * score
            if score > best[0]:
                best = (score, index, delimiter)
    if not best[2]:
        if not any(line.strip() for line in lines):
            raise InputError(f"{name} is empty.")
        raise InputError(
            f"{name} has no header row that names its columns. Put a line such as "
            f"'{','.join(list(vocabulary.synonyms)[:5])}' on top, or choose the columns with '{vocabulary.option}'."
        )
    return best[1], best[2]


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^\s*(#+|//)\s*(?=[\w\"])", "", line)
    if delimiter == _SPACES:
        return [_unquoted(word) for word in _TITLE.findall(line)]
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    return cells


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word


def _split_plainly(body: list[str], delimiter: str, width: int, tick: Callable[[], None]) -> np.ndarray | None:
    """The quick way, for a file with no quotes and no ragged rows."""
    if set(map(str.count, body, repeat(delimiter))) != {width - 1}:
        return None
    cells = np.empty((len(body), width), object)
    for first in range(0, len(body), _LINES_AT_ONCE):
        tick()
        joined = delimiter.join(body[first : first + _LINES_AT_ONCE])
        if '"' in joined:
            return None
        cells[first : first + _LINES_AT_ONCE].ravel()[:] = joined.split(delimiter)
    return cells


def _split_with_quotes(
    body: list[str], numbers: list[int], delimiter: str, name: str
) -> tuple[list[list[str]], list[int]]:
    """A quote counts only at the start of a cell, so a seconds mark is just a character."""
    closing = re.compile(f'(?<=[^"{delimiter} ]") +(?=[{delimiter}]|$)')
    reader = csv.reader(
        (closing.sub("", line) + "\n" for line in body), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    rows, starts, done = [], [], 0
    try:
        for row in reader:
            spanned = body[done + 1 : reader.line_num]
            if len(spanned) > 1 and all(line.count(delimiter) >= len(row) - 1 > 1 for line in spanned):
                raise csv.Error  # the cell has swallowed whole rows
            rows.append(row)
            starts.append(numbers[done])
            done = reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {numbers[done]}: a cell begins with a quotation mark that is not closed at its end. "
            "Remove the mark, or close it; a mark inside a quoted cell is written twice."
        ) from None
    return rows, starts


def _split_at_spaces(
    body: list[str], numbers: list[int], header: str, name: str, feedback: Feedback
) -> list[list[str]]:
    """A short row is read by where its cells stand under the headings, or else from the left."""
    spans = [match.span() for match in _TITLE.finditer(header)]
    rows, doubtful = [], []
    for number, line in zip(numbers, body):
        words = list(_WORD.finditer(line))
        row = [_unquoted(word[0]) for word in words]
        if len(row) < len(spans):
            under = [[i for i, (a, b) in enumerate(spans) if a < word.end() and word.start() < b] for word in words]
            places = [columns[0] for columns in under if len(columns) == 1]
            if "  " in header and len(set(places)) == len(row):
                row = [dict(zip(places, row)).get(column, "") for column in range(len(spans))]
            elif "  " in line.strip():
                raise InputError(
                    f"{name}, line {number}: {counted(len(row), 'value')} for {len(spans)} columns, and spaces do not "
                    "show which are empty. Separate the columns with commas, semicolons or tabs."
                )
            else:
                doubtful.append(number)
        rows.append(row)
    if doubtful:
        feedback.warn(
            f"{name}: fewer values than columns in {named('line', doubtful)}; the last columns are taken as empty."
        )
    return rows


def _grid(rows: list[list[str]], numbers: list[int], width: int, name: str, delimiter: str) -> np.ndarray:
    too_long = [number for number, row in zip(numbers, rows) if len(row) > width and "".join(row[width:]).strip()]
    if too_long:
        cause = {",": "Decimal commas need semicolons between the columns.", _SPACES: "Write angles without spaces."}
        raise InputError(
            f"{name}, line {listed(too_long)}: more values than the {width} columns of the header, which are separated "
            f"by {_DELIMITERS[delimiter]}. {cause.get(delimiter, '')} Put quotes around a cell that holds a separator."
        )
    cells = np.full((len(rows), width), "", object)
    if rows:
        cells[:] = [row[:width] + [""] * (width - len(row)) for row in rows]
    return cells


def _table(header: list[str], cells: np.ndarray, numbers: list[int], source: TextFile) -> FileTable:
    kept = [i for i, title in enumerate(header) if title or any(cell.strip() for cell in cells[:, i])]
    names = unique_names(header)
    columns = {names[i]: cells[:, i].copy() for i in kept}
    name = source.name or source.path.name
    written = next((title for title in columns if title.lower() in ("wkt", "wkt_geom", "geometry", "geom")), None)
    geometry = None
    if written:
        from .geometry import wkb_from_text

        geometry = wkb_from_text(columns[written])
        if geometry is not None:
            del columns[written]
    return FileTable(columns, np.array(numbers), name=name, geometry=geometry, crs=source.crs)
