"""Seeded damage to a file that is to be imported."""

import random
import re

from netadjust.core import InputError, import_file

_NUMBERS = (b"0", b"1", b"-1", b"100", b"200", b"400", b"1e-9", b"1e-19", b"1e9", b"1e14")
_SPLINTERS = (
    *(b"", b" ", b"\n", b"\0", b"\xff", b"-", b".", b"0", b"-1", b"1e308", b"1e-320", b"nan", b"9" * 400),
    *(b"!", b"*", b"&", b"/", b"#", b"'", b'"', b"<", b">", b"+", "٣²".encode()),
)


def damaged(data, generator):
    lines = data.splitlines(keepends=True)
    for _ in range(generator.choice((1, 1, 2, 5))):
        place, way = generator.randrange(len(lines)), generator.random()
        pieces = re.split(rb"([\w.]+)", lines[place])
        if way < 0.3 and (numbers := [n for n, piece in enumerate(pieces) if piece[:1].isdigit()]):
            pieces[generator.choice(numbers)] = generator.choice(_NUMBERS)
            lines[place] = b"".join(pieces)
        elif way < 0.45:
            lines[place] = generator.choice((b"", lines[place] * 2, generator.choice(lines)))
        elif way < 0.75:
            words = re.findall(rb"[\w.]+", generator.choice(lines)) or [b""]
            pieces[generator.randrange(len(pieces))] = generator.choice(generator.choice((words, _SPLINTERS)))
            lines[place] = b"".join(pieces)
        else:
            cut = generator.randrange(len(lines[place]) + 1)
            rest = lines[place][cut + generator.choice((0, 1, 1, 99)) :]
            lines[place] = lines[place][:cut] + generator.choice((*_SPLINTERS, b"1", b"7")) + rest
    whole = b"".join(lines)
    return whole[: generator.randrange(len(whole) + 1)] if generator.random() < 0.05 else whole


def fuzz(data, path, rounds=200, seed=1, **options):
    """Each damaged copy, written to ``path``, must give whole layers or an error that names the file."""
    generator, refused = random.Random(seed), 0
    for _ in range(rounds):
        path.write_bytes(damaged(data, generator))
        try:
            layers = import_file(path, **options).layers
            assert all(len(list(table.rows())) == len(table) for table in layers.values())
        except InputError as error:
            assert path.name in str(error), error
            refused += 1
    assert 0 < refused < rounds
