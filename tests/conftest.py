import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dwave_scp as scp

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture
def example():
    sets = {"f1": ["c1", "c2"], "f2": ["c1"], "f3": ["c2"], "f4": ["c1", "c2"]}
    return scp.Instance.from_sets(sets)


@pytest.fixture
def example_bqm(example):
    return scp.build_bqm(example, "paper")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SCP_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data files are absent; SCP_DATA names their folder")
    return folder
