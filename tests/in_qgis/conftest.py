import os
import sys

import pytest
from checkout import start_qgis

pytest.importorskip("qgis.core")
_alive = []


@pytest.fixture(scope="session")
def processing():
    _alive.extend(start_qgis())
    import processing

    return processing


@pytest.fixture
def project(processing):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


def pytest_sessionfinish(session, exitstatus):
    session.config.exit_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    if _alive:  # QGIS can crash while the interpreter shuts down
        sys.stdout.flush()
        os._exit(config.exit_status)
