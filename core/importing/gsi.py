"""Leica GSI-8 and GSI-16: sorts the blocks into those of a total station and those of a digital level."""

from __future__ import annotations

import re

from ..feedback import named
from .gsi_codes import Codes
from .gsi_levels import Levelling
from .gsi_setups import FieldBook
from .gsi_words import CODE, WORD, Block, SeenUnits
from .job import Job, numbered_lines

_BLOCK = re.compile(rf"\*?{WORD}", re.ASCII)
_HEAD = 2000
_FILLING = " \t\x02\x03\x04\x1a"  # with the control codes of a serial transfer
# Words that change no observation: of the instrument, the time, corrections that have been applied, and results.
_SPARE = {
    *(11, 12, 13, 17, 18, 19, 25, 32, 33, 35, 51, 52, 53, 58, 59, 95, 374, 390, 391, 392),
    *(*range(71, 80), *range(531, 539), 560, 561, 562, *range(571, 575), *range(590, 600), 913, 914),
}


def recognises(head: str) -> bool:
    lines = [text.strip(_FILLING) for _, text in numbered_lines(head) if text.strip(_FILLING)]
    return 2 * sum(bool(_BLOCK.match(text)) for text in lines) > len(lines)


def read(text: str, job: Job) -> None:
    units = SeenUnits(foot="us-ft" if job.unstated_unit == "us-ft" else "ft")
    codes = Codes(job, is_alone=not re.search(r"\s8[45]\.[\d.]{3}[+-]", text))
    levelling, book = Levelling(job), FieldBook(job, codes)
    if re.search(r"\s(3[12]|8[1-8])\.[\d.]{2}[17][+-]", text[:_HEAD]):  # for heights in code blocks, which come first
        units.length = units.foot
    spare: set[int] = set()
    for line, written in numbered_lines(text):
        if not written.strip(_FILLING):
            continue
        with job.record(line):
            if not re.match(r"\*?\d", written.strip(_FILLING)):
                job.unsupported("text that is no GSI block", line)
                continue
            block = Block(written.strip(_FILLING), line, units)
            if CODE in block and not levelling.take_code(block):
                book.take_code(block)
            elif CODE in block or levelling.take(block) or book.take(block):
                spare.update(_SPARE.intersection(block.unread))
                for index in sorted(set(block.unread) - _SPARE):
                    job.unsupported(f"the word {index}", line)
            elif not _SPARE.issuperset(block.unread):
                job.unsupported("blocks with neither an observation nor coordinates", line)
            else:
                spare.update(block.unread)
    book.finish()
    levelling.finish()
    job.length_unit, job.angle_unit = units.length or job.length_unit, units.angle or job.angle_unit
    if spare:
        job.feedback.note(f"Not needed for an adjustment, and passed over: {named('word', sorted(spare), 40)}.")
    if units.has_feet and job.unstated_unit != units.foot:
        job.feedback.warn(
            "GSI does not say which foot it means; it is taken as the international one. For the US survey foot, set "
            "the option 'length-unit' to us-ft."
        )
