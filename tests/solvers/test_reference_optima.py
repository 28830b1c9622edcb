import json

import pytest

# Those that take HiGHS long are left to the benchmark.
SOLVE = {
    "orlib/scp42.txt": 1205,
    "orlib/scp44.txt": 1185,
    "orlib/scpcyc06.txt": 96,
    "steiner/data.9": 8,
    "steiner/data.81": 80,
    "pace2025/bull_graph.hgr": 4,
    "pace2025/barabasi_albert_graph_50_6.hgr": 9,
    "pace2025/exact_001.hgr": 450,
    "pairs/ccp1.txt": 3,
    "pairs/ccp3.txt": 3,
}
LOCATE = {
    "topozoo/Abilene.graphml": (2, 2),
    "topozoo/AttMpls.gml": (5, 2),
    "topozoo/Geant2012.gml": (10, 9),
    "topozoo/Cogentco.graphml": (31, 28),
    "topozoo/DialtelecomCz.gml": (81, 79),
    "topozoo/Kdl.gml": (63, 54),
    "sndlib/germany50.gml": (3, 2),
}
CASES = [
    *(("solve", name, [], cost) for name, cost in SOLVE.items()),
    *(("locate", name, ["--disjoint", "set"], costs[0]) for name, costs in LOCATE.items()),
    *(("locate", name, ["--disjoint", "path"], costs[1]) for name, costs in LOCATE.items()),
    ("phase", "haplotype/02Gen10Hap24.txt", [], 8),
    ("phase", "haplotype/17Gen9Hap25.txt", [], 7),
]


@pytest.mark.parametrize(("command", "name", "flags", "cost"), CASES)
def test_published_files(run, data, command, name, flags, cost):
    status, out, err = run(command, data / name, *flags, "--solver", "milp", "--json")
    assert (status, err) == (0, "")
    assert (json.loads(out)["cost"], json.loads(out)["is_optimal"]) == (cost, True)


def test_rail516_is_infeasible(run, data):
    status, _, err = run("solve", data / "orlib/rail516.txt")
    assert status == 1
    assert "infeasible: no pair covers 37 elements" in err
