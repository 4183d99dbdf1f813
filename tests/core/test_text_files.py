"""The reader of text files gives the same cells however a table was saved."""

import random

import pytest
from netadjust.core import InputError
from netadjust.core.feedback import Feedback
from netadjust.core.reading.source import TextFile
from netadjust.core.reading.text import read_text_table
from netadjust.core.reading.vocabulary import OBSERVATIONS

HEADER = ["From", "To", "Distance (m)", "Bearing", "note"]
CELLS = [
    "007",
    "1.10",
    "Süd",
    "a b",
    "x,y",
    "p;q",
    "12,5",
    "N 30°00'15\" E",
    '"quoted"',
    "it's",
    "=1+1",
    "",
    "1E3",
    "a|b",
]


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        read.feedback = Feedback()
        table = read_text_table(TextFile(tmp_path / "t.csv"), OBSERVATIONS, encoding, read.feedback)
        return [list(table.columns), *([cell.strip() for cell in row.values()] for row in table.rows())]

    return read


@pytest.mark.parametrize("seed", range(200))
def test_any_way_of_saving(seed, read):
    chance = random.Random(seed)
    rows = [HEADER] + [[f"S{i}", *chance.choices(CELLS, k=4)] for i in range(chance.randint(1, 6))]
    delimiter, quote_all = chance.choice(",;\t| "), chance.random() < 0.3

    def written(cell):
        needs_quotes = quote_all or delimiter in cell or cell.startswith('"') or (delimiter == " " and not cell)
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    lines = [delimiter.join(map(written, row)) for row in rows]
    for filler in chance.sample(["", "# from the second day, to check", delimiter * 4], chance.randint(0, 3)):
        lines.insert(chance.randint(0, len(lines)), filler)
    if chance.random() < 0.5:
        lines.insert(0, "Distance survey from the north gate to the yard" + delimiter * chance.choice([0, 4]))
    text = chance.choice(["\n", "\r\n", "\r"]).join(lines) + chance.choice(["", "\n"])
    assert read(text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))) == rows


@pytest.mark.parametrize("seed", range(100))
def test_garbage_gives_a_table_or_a_clear_error(seed, read):
    chance = random.Random(seed)
    data = bytearray(b'from,to,value\nA,B,"1,5"\nB,C,40-47-30\n')
    for _ in range(chance.randint(1, 6)):
        data.insert(chance.randrange(len(data)), chance.choice(b'",;\n\r\t \x00\xff#'))
    try:
        rows = read(bytes(data))
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert len({len(row) for row in rows}) == 1


def test_aligned_columns_may_have_gaps(read):
    text = "type      from  back  to   value\ndistance  A           B    10.5\nangle     A     C     B    90\n"
    assert read(text)[1] == ["distance", "A", "", "B", "10.5"]


def test_what_is_skipped_or_assumed_is_said(read):
    read("A title\nfrom,to,dh\n#A,B,1\nSüd,B,2\n".encode("cp1252"))
    said = " ".join(message.text for message in read.feedback.messages)
    assert all(words in said for words in ("above the header: line 1", "as comments: line 3", "Windows-1252"))
    assert read("from,to\nŘ,B\n".encode("cp1250"), "cp1250")[1] == ["Ř", "B"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("from,to,distance\nA,B,10,5\n", "line 2.*Decimal commas"),
        ('from,to,note\nA,B,"open\nB,C,x\n', "line 2.*quotation mark"),
        ("A,B,10.5\nB,C,11.5\n", "no header row"),
        ("\n\n", "is empty"),
    ],
)
def test_refusals(text, said, read):
    with pytest.raises(InputError, match=said):
        read(text)
