"""Limits from the command line, and tables of conflicts."""

import pytest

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
    answer, messages = solve(LINKS, f"--sites sites.csv --columns weight=cost {flags}")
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
    assert message in solve(LINKS, f"--sites sites.csv --columns weight=cost {flags}")[1]
