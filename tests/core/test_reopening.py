"""A result read back, for the verbs that start from one."""

import sqlite3
from contextlib import closing

import pytest
from netadjust.core import InputError, loops
from netadjust.core.feedback import Feedback
from netadjust.core.reading.package import Package
from netadjust.core.verbs.reopening import ADJUSTED, reopen
from networks import braced_square


@pytest.fixture
def written(tmp_path):
    result = braced_square().fix("A", "B").run(crs="EPSG:25832", length_sd_unit="cm")
    result.write(tmp_path / "r.gpkg")
    return result, tmp_path / "r.gpkg"


def edit(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')  # they call functions that only GDAL has
        database.execute(sql)


def test_a_package_gives_back_what_was_written(written):
    result, path = written
    for source in (result, path):
        package = Package.of(source, *ADJUSTED)
        points = package.table("points")
        assert list(points.rows()) == list(result.layers["points"].rows())
        assert (list(points.geometry), points.crs) == (list(result.layers["points"].geometry), "EPSG:25832")
        assert reopen(package, Feedback()).solution.vtpv == pytest.approx(result.summary["vtpv"])


@pytest.mark.parametrize(
    ("sql", "said"),
    [
        ("UPDATE points SET east = east + 1 WHERE id = 'C'", "point C, so one of them has been edited"),
        ("UPDATE summary SET value = '2' WHERE key = 'format_version'", "newer netadjust"),
        ("DELETE FROM gpkg_contents WHERE table_name = 'input_points'", "lost its layer 'input_points'"),
        ("DELETE FROM gpkg_contents", "is no result of netadjust"),
    ],
)
def test_a_package_that_cannot_be_trusted_is_refused(written, sql, said):
    edit(written[1], sql)
    with pytest.raises(InputError, match=said):
        reopen(Package.of(written[1]), Feedback())


def test_the_result_of_another_verb_is_refused():
    with pytest.raises(InputError, match="is a result of 'loops'"):
        Package.of(braced_square().run(loops), *ADJUSTED)
