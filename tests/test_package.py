import inspect
import os
import re
import runpy
import subprocess
import sys
import zipfile

import dwave_scp as scp
from tests.conftest import ROOT


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in scp.__all__ if f"`{name}" not in manual] == []
    assert all(getattr(scp, name).__doc__ for name in scp.__all__)


def test_the_reference_is_of_todays_docstrings():
    maker = runpy.run_path(ROOT / "docs" / "make_reference.py")
    assert maker["PATH"].read_text("utf-8") == maker["page"](), "run docs/make_reference.py"


def test_every_argument_is_described():
    functions = {name: getattr(scp, name) for name in scp.__all__}
    missing = [
        (name, argument)
        for name, function in functions.items()
        if inspect.isfunction(function)
        for argument in inspect.signature(function).parameters
        if not re.search(rf"\b{argument}\b", function.__doc__, re.I)
    ]
    assert missing == []


def test_a_wheel_runs_elsewhere_with_nowhere_to_cache(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target=wheel",
        f"--directory={tmp_path}",
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    assert (site / "dwave_scp" / "py.typed").exists()
    # Files where the folders would go stop even the superuser from writing.
    (site / "dwave_scp" / "quantum" / "__pycache__").touch()
    (blocked := tmp_path / "home").touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    code = """import dimod, dwave_scp as scp
print(scp.__file__, scp.evolve(dimod.BQM(1, "SPIN"), 1).probability(0))"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=site,
        env=os.environ | places,
        check=True,
        capture_output=True,
        text=True,
    )
    path, probability = done.stdout.rsplit(maxsplit=1)
    assert path.startswith(str(site))
    assert round(float(probability), 9) == 0.5
