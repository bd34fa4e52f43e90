import os
from pathlib import Path

import common  # noqa: F401  (sets JAX's threads as the command line does)
import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    if "MDAO_BLADE_REFERENCE_DATA" not in os.environ:
        pytest.skip("MDAO_BLADE_REFERENCE_DATA is not set")
    return Path(os.environ["MDAO_BLADE_REFERENCE_DATA"])


@pytest.fixture(scope="session")
def case():
    from mdao_blade import load_case

    return load_case("nrel5mw")


@pytest.fixture(scope="session")
def baseline(case):
    from support import own

    return own(case)
