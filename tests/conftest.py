import gc
import itertools
import os
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import dwave_scp as scp
from dwave_scp.cli import main

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# Hypothesis also draws the constants of whichever modules are loaded, which differ between runs.
providers._get_local_constants = lambda: providers._local_constants

# Test processes share the cores, where BLAS's waiting threads would slow each other tenfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parents[1]

# Tests run these. Looking for doctests in them would run and compile them in every worker too.
collect_ignore_glob = ["*program.py"]


def pytest_collection_finish():
    gc.freeze()  # The collector need not go through all the imported modules again and again.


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


@pytest.fixture(autouse=True)
def no_leap_configuration(monkeypatch, tmp_path_factory):
    """Whatever the developer's own configuration holds, no test can reach Leap."""
    for name in [
        name for name in os.environ if name.upper().endswith("_PROXY") or "DWAVE_" in name
    ]:
        monkeypatch.delenv(name)
    home = tmp_path_factory.getbasetemp()
    (home / "dwave.conf").write_text("[defaults]\n")
    monkeypatch.setenv("DWAVE_CONFIG_FILE", str(home / "dwave.conf"))
    monkeypatch.setenv("MPLBACKEND", "agg")


@pytest.fixture(autouse=True)
def no_unseeded_chance(monkeypatch):
    """Unseeded generators differ from each other, as ever, but not from one run to the next."""
    fresh, draws = np.random.default_rng, itertools.count(1000)
    monkeypatch.setattr(
        np.random, "default_rng", lambda seed=None: fresh(next(draws) if seed is None else seed)
    )
    np.random.seed(0)  # noqa: NPY002  (neal draws its own seed from here.)
    random.seed(0)


@pytest.fixture
def run(capsys):
    """Run the command in this process, and return its status, output and errors."""

    def run(*arguments):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def blank_pictures(monkeypatch):
    """Skip rendering, which is most of a small study's time, in tests that are about its rows."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def example_file():
    return ROOT / "examples" / "paper.csv"


@pytest.fixture
def leap(monkeypatch, tmp_path):
    from tests.leap_server import TOKEN, Leap, small_chip

    server = Leap(small_chip())
    monkeypatch.setenv("DWAVE_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_METADATA_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_LEAP_API_ENDPOINT", server.endpoint)
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    yield server
    server.shutdown()
    server.server_close()
