"""Every part of an LP or MPS file is taken or refused, against HiGHS's writer and plain sums."""

import subprocess
import sys
from itertools import product

import pytest

import dwave_scp as scp

LP = "Minimize / obj: x + 2 y + 5 z / Subject To / c: x + y + z >= 1 / Binary / x y z / End"
MPS = """NAME t
ROWS
 N one
 N two
 G c
COLUMNS
    M 'MARKER' 'INTORG'
    x one 1 two 9
    x c 1
    y one 5 two 2
    y c 1
    M 'MARKER' 'INTEND'
RHS
    R c 1
BOUNDS
 BV B x
ENDATA
"""


def least(instance):
    choices = product(*(((), (obj,)) for obj in instance.objects))
    covers = (sum(choice, ()) for choice in choices)
    return min(instance.cost(cover) for cover in covers if instance.is_cover(cover))


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("Minimize", "Minimise", 1),
        ("Minimize", "\\ A remark / MAXIMISE", -8),
        ("x + 2 y", "x + x + 1.5 x + 2y - - 4", 6),
        ("5 z", "5 z + [ 6 x ^2 - 20 y * z ] / 2".replace(" / ", "/"), -3),
        (">= 1", ">= 1; d: y >= 1", 2),
        (">= 1", "- 1 >= 1", 3),
        (">= 1", ">= 1 / 1 <= y + z <= 1", 2),
        (">= 1", ">= 1 / Lazy Constraints / d: z => 1", 5),
        (">= 1 / Binary / x y z", ">= 2 / Binary / x y z / SOS / s1: S1:: x:1 y:2", 6),
        ("Binary", "Bounds / x = 0 / Binary", 2),
        ("Binary / x y z", "Bounds / x <= 1 / 1 <= y <= 1 / Bin z / semi / General x", 2),
        ("Subject To", "\n" * 150_000 + "st", 1),
        ("x", "inflow[1,-2]", 1),
    ],
    ids=lambda value: str(value).strip()[:30],
)
def test_the_parts_of_an_lp_file(write, old, new, cost):
    assert least(scp.read_instance(write(LP.replace(old, new)))) == cost


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Minimize", "Minimze", "line 1: 'Minimze' comes before"),
        ("Subject To", "Maximize / y / Subject To", "line 3: 'Maximize' starts a second objective"),
        ("5 z", "5 z / more: 3 y", "cannot be read at 'more:'"),
        ("x + y", "x y", "line 4: .* cannot be read at 'y'"),
        (">= 1", ">= 1 + z", "line 4: .* is not a constraint"),
        (">= 1", ">= 1 / d: x = 1 -> y >= 1", "line 5: .* indicator"),
        (">= 1", ">= 1 / c: y >= 1", "2 constraints are called 'c'"),
        (">= 1", ">= 1 / q: [ x * y ] >= 1", "quadratic.*'q'"),
        ("End", "SOS / s: S2:: x:1 y:2 z:3 / End", "type S2"),
        ("End", "Semi-Continuous / z / End", "'Semi-Continuous' cannot be taken"),
        ("End", "General Constraints / g: z = AND ( x , y ) / End", "'General Constraints'"),
        ("End", "End / d: y >= 1", "line 8: 'd: y >= 1' comes after End"),
        ("Binary", "Bounds / x >= 2 / Binary", "no whole number.*'x'"),
        ("5 z / Subject To", "5 bin / Subject To / d: z >= 0 / bin / st", "'bin' is both"),
    ],
)
def test_what_an_lp_file_cannot_hold(write, old, new, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_instance(write(LP.replace(old, new)), "lp")


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("ROWS", "OBJNAME\n    two\nROWS", 2),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", -6),
        ("ROWS", "OBJSENSE\nMAX\nOBJNAME two\nROWS", -11),
        ("R c 1", "c 2 one -1.5D1", 21),
        ("BOUNDS", "RANGES\n    S c 0\nOBJSENSE MAX\nBOUNDS", -5),
        ("BV B x", "FX x 0", 5),
        ("ENDATA", "QMATRIX\n x y -7\n y x -7\nENDATA", -1),
        ("ENDATA", "SOS\n S1 SOS s 1\n    x 1\n    y 2\nOBJSENSE MAX\nENDATA", -5),
    ],
)
def test_the_parts_of_an_mps_file(write, old, new, cost):
    assert least(scp.read_instance(write(MPS.replace(old, new)))) == cost


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x c 1", "x cc 1", "line 9: the row 'cc' is not among"),
        ("x c 1", "x c 1 c 2", "second entry in 'c'"),
        ("x c 1", "x c one", "'one' is not a number"),
        ("R c 1", "R d 1", "the row 'd'"),
        ("R c 1", "R c 1\n    S c 2", "'S' is a second set of RHS"),
        ("BV B x", "BV B w", "the variable 'w'"),
        ("BV B x", "SC B x 1", "type 'SC'"),
        ("ROWS", "OBJNAME three\nROWS", "OBJNAME 'three'"),
        ("ENDATA", "INDICATORS\n IF c x 1\nENDATA", "'INDICATORS' cannot be taken"),
        ("ENDATA", "QCMATRIX c\n x y 1\nENDATA", "quadratic.*'c'"),
        ("ENDATA", "ENDATA\nQUADOBJ\n x y 1", "after ENDATA"),
    ],
)
def test_what_an_mps_file_cannot_hold(write, old, new, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_instance(write(MPS.replace(old, new)))


def test_names_with_blanks_in_the_fixed_form(write):
    def line(*fields):
        return " {:2} {:8}  {:8}  {:12}".format(*fields, "", "").rstrip()

    rows = ["NAME", "ROWS", line("N", "all cost"), line("G", "row 1"), "COLUMNS"]
    rows += [line("", "my x", "all cost", "3"), line("", "my x", "row 1", "1")]
    rows += ["RHS", line("", "", "row 1", "1"), "BOUNDS", line("BV", "b", "my x"), "ENDATA"]
    instance = scp.read_instance(write("\n".join(rows)))
    assert (dict(instance.weights), instance.elements) == ({"my x": 3}, ("row 1",))


# HiGHS runs in a process of its own, as in the package.
WRITER = """
import highspy, numpy as np
for seed in range(20):
    rng, highs = np.random.default_rng(seed), highspy.Highs()
    highs.silent()
    bits = [highs.addBinary(obj=rng.choice([-1.5, 2, 1e-3]), name=f"x{k}") for k in range(6)]
    for _ in range(4):
        amounts = rng.choice([0, 1, 2.5, -1], 6)
        total = amounts @ rng.integers(2, size=6) if rng.random() < 0.2 else amounts[::2].sum()
        bounds = total + np.array([(0, np.inf), (-np.inf, 0), (0, 0), (-1, 2)])[rng.integers(4)]
        highs.addRow(*bounds, 6, np.arange(6), amounts)
    highs.changeObjectiveOffset(2.5)
    sign = rng.choice([-1, 1])
    highs.changeObjectiveSense(highspy.ObjSense(sign))
    highs.writeModel(f"{seed}.lp"), highs.writeModel(f"{seed}.mps"), highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        print(seed, sign * highs.getObjectiveValue())
"""


def test_files_that_highs_writes_have_its_optimum(tmp_path):
    options = {"cwd": tmp_path, "text": True, "timeout": 60}
    lines = subprocess.check_output([sys.executable, "-c", WRITER], **options).splitlines()
    assert len(lines) > 10
    for (seed, cost), suffix in product(map(str.split, lines), ("lp", "mps")):
        assert least(scp.read_instance(tmp_path / f"{seed}.{suffix}")) == pytest.approx(float(cost))
