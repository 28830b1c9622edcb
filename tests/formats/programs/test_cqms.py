"""CQMs, LP and MPS files and Marxan projects, against dimod's exact solver and plain sums."""

import json
import shlex
from itertools import product
from pathlib import Path

import dimod
import neal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


def random_cqm(seed):
    rng, labels = np.random.default_rng(seed), ["a", "b2", "c_3", "d", "f", "g"]
    bits, cqm = list(dimod.Binaries(labels)), dimod.ConstrainedQuadraticModel()

    def linear(choices):
        return dimod.quicksum(rng.choice(choices) * bit for bit in bits) + rng.choice([0, 0, 0.5])

    pairs = (rng.choice([-2, 1.5]) * bits[k] * bits[k + 1] for k in range(rng.integers(3)))
    cqm.set_objective(linear([-1, 1, 2, 3.5]) + dimod.quicksum(pairs))
    for number in range(rng.integers(1, 5)):
        terms = linear([[0, 1], [0, -1], [0, 0, 2, -1.5], [0, 0, 0, 1]][rng.integers(4)])
        near = terms.energy(dict(zip(labels, rng.integers(2, size=6), strict=True)))
        cqm.add_constraint(terms, rng.choice([">=", ">=", "<=", "=="]), near, label=f"r{number}")
    return cqm


def optimum(cqm):
    feasible = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    return feasible.first.energy if len(feasible) else None


@given(st.integers(0, 9999), st.sampled_from([None, None, neal.Neal()]))
@settings(max_examples=120)
@pytest.mark.filterwarnings("ignore:the sample is not feasible")
def test_the_sampler_agrees_with_dimods_exact_one(seed, child):
    cqm, options = random_cqm(seed), {"max_calls": 3, "num_reads": 20} if child else {}
    sampleset = scp.CoverSampler(child).sample_cqm(cqm, seed=1, **options)
    first, least = sampleset.first, optimum(cqm)
    assert set(sampleset.variables) == set(cqm.variables)
    assert first.is_feasible == cqm.check_feasible(first.sample) == (least is not None)
    if least is not None:
        assert sampleset.info["lower_bound"] <= least <= first.energy
        assert first.energy == sampleset.info["solution"].cost
        assert child or (first.energy, sampleset.info["is_optimal"]) == (least, True)


@given(st.integers(0, 9999), st.sampled_from(["memory", "cqm", "lp"]))
def test_a_cqm_has_the_same_choices_at_the_same_costs(tmp_path_factory, seed, form):
    cqm, path = random_cqm(seed), tmp_path_factory.getbasetemp() / "model"
    path.write_bytes(dimod.lp.dumps(cqm).encode() if form == "lp" else cqm.to_file().read())
    instance = scp.Instance.from_cqm(cqm) if form == "memory" else scp.read_instance(path)
    scp.write_instance(instance, path)
    assert scp.read_instance(path) == instance
    for bits in product((0, 1), repeat=6):
        sample = dict(zip(cqm.variables, bits, strict=True))
        chosen = {label for label in instance.objects if sample[label]}
        assert instance.is_cover(chosen) == cqm.check_feasible(sample)
        assert instance.cost(chosen) == cqm.objective.energy(sample)


def test_a_constraint_holds_within_dimods_tolerance():
    (a, b), cqm = dimod.Binaries("ab"), dimod.ConstrainedQuadraticModel()
    cqm.set_objective(a + 10 * b)
    cqm.add_constraint(0.05 * a + b >= 1 - 0.95)
    assert scp.CoverSampler().sample_cqm(cqm).first.energy == 1


@given(st.integers(0, 9999), st.sampled_from([np.float32, np.float64]), st.sampled_from([1, 1e7]))
def test_rounded_constraints_allow_the_choices_that_dimod_does(seed, dtype, scale):
    rng, cqm = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    for sense in rng.choice([">=", "<=", "=="], 2):
        amounts = scale * rng.choice([0.1, 0.7, -0.3, 1 / 3, 1.0000004], 5)
        side = sum(amounts[rng.random(5) < 0.5]) + 0.1
        cqm.add_constraint(dimod.BQM(amounts, {}, 0.1, "BINARY", dtype=dtype), sense, side)
    instance = scp.Instance.from_cqm(cqm)
    for row in dimod.ExactCQMSolver().sample_cqm(cqm).data():
        assert instance.is_cover([k for k, bit in row.sample.items() if bit]) == row.is_feasible


def test_a_script_can_multiply_by_a_sample():
    cqm, costs = dimod.ConstrainedQuadraticModel(), {"a": 100, "b": 90, "c": 70_000}
    cqm.add_constraint(sum(dimod.Binaries(costs)) >= 3)
    sample = scp.CoverSampler().sample_cqm(cqm).first.sample
    assert sum(costs[k] * sample[k] for k in costs) == 70_190


@pytest.mark.parametrize(("held", "target"), [(0.95, 1), (123456789012.25, 123456789012.3)])
def test_a_required_amount_is_subtracted_exactly(held, target):
    instance = scp.Instance.from_amounts({"a": {1: held}, "b": {1: 0.05}, "c": {1: 1}}, target)
    assert scp.build_cqm(instance.restrict(["a"])).constraints["e1_1"].rhs == 0.05


def test_a_plain_cover_stays_plain(example):
    instance = scp.Instance.from_cqm(scp.build_cqm(example.restrict(["f1"], ["f2"])))
    assert (instance.limits, instance.targets, instance.forbidden) == ((), {}, {"s2"})
    assert scp.solve(instance, encoding="slack", seed=1).cover == {"s1", "s4"}


def test_what_cannot_be_taken_is_refused_by_its_label():
    x, y = dimod.Binaries("xy")
    for change, message in [
        (lambda cqm: cqm.add_variable("INTEGER", "crew"), "not binary.*'crew'"),
        (lambda cqm: cqm.add_variable("SPIN", "up"), "not binary.*'up'"),
        (lambda cqm: cqm.add_variable("REAL", "flow", upper_bound=1), "not binary.*'flow'"),
        (lambda cqm: cqm.add_constraint(x * y <= 0, label="both"), "quadratic.*'both'"),
        (lambda cqm: cqm.add_constraint(x + y <= 1, label="wish", weight=2), "soft.*'wish'"),
        (lambda cqm: cqm.add_constraint(np.inf * x <= 1, label="vast"), "not finite.*'vast'"),
    ]:
        change(cqm := dimod.ConstrainedQuadraticModel())
        with pytest.raises(ValueError, match=message):
            scp.CoverSampler().sample_cqm(cqm)


def test_an_infeasible_cqm_gives_an_infeasible_sample_and_says_why():
    (x, y), cqm = dimod.Binaries("xy"), dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(x + y >= 2, label="both")
    cqm.add_constraint(x + y <= 1, label="few")
    with pytest.warns(UserWarning, match="the limit 'few'; covering 'both'"):
        assert not scp.CoverSampler().sample_cqm(cqm).first.is_feasible


KNAPSACK_LP = """\\ A knapsack
Maximize
 worth: 5 tent + 4 stove + 3 map
Subject To
 load: 4 tent + 3 stove + 2 map <= 5
Binary
 tent stove map
End
"""
KNAPSACK_MPS = """NAME pack
OBJSENSE
    MAX
ROWS
 N worth
 L load
COLUMNS
    MARKER 'MARKER' 'INTORG'
    tent worth 5 load 4
    stove worth 4 load 3
    map worth 3 load 2
    MARKER 'MARKER' 'INTEND'
RHS
    rhs load 5
BOUNDS
 UP b tent 1
 BV b stove
 BV b map
ENDATA
"""
AS_BY_PULP = "*SENSE:Maximize\n" + KNAPSACK_MPS.replace("OBJSENSE\n    MAX\n", "")


@pytest.mark.parametrize("text", [KNAPSACK_LP, KNAPSACK_MPS, AS_BY_PULP])
def test_a_greatest_objective_is_a_negative_cost(write, run, text):
    answer = json.loads(run("solve", write(text), "--json")[1])
    assert (answer["cover"], answer["cost"], answer["is_optimal"]) == (["stove", "map"], -7, True)
    assert "made greatest" in run("info", "table")[1]
    assert "truncated" in run("solve", write(text[:-9]))[2]
    wider = text.replace("UP b tent 1", "UP b tent 2").replace(" tent stove map", " stove map")
    assert "not binary, and only binary ones can be taken: 'tent'" in run("solve", write(wider))[2]


def test_the_pair_costs_of_an_mps_file(write):
    text = KNAPSACK_MPS.replace("ENDATA", "QUADOBJ\n stove map -3\n tent tent 2\nENDATA")
    instance = scp.read_instance(write(text))
    assert (instance.cost({"stove", "map"}), instance.cost({"tent"})) == (-4, -6)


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


def test_a_boundary_that_is_listed_twice(project):
    path = project(bound=("1 2 1 /", "1 2 1 / 2 1 1 /"))
    with pytest.warns(UserWarning, match="Marxan itself would keep only the first.*ignore=repeats"):
        assert scp.read_instance(path).cost({"2"}) == 2.5
    assert scp.read_instance(path, columns={"ignore": "repeats"}).cost({"2"}) == 2.2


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


SITES = """site,cost,staff,district / inn,1,5,N / dam,1,4,N / spa,2,1,S / elm,3,1,S / oak,9,0,W"""
LINKS = "site,item / inn,u / dam,v / spa,u / elm,v / oak,u / oak,v"


@pytest.mark.parametrize(
    ("flags", "cover"),
    [
        ("", "inn dam"),
        ("--at-most count=1", "oak"),
        ("--at-least count=3", "inn dam spa"),
        ("--at-most staff=5", "dam spa"),
        ("--at-most per:district=1", "dam spa"),
        ("--at-least district:S=2", "spa elm"),
        ("--at-least per:district=1 --at-most staff=5 count=3", "dam spa oak"),
        ("--conflicts rivals.csv", "inn elm"),
        ("--at-most staff=2 --budget 4 --solver sa --seed 1", None),
    ],
)
def test_limits_from_columns_and_conflicts(solve, write, flags, cover):
    write(SITES, "sites.csv")
    write("first,second / inn,dam / spa,dam", "rivals.csv")
    answer, messages = solve(LINKS, f"--sites sites.csv {flags}")
    assert answer, messages
    assert answer["cover"] == cover.split() if cover else answer["covered_value"] == 1
    assert any(each["topic"] == "limits" for each in answer["reading"]) == bool(flags)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--at-most crew=3", "no table of sites has a column for the limit on 'crew'"),
        ("--at-most district=1", "write per:district"),
        ("--at-most district:E=1", "only 'N', 'S', 'W'"),
        ("--at-most count=1 --forbid oak", "limit 'count'; covering 'u', 'v'; forbidding 'oak'"),
        ("--conflicts rivals.csv", "rivals.csv, line 1: 'damn' is not one of the objects"),
        ("--at-most count=1 --solver sa --encoding slack", "slack encoding cannot hold limits"),
    ],
)
def test_a_limit_that_cannot_be_meant_or_kept(solve, write, flags, message):
    write(SITES, "sites.csv")
    write("inn,damn / spa,dam", "rivals.csv")
    assert message in solve(LINKS, f"--sites sites.csv {flags}")[1]
