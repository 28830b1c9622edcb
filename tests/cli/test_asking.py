"""Open questions are asked on a terminal, and elsewhere end in a command to edit."""

import json
import os
import shlex
import subprocess
import sys

import pytest

CHART = "town,Ayr,Ely,Rye,Total\nAyr,0,,,0\nEly,5,0,,5\nRye,5,9,0,14\n"


@pytest.fixture
def chart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chart.csv").write_text(CHART)
    return ["solve", "chart.csv", "--within", "6", "--json"]


def on_a_terminal(arguments, typed):
    """Return the status, the output, and what the terminal showed."""
    ours, theirs = os.openpty()
    os.write(ours, typed.encode())
    command = [sys.executable, "-m", "dwave_scp", *arguments, "--solver", "milp"]
    done = subprocess.run(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, timeout=120)
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):  # noqa: PT011, PT012
        while True:  # A terminal that is closed gives an error, not an end.
            shown += terminal.read(4096)
    return done.returncode, done.stdout, shown.decode()


def test_on_a_terminal_the_run_goes_on_and_can_be_repeated(chart, run):
    status, out, shown = on_a_terminal(chart, "7 what\n2\n2\n1\n1\n")
    assert (status, json.loads(out)["cover"]) == (0, ["Ayr"]), shown
    assert "Ely  | 5" in shown
    program, *arguments = shlex.split(shown.split("To repeat this run:")[1].splitlines()[1])
    assert program == "dwave-scp"
    assert json.loads(run(*arguments)[1])["cover"] == ["Ayr"]


def test_the_end_of_input_leaves_the_questions_open(chart):
    status, out, shown = on_a_terminal(chart, "2\n\x04")
    assert (status, out, "Put one answer in place of each choice" in shown) == (1, b"", True)


def test_elsewhere_all_the_questions_come_with_a_command(chart, run, tmp_path):
    status, _, err = run(*chart)
    choices = "--columns keep=Total/ignore=Total --symmetric/--no-symmetric --demand 1/2"
    assert (status, err.splitlines()[-1].endswith(choices)) == (1, True)
    (tmp_path / "answers").write_text("--objects rows --symmetric\n--columns 'ignore=Total'\n")
    assert json.loads(run(*chart, "@answers", "--demand", 1)[1])["cost"] == 1
