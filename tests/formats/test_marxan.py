"""A Marxan project means what it means to Marxan."""

import shlex
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import dwave_scp as scp

PROJECT = {
    "input.dat": "Input file\nBLM 3.0E-0001\nCOSTTHRESH 0.0E+0000\nINPUTDIR C:\\old\\input\n"
    "PUNAME pu.dat\nSPECNAME spec.dat\nPUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n",
    "input/pu.dat": "id,cost,status,xloc,yloc / 1,2,0,0,0 / 2,1,1,1,0 / 3,1.5,0,2,0 / 4,1,3,0,1"
    " / 5,4,2,1,1 / 6,1,0,2,1",
    "input/spec.dat": "id\tprop\ttarget\ttargetocc\tspf\tname / 1\t0.5\t0\t0\t9\towl"
    " / 2\t0\t3\t3\t9\telk",
    "input/puvspr.dat": "species,pu,amount / 1,1,4 / 2,1,1 / 2,2,3 / 1,3,3 / 2,3,1 / 1,4,2 / 2,6,1",
    "input/bound.dat": "id1 id2 boundary / 1 2 1 / 2 3 1 / 4 5 1 / 5 6 1"
    " / 1 4 2 / 2 5 2 / 3 6 2 / 1 1 3",
}


@pytest.fixture
def project(write):
    def project(**changes):
        Path("input").mkdir(exist_ok=True)
        for name, text in PROJECT.items():
            write(text.replace(*changes.get(Path(name).stem, ("", ""))), name)
        return "input.dat"

    return project


def test_a_marxan_project_has_marxans_cost_and_targets(project):
    instance = scp.read_instance(project())
    costs, owl, elk = [2, 1, 1.5, 1, 4, 1], [4, 0, 3, 2, 0, 0], np.array([1, 3, 1, 0, 0, 1])
    edges = [(0, 1, 1), (1, 2, 1), (3, 4, 1), (4, 5, 1), (0, 3, 2), (1, 4, 2), (2, 5, 2)]
    for bits in map(np.array, product((0, 1), repeat=6)):
        chosen = {str(k + 1) for k in np.flatnonzero(bits)}
        boundary = 3 * bits[0] + sum(length for u, v, length in edges if bits[u] != bits[v])
        assert instance.cost(chosen) == pytest.approx(bits @ costs + 0.3 * boundary)
        is_met = bits @ owl >= 4.5 and bits @ elk >= 3 and bits @ (elk > 0) >= 3
        assert instance.is_cover(chosen) == (is_met and bits[4] and not bits[3])
    assert "Targets are hard" in str(instance.reading)
    assert scp.read_instance("input.dat", blm=0).cost({"1", "2"}) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"bound": ("1 2 1 /", "1 2 1 / 2 1 1 /")},
        {"bound": ("1 2 1 /", "1 2 1 / 1 2 7 /")},
        {"bound": ("1 1 3", "1 1 1 / 1 1 2")},
        {"bound": ("id1 id2 boundary / ", "")},
        {"input": ("BLM", "CM")},
        {"puvspr": ("2,6,1", "2,6,9 / 2,6,1")},
        {"puvspr": ("2,6,1", "2,6.0,1 / 7,1,1")},
        {"puvspr": ("species,pu,amount", "feature,unit,area")},
    ],
    ids=str,
)
def test_what_makes_no_difference_to_marxan(project, changes):
    assert scp.read_instance(project(**changes)) == scp.read_instance(project())


def test_an_spf_of_0_asks_for_nothing(project):
    instance = scp.read_instance(project(spec=("3\t3\t9", "3\t3\t0")))
    assert instance.is_cover({"1", "3", "5"})
    assert not scp.read_instance(project()).is_cover({"1", "3", "5"})


@pytest.mark.parametrize("name", ["pu", "spec", "puvspr", "bound"])
def test_an_output_replaces_none_of_its_tables(project, run, name):
    path = project(input=(f"{name}.dat", f"{name}.csv"))
    table = Path(f"input/{name}.dat").rename(f"input/{name}.csv")
    before = table.read_text()
    status, _, err = run("solve", path, "--blm", 0, "-o", table)
    assert (status, "input" in err.replace(str(table), ""), table.read_text()) == (1, True, before)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"spec": ("targetocc", "target2")}, "spec.dat, line 1: target2 asks for a least clump"),
        ({"spec": ("targetocc", "sepnum")}, "separation"),
        ({"input": ("COSTTHRESH 0.0", "COSTTHRESH 5.0")}, "line 3: COSTTHRESH"),
        ({"input": ("BLM", "ZONESNAME zones.dat\nBLM")}, "zones"),
        ({"input": ("bound.dat", "edges.dat")}, "line 8: BOUNDNAME.*no such file"),
        ({"puvspr": ("2,6,1", "2,7,1")}, "puvspr.dat, line 8: '7' is not among"),
        ({"pu": ("6,1,0", "5,1,0")}, "line 7: the id"),
        ({"pu": ("6,1,0", "6,,0")}, "line 7: the cost"),
        ({"spec": ("0\t3\t3", "0\t\t3")}, "spec.dat, line 3: the target is blank"),
        ({"pu": ("cost", "area")}, "'area' is none of Marxan's headings"),
        ({"puvspr": ("species,pu", "pu,species")}, "by position"),
        ({"spec": ("0.5", "50")}, "the prop '50' is not from 0 to 1"),
    ],
)
def test_what_a_project_asks_beyond_that_is_refused_by_name(project, changes, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_instance(project(**changes))


def test_the_command_draws_a_reserve_and_lists_its_targets(project, run):
    status, out, err = run("solve", project(), *shlex.split("--plot a.png -o a.csv --by customer"))
    assert (status, err, "proven optimal" in out) == (0, "", True)
    assert '"owl",1,1,4.5,7,' in Path("a.csv").read_text()
    assert Path("a.png").stat().st_size > 5000


def test_the_reef(data):
    instance = scp.read_instance(data / "users" / "reef" / "input.dat")
    assert "a boundary counts once" in str(instance.reading)
