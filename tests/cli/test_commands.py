import csv
import json
import os
import pty
import signal
import subprocess
import sys
import termios
from functools import partial

import dimod
import pytest

import dwave_scp as scp
from tests.oracles import dense_model, hard_instance

COMMAND = [sys.executable, "-m", "dwave_scp"]
PNG = b"\x89PNG"


@pytest.mark.parametrize(
    "flags",
    [
        "--seed 1",
        "--solver milp",
        "--solver exact-qa --encoding paper --annealing-time 100 --seed 1",
        "--solver sa --topology pegasus:3 --num-sweeps 100 --seed 1",
        "--solver exact-qa --topology chimera:2 --seed 1",
        "--solver sa --decompose",
        "--solver simulated-qpu --topology pegasus:2 --seed 1",
    ],
)
def test_every_offline_way_to_solve_the_example(run, example_file, flags):
    status, out, err = run("solve", example_file, *flags.split())
    assert (status, err) == (0, "")
    assert out.split("\n\n")[1].split("\n")[0].split(None, 1) == ["cover", "{f1, f4}"]
    assert "proven optimal" in out


def test_the_json_of_a_search(run, tmp_path):
    instance = hard_instance()
    scp.write_instance(instance, path := tmp_path / "large.json")
    result = json.loads(
        run("solve", path, "--json", "--solver=sa", "--max-calls", 3, "--seed", 1)[1]
    )
    assert (result["format"], result["version"]) == ("dwave-scp-solution", 1)
    assert instance.is_cover(result["cover"])
    assert result["gap"] == pytest.approx(
        1 - result["lower_bound"] / instance.cost(result["cover"])
    )
    assert "sa, 3 calls" in run("solve", path, "--solver=sa", "--max-calls", 3, "--seed", 1)[1]


def test_generate_info_and_encode(run, tmp_path):
    path, stored = tmp_path / "a.json", tmp_path / "a.bqm"
    assert run("generate", 5, 6, "--seed", 3, "--feasible", "-o", path)[0] == 0
    assert path.read_text() == run("generate", 5, 6, "--seed", 3, "--feasible")[1]
    assert run("encode", path, "--encoding", "ladder", "-o", stored)[0] == 0
    bqm = dimod.BQM.from_file(stored.read_bytes())
    assert bqm == scp.build_bqm(scp.random_instance(5, 6, 3, feasible=True), "ladder")
    assert json.loads(run("info", path, "--json")[1])["models"]["ladder"]["num_variables"] == len(
        bqm.variables
    )
    assert "threshold (auto)" in run("info", path)[1]


def test_anneal_an_instance(run, example_file):
    flags = ["--encoding", "paper", "--annealing-time", 10, "--no-spectrum", "--json"]
    result = json.loads(run("anneal", example_file, *flags)[1])
    assert result["success_probability"] == pytest.approx(0.06365832, abs=1e-6)


def test_anneal_a_model_file(run, tmp_path):
    path = tmp_path / "one.bqm"
    path.write_bytes(dimod.BQM({"$a$\x1b": 1}, {}, 0, "SPIN").to_file().read())
    status, out, _ = run(
        "anneal",
        path,
        "--anneal-schedule",
        "0,0",
        "4,1",
        "--points",
        3,
        "--plot",
        tmp_path / "a.png",
    )
    assert status == 0
    assert "1.414214 (dimensionless) at s = 0.5000" in out
    assert "\x1b" not in out
    assert (tmp_path / "a.png").read_bytes().startswith(PNG)
    path.write_bytes(path.read_bytes()[:70])
    assert "damaged or truncated" in run("anneal", path)[2]


def test_embed_and_compare(run, example_file, tmp_path):
    flags = ["--topology", "chimera:4", "--compare", "--seed", 1, "--plot", tmp_path / "e.png"]
    result = json.loads(run("embed", example_file, *flags, "--json")[1])
    assert [layout["success"] for layout in result["layouts"]] == [True] * 4
    assert len(result["embedding"]) == 14
    assert (tmp_path / "e.png").read_bytes().startswith(PNG)
    assert "structured  yes" in run("embed", example_file, "--topology", "zephyr:2")[1]


def test_locate_with_costs_subsets_and_a_picture(run, tmp_path):
    (tmp_path / "net.txt").write_text("a b\nb c\nc d\nd e\n")
    (tmp_path / "costs.csv").write_text("site;cost\na;1,5\nb;4\nc;9\nd;3\ne;2\n")
    flags = [
        "--customers",
        "c",
        "--cost-file",
        tmp_path / "costs.csv",
        "--plot",
        tmp_path / "n.svg",
    ]
    result = json.loads(run("locate", tmp_path / "net.txt", *flags, "--json", "--seed", 1)[1])
    assert (result["cover"], result["cost"]) == (["a", "e"], 3.5)
    assert "<svg" in (tmp_path / "n.svg").read_text()


def test_phase_prints_each_pair(run, tmp_path):
    (tmp_path / "g.txt").write_text("22\n00\n")
    out = run("phase", tmp_path / "g.txt", "--seed", 1)[1]
    assert [line.split(None, 1) for line in out.splitlines()[-2:]] == [
        ["22", "{00, 11}"],
        ["00", "{00}"],
    ]


def test_labels_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "a.csv").write_text('object,element\n"a\x1b[2J\nb",e\u202e\nc,e\u202e\n', "utf-8")
    out = run("solve", tmp_path / "a.csv")[1]
    assert r"{a\x1b[2J\nb, c}" in out
    assert out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve missing.csv", "missing.csv: No such file"),
        ("solve .", "Is a directory"),
        ("solve FILE --format xml", "unknown format"),
        ("solve FILE --solver sa --encoding nope", "unknown encoding"),
        ("solve FILE --num-reads 5", "is for --solver sa"),
        ("solve FILE --solver milp --seed 1", "leave out --seed"),
        ("solve FILE --solver milp --encoding slack", "is for --solver sa"),
        ("solve FILE --solver nope", "invalid choice"),
        ("solve FILE --time-limit nan", "--time-limit"),
        ("solve FILE --annealing-time 3", "is for --solver"),
        ("solve FILE --num-reads 0", "--num-reads"),
        ("solve FILE --solver sa --topology mesh:3", "no file"),
        ("encode FILE -o FILE", "would be lost"),
        ("encode FILE -o missing/x.bqm", "does not exist"),
        ("embed FILE --plot x.doc", ".png"),
        ("embed FILE --encoding paper --topology chimera:1", "no embedding"),
        ("anneal FILE --anneal-schedule 0,0 x", "anneal_schedule"),
        ("generate 1000000 1000000", "limit"),
        ("", "required"),
    ],
)
def test_errors_are_one_line(run, example_file, arguments, message):
    status, out, err = run(
        *(example_file if word == "FILE" else word for word in arguments.split())
    )
    assert status in (1, 2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_missing_extra_is_named(run, example_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "dwave-scp[plot]" in run("embed", example_file, "--plot", "x.png")[2]


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], {"numpy", "scipy", "dimod", "networkx", "numba"}),
        (["solve", "examples/paper.csv"], {"matplotlib", "dwave.cloud", "highspy"}),
    ],
)
def test_heavy_libraries_load_only_when_used(example_file, arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "dwave_scp", *arguments]
    done = subprocess.run(
        command, capture_output=True, text=True, check=True, cwd=example_file.parents[1]
    )
    assert not absent & {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("command", ["solve", "anneal"])
def test_progress_on_a_terminal_and_ctrl_c(tmp_path, command):
    path = tmp_path / "input"
    if command == "solve":
        scp.write_instance(hard_instance(), path)
    else:
        path.write_bytes(dense_model(15, 0).to_file().read())
    flag = "--time-limit" if command == "solve" else "--annealing-time"
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    arguments = [*COMMAND, command, path, flag, "100000"]
    # A shell's background job ignores Ctrl-C, and would pass that on.
    restore = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=terminal, preexec_fn=restore
    ) as process:
        os.close(terminal)
        shown = b""
        while b" left" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        out = process.stdout.read()
    os.close(screen)
    assert (process.returncode, b"by Ctrl-C" in out) == (
        (0, True) if command == "solve" else (130, False)
    )


def test_a_solution_as_json_and_as_csv(run, tmp_path):
    names = ["=1+1", "007", "MARCH1", "Zoë, 2nd", "Mayfield"]
    scp.write_instance(
        scp.Instance.from_sets({name: [1, name] for name in names}), path := tmp_path / "a.json"
    )
    assert run("solve", path, "--demand", 1, "-o", tmp_path / "s.csv")[0] == 0
    rows = list(csv.reader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == [
        "object",
        "'=1+1",
        "'007",
        "'MARCH1",
        "Zoë, 2nd",
        "Mayfield",
    ]
    out = run("solve", path, "--demand", 1, "--json", "-o", tmp_path / "s.json")[1]
    assert (tmp_path / "s.json").read_text() == out
    assert json.loads(out)["input"] == {"format": "json", "elements": 6, "objects": 5}


def test_a_large_cover_is_summarised_only_on_a_terminal(run, tmp_path, monkeypatch):
    scp.write_instance(
        scp.Instance.from_sets({k: [k // 2] for k in range(400)}), tmp_path / "a.json"
    )
    assert "398, 399}" in run("solve", tmp_path / "a.json")[1]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    first = run("solve", tmp_path / "a.json")[1].split("\n\n")[1].split("\n")[0]
    assert len(first) < 100
    assert "more}; -o FILE" in first


def test_without_numbas_compiler(example_file):
    def command(*arguments):
        environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
        done = subprocess.run(
            [*COMMAND, *arguments], env=environment, capture_output=True, text=True
        )
        return done.stdout + done.stderr

    assert "proven optimal" in command("solve", example_file)
    assert "minorminer  yes" in command(
        "embed", example_file, "--topology", "chimera:2", "--seed", "1"
    )
    assert "NUMBA_DISABLE_JIT" in command("anneal", example_file)


@pytest.mark.parametrize("flag", ["--cost-file", "--topology"])
def test_a_solution_is_not_written_over_a_second_input(run, tmp_path, flag):
    network, other = tmp_path / "links.csv", tmp_path / "other.csv"
    network.write_text("source,target\na,b\n")
    other.write_text(text := "site,cost\na,1\nb,2\n")
    status, _, err = run("locate", network, "--solver=sa", flag, other, "-o", other)
    assert status == 1
    assert "would be lost" in err
    assert other.read_text() == text


def test_genotypes_are_for_phase_alone(run, example_file):
    genotypes = example_file.with_name("genotypes.txt")
    assert run("solve", genotypes)[0] == 1
    assert run("phase", genotypes, "--seed", 1)[0] == 0
