import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tools"))
importlib.import_module("checkout").import_package()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def acceptance():
    """The checker of the acceptance cases, which lie beside the checkout on some machines, and those cases."""
    shared = ROOT.parent / "shared"
    if not (shared / "cases").is_dir():
        pytest.skip("no acceptance cases beside the checkout")
    spec = importlib.util.spec_from_file_location("check_cases", shared / "tools" / "check_cases.py")
    checker = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(checker)

    def failures(folder, run):
        cases = sorted(file.parent for file in (shared / "cases" / folder).rglob("case.json"))
        assert cases
        return {case.name: faults for case in cases if (faults := checker.check(case, run))}

    checker.failures = failures
    return checker
