"""Files with integers, real variables and quadratic rows, which are programs and no instances."""

import json

import dimod
import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

CREWS = """Minimize
 pay: 3 day + 4 night
Subject To
 noon: day + night >= 7
 late: 2 night >= 5
General
 day night
End
"""
FENCE = """Maximize
 area: [ 2 w * h ] / 2
Subject To
 round: [ w ^ 2 + h^2 ] <= 30
 2 <= w - h <= 9
Bounds
 w <= 9
 -9 <= h <= 9
General
 w h
End
"""
FENCE_AS_MPS = """NAME fence
OBJSENSE MAX
ROWS
 N area
 L round
 G apart
COLUMNS
 w apart 1
 h apart -1
RHS
 rhs round 30 apart 2
BOUNDS
 UI b w 9
 LI b h -9
 UI b h 9
QUADOBJ
 w h 1
QCMATRIX round
 w w 1
 h h 1
 w h 0.5
 h w 0.5
ENDATA
"""


@pytest.mark.parametrize(
    ("text", "cost", "values", "solver"),
    [
        (CREWS, 24, [4, 3], "auto"),
        (CREWS.replace(" day night\n", " day\n").replace(">= 7", ">= 7.5"), 25, [5, 2.5], "highs"),
        (FENCE, -10, [5, 2], "auto"),
        (FENCE_AS_MPS, -8, [4, 2], "auto"),
    ],
)
def test_the_command_and_the_sampler_solve_them(run, tmp_path, text, cost, values, solver):
    (path := tmp_path / "model").write_text(text)
    answer = json.loads(run("solve", path, "--json")[1])
    assert (answer["cost"], answer["is_optimal"], answer["solver"]) == (cost, True, solver)
    assert [each["value"] for each in answer["values"]] == values
    assert ("HiGHS alone" in run("solve", path, "-o", tmp_path / "x.csv")[1]) == (solver == "highs")
    assert (tmp_path / "x.csv").read_text().strip().endswith(f",{values[1]}")
    assert scp.CoverSampler().sample_cqm(scp.read_cqm(path)).first.energy == cost
    assert "--budget is for an instance" in run("solve", path, "--budget", 3)[2]


def test_a_set_of_integers_is_refused(tmp_path):
    (path := tmp_path / "model").write_text(CREWS.replace("End", "SOS\n S1:: day:1 night:2\nEnd"))
    with pytest.raises(scp.FormatError, match=r"S1.*'day', 'night'"):
        scp.read_cqm(path)


@given(st.data())
def test_what_dimod_writes_is_read_back(tmp_path_factory, data):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", ["a", "b2"])
    cqm.add_variables("INTEGER", ["n", "m_1"], lower_bound=-2, upper_bound=7)
    labels = st.sampled_from(list(cqm.variables))
    numbers = st.sampled_from([1, -1, 2, -2, 0.25, -1e-7, 3e12])
    products = st.tuples(labels, st.sampled_from(["n", "m_1"]), numbers)
    terms = st.lists(st.tuples(labels, numbers) | products, min_size=1, max_size=5)
    cqm.set_objective([*data.draw(terms), (data.draw(numbers),)])
    for label in ("first", "c2"):
        sense = data.draw(st.sampled_from(["<=", ">=", "=="]))
        cqm.add_constraint_from_iterable(data.draw(terms), sense, data.draw(numbers), label)
    (path := tmp_path_factory.mktemp("lp") / "model.lp").write_text(dimod.lp.dumps(cqm))
    read = scp.read_cqm(path)
    sample = {"a": 1, "b2": 1, "n": 3, "m_1": -2}
    assert read.objective.energy(sample) == pytest.approx(cqm.objective.energy(sample))
    assert read.violations(sample) == pytest.approx(cqm.violations(sample))


def test_public_integers_agree_with_highs(run, data, tmp_path):
    import lzma

    path = tmp_path / "gt2.mps"
    path.write_bytes(lzma.decompress((data / "programs" / "gt2.mps.xz").read_bytes()))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    answer = json.loads(run("solve", path, "--json", "--seed", 1)[1])
    assert answer["cost"] == round(highs.getObjectiveValue()) == 21166
