"""The reading: what is said about a file, what is asked, and that every flag named does its job."""

import json
import re
import shlex

import networkx as nx
import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp
from dwave_scp.cli.flags import inputs
from dwave_scp.formats import headings
from dwave_scp.formats.networks.edges import ENDS
from tests.conftest import ROOT

BESIDE = {
    "homes.csv": "customer,x,y,people / ash,0,1,50 / elm,10,1,20 / oak,20,1,30",
    "bad_homes.csv": "customer,x,y,people / ash,0,1,50 / elm,10,1,20 / oak,20,1,many",
    "people.csv": "customer,people / ash,10 / elm,20 / oak,70",
    "built.csv": "site,x,y / old,0,0 / older,10,0",
}
PLACES = "site,x,y / inn,0,0 / dam,10,0 / spa,20,0"
WKT = "name,wkt / a,POINT (1.5 2.5) / b,POINT (2.5 2.5)"
GRID = """function mpc = ring / mpc.baseMVA = 100; / mpc.bus = [ / 1 3 0 0; / 2 1 0 0; % A load
 / 3 1 0 0; / 4 1 0 0; / ]; / mpc.branch = [ / 1 2 0 .1 0 0 0 0 0 0 1; / 1 3 0 .1 0 0 0 0 0 0 1;
 / 1 4 0 .1 0 0 0 0 0 0 0; / ];"""
CONTEXTS = json.dumps(
    {
        "meta": {"show_contexts": True},
        "files": {
            "m.py": {
                "executed_lines": [1, 2, 3],
                "contexts": {"1": [""], "2": ["t1|run", "t2|setup"], "3": ["t2|run", "t3|run"]},
            }
        },
    },
    sort_keys=True,
)
HALF = "town,Ayr,Ely,Rye,Wem / Ayr,0,,, / Ely,5,0,, / Rye,5,9,0, / Wem,5,9,9,0"
BOTH_WAYS = "--within 6 --objects columns --symmetric"
ROADS = "from,to,length / a,b,2 / b,c,2 / c,d,2 / d,e,2 / a,e,9"

# A file, its flags, the least cost, and what the opening sentences must say.
RIGHT = [
    ("name,lon,lat / Aude,2.3,43.1 / Var,6.2,43.4 / Ain,5.3,46.1", "--within 50", 3, "3 places"),
    (HALF, BOTH_WAYS, 1, "holds both ways"),
    (re.sub(",+( /|$)", r"\1", HALF), BOTH_WAYS, 1, "holds both ways"),
    (HALF.replace("Ayr,Ely,Rye,Wem", "AYR,ELY,RYE,WEM"), BOTH_WAYS, 1, "both ways"),
    (HALF.replace("Ayr,Ely,Rye,Wem", "A,E,R,W"), BOTH_WAYS, 1, "both ways"),
    (HALF, "--within 6 --objects rows --no-symmetric", 3, "4 elements"),
    (
        "site,customer,km / Ayr,Ely,1 / Ely,Ayr,1 / Ayr,Rye,1 / Rye,Ayr,1 / Ely,Rye,8 / Rye,Ely,8",
        "--within 2 --self-cover",
        1,
        "Each place covers itself",
    ),
    (",a,b,c / a,0,1,1 / b,1,0,0 / c,1,0,0", "--objects rows --no-self-cover", 2, "No place"),
    (",a,b,c / a,0,1,1 / b,1,0,0 / c,1,0,0", "--objects rows --self-cover", 1, "covers itself"),
    ("from,to,in_service / a,b,1 / a,c,1 / a,d,0", "--format neighborhoods", 2, "1 edge left out"),
    (GRID, "--format neighborhoods", 2, "1 edge left out"),
    (GRID, "--format neighborhoods --columns ignore=status", 1, "4 nodes"),
    (ROADS, "--format neighborhoods --within 4 --weight length", 1, "within 4 along the edges"),
    (ROADS, "--format neighborhoods --within 3 --weight length", 2, "from 'length'"),
    (ROADS, "--format neighborhoods --within 1 --weight hops", 2, "within 1 hop"),
    ("id,A,B / L1,n1,n2 / L2,n1,n3 / L3,n1,n4", "--format neighborhoods --ends A B", 1, "4 nodes"),
    ("1 2 / 1 3 / 4 / 2 3 5", "--format lines", 3, "5 elements needs 1 of 4 objects"),
    ("test,u,v / t.py::a,1,0 / t.py::b,1,1", "--objects rows", 1, "2 elements"),
    ("site,item,time / inn,u,0:07:30 / inn,v,1:00:00 / dam,v,0:02:00", "--within 8", 2, "minutes"),
    (CONTEXTS, "", 1, "Each of 2 lines needs 1 of 3 tests.*outside the tests is left out: 1 line"),
    (
        "site,x,y,reach / inn,0,0,1 / dam,10,0,10 / spa,20,0,",
        "--within 1 --columns radius=reach",
        1,
        "within their own radii",
    ),
    (PLACES, "--customers homes.csv --within 2 --existing built.csv", 1, "2 in all, exist already"),
    (WKT, "--within 2 --crs degrees", 2, "longitude and latitude"),
    (WKT, "--within 2 --crs plane", 1, "lengths in a plane"),
    ("site,x,y,cost,existing / inn,0,0,7,yes / dam,1,0,2,no", "--within 2", 0, "1 existing"),
    ("site,x,y,cost,status / inn,0,0,,existing / dam,1,0,2,", "--within 2", 0, "1 existing"),
]

# A file that leaves something open, its flags, and the least cost after each answer.
OPEN = [
    ("who,u,v / ann,1,0 / bob,0,1 / Sum,1,1", "--objects rows", {"ignore=Sum": 2, "keep=Sum": 1}),
    ("site,u,Weight / inn,1,0 / dam,0,1 / spa,1,0", "", {"keep=Weight": 2, "weight=Weight": 0}),
    ("site,item / inn,u / ,v / dam,w", "", {"--fill-down": 2, "--no-fill-down": None}),
    ("a b / a c / d / b c e", "", {"--format lines": 3}),
    ("from,to / 1,2 / 2,3", "", {"--format neighborhoods": 1}),
    (ROADS, "--format neighborhoods --within 4", {"--weight length": 1, "--weight hops": 1}),
    (
        "site,a,b,c / a,0,0,5 / b,0,0,0 / c,5,0,0",
        "--within 6",
        {"--zeros missing": 2, "--zeros distance": 1},
    ),
    ("site,lon,lat / inn,4,52 / dam,,", "--within 5", {"ignore=unplaced": 1}),
    ("site,item / inn,u / dam,v,w", "", {"ignore=column 3": 2}),
    ('site,item,cost / inn,u,"1,200" / dam,v,5', "", {"point": 1205, "comma": 6.2}),
    ("site,item,cost / inn,u,3 / dam,v,", "", {"ignore=cost": 2}),
    ("site,item,cost,price / inn,u,3,4", "", {"weight=cost": 3, "weight=price": 4}),
    ("site,item,ok / inn,u,1 / inn,v,0 / dam,v,1", "", {"amount=ok": 2, "ignore=ok": 1}),
    (",inn,dam / u,1,0 / v,0,1", "", {"--objects columns": 2}),
    (HALF, "--within 6 --objects columns", {"--symmetric": 1, "--no-symmetric": 1}),
    ("site,covers / inn,u;v / dam,u", "", {"--format lists": 1, "--format edge-list": 2}),
    ("site,u,v,w / inn,1,0,1 / dam,0,1,1 / Total,1,1,2", "", {"ignore=Total": 2}),
    ("from,to,status / a,b,up / a,c,down", "--format neighborhoods", {"ignore": 1, "=up": 2}),
]


@pytest.fixture(autouse=True)
def tables_beside(write):
    for name, content in BESIDE.items():
        write(content, name)


@pytest.fixture
def refusal(solve, monkeypatch):
    """Return the error with which the command refuses a file, or None if it is read."""
    errors, instance_of = [], inputs.instance_or_program_of

    def watched(*arguments, **options):
        try:
            return instance_of(*arguments, **options)
        except scp.FormatError as error:
            errors.append(error)
            raise

    monkeypatch.setattr(inputs, "instance_or_program_of", watched)

    def refusal(table, flags):
        errors.clear()
        assert "usage:" not in solve(table, flags)[1]
        return errors[0] if errors else None

    return refusal


def said(answer):
    return str(scp.Reading(scp.Decision(**each) for each in answer["reading"]))


@pytest.mark.parametrize(("table", "flags", "cost", "words"), RIGHT)
def test_the_problem_is_the_one_that_was_meant(solve, table, flags, cost, words):
    answer, messages = solve(table, flags)
    assert answer, messages
    assert answer["cost"] == cost
    assert re.search(words, said(answer))


@pytest.mark.parametrize(("table", "flags"), [case[:2] for case in RIGHT])
def test_each_flag_in_a_reading_is_accepted_and_changes_it(solve, refusal, table, flags):
    before = solve(table, flags)[0]["reading"]
    for change in {each["flag"] for each in before} - {None}:
        refusal(table, f"{flags} {change}")  # It may well be refused, but not as a usage error.
        after = solve(table, f"{flags} {change}")[0]
        assert after is None or after["reading"] != before, change


@pytest.mark.parametrize(("table", "flags", "costs"), OPEN)
def test_each_flag_in_a_refusal_gets_further(solve, refusal, table, flags, costs):
    error = refusal(table, flags)
    for change in error.flags:
        assert change in str(error)
        if re.search("HEADING|VALUE", change):
            continue
        after = refusal(table, f"{flags} {change}")
        assert (
            after is None
            or after.questions[0].reason not in error.reason
            or after.flags != error.flags
        ), change
    for words, cost in costs.items():
        (change,) = [change for change in error.flags if words in change]
        answer, messages = solve(table, f"{flags} {change}")
        assert (answer and answer["cost"]) == cost, messages


def test_all_the_questions_come_at_once_each_with_its_file_and_line(refusal):
    sites = "site,x,y,cost / inn,0,0,1 / dam,10,,2 / spa,20,0,free"
    error = refusal(sites, "--customers bad_homes.csv --columns value=people")
    assert (error.path, error.line) == ("table", 3)
    for part in ("is missing", "table, line 4: the weight", "bad_homes.csv, line 4", "--within"):
        assert part in str(error)


def test_a_customer_with_no_row_still_counts(solve):
    table = "site,customer,km / inn,ash,1 / inn,elm,2"
    flags = "--within 5 --customers people.csv --columns value=people --coverage 0.9"
    assert "at most 30% of the value" in solve(table, f"{flags} --columns keep=unmatched")[1]
    assert solve(table, f"{flags} --columns ignore=unmatched")[0]["covered_value"] == 30


def test_the_report_opens_with_the_problem(write, run):
    write("site,lon,lat,price,staff / inn,4,52,3,1 / dam,4.01,52,4,2", "stations.csv")
    write("name,lon,lat / ash,4,52.01 / elm,4,52.02", "villages.csv")
    flags = "--customers villages.csv --within 6 --demand 2 --columns ignore=staff"
    out = run("solve", "stations.csv", *shlex.split(flags))[1]
    opening = " ".join(out.split("\n\n")[0].split())
    assert opening.startswith(
        "Each of 2 villages needs 2 of 2 stations within 6 km on the globe. Costs are from 'price'."
    )
    assert opening.endswith("Not used: 'staff'.")


def test_a_radius_and_a_coverage_report_need_a_demand(write):
    points = {"inn": (0, 0), "dam": (1, 0)}
    calls = [
        lambda: scp.read_instance(write(PLACES), within=5),
        lambda: scp.read_instance(write(CONTEXTS)),
        lambda: scp.Instance.from_points(points, within=5),
        lambda: scp.smallest_radius(points, count=2),
    ]
    for call in calls:
        with pytest.raises(ValueError, match=r"demand.1"):
            call()


def test_the_manual_lists_every_known_heading():
    page = (ROOT / "docs" / "reading.md").read_text("utf-8")
    known = [heading for several in (*headings.KNOWN.values(), *ENDS) for heading in several]
    assert [word for word in (*known, *headings.ROLES) if f"`{word}`" not in page] == []


def test_a_reading_follows_its_instance_but_is_no_part_of_it(write):
    instance = scp.read_instance(write("site,item / inn,u / dam,u"))
    assert instance.restrict(["inn"]).reading == instance.reading
    plain = scp.Instance.from_sets({"inn": ["u"], "dam": ["u"]})
    assert (plain == instance, plain.reading) == (True, None)


def test_each_table_has_its_own_sheet_and_hidden_rows_are_asked_about(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for name, table in (("Sites", PLACES), ("Homes", BESIDE["homes.csv"])):
            sheet = book.add_worksheet(name)
            for row, line in enumerate(table.split(" / ")):
                sheet.write_row(row, 0, line.split(","))
        sheet.set_row(3, options={"hidden": True})
    options = {"customers": path, "within": 2, "demand": 1}
    with pytest.raises(scp.FormatError, match=r"(?s)--sheet Sites.*--sheet customers:Homes"):
        scp.read_instance(path, **options)
    options["sheet"] = ["Sites", "customers:Homes"]
    with pytest.raises(scp.FormatError, match="line 4: the workbook hides 1 row"):
        scp.read_instance(path, **options)
    for role, count in (("keep", 3), ("ignore", 2)):
        assert len(scp.read_instance(path, columns={role: "hidden"}, **options).elements) == count


def test_a_street_graph_needs_no_word_on_its_one_way_streets(tmp_path):
    graph = nx.MultiDiGraph()
    graph.add_edge(1, 2, length="40.5", oneway="True", reversed="False", osmid="7")
    graph.add_edge(2, 3, length="90.0", oneway="False", reversed="True", osmid="8")
    nx.write_graphml(graph, path := tmp_path / "streets.graphml")
    instance = scp.read_instance(path, "neighborhoods", within=50, weight="length", demand=1)
    assert [instance.neighbors(node) for node in "23"] == [("1", "2"), ("3",)]


def test_a_formula_that_never_ran_or_failed_is_refused(tmp_path):
    for formula, value, cause in (("=1+1", 0, "never computed"), ("=NA()", "#N/A", "#N/A")):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            for row, cells in enumerate([("site", "item", "km"), ("inn", "u", 1), ("dam", "u", 2)]):
                sheet.write_row(row, 0, cells)
            sheet.write_formula("A3" if value else "C2", formula, None, value)
        with pytest.raises(scp.FormatError, match=cause):
            scp.read_instance(tmp_path / "book.xlsx", within=5, demand=1)


@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_a_radius_along_a_network_is_that_of_networkx(seed, directed, has_radii):
    rng = np.random.default_rng(seed)
    edges = [(f"n{u}", f"n{v}", int(d)) for u, v, d in rng.integers(0, (12, 12, 6), (20, 3))]
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_weighted_edges_from(edges)
    radii = {node: int(rng.integers(0, 9)) if has_radii else 5 for node in graph}
    options = {"sites": [("site", "reach"), *radii.items()], "columns": {"radius": "reach"}}
    instance = scp.read_instance(
        [("source", "target", "km"), *edges],
        "neighborhoods",
        weight="km",
        demand=1,
        directed=directed,
        **(options if has_radii else {"within": 5}),
    )
    sets = {n: nx.single_source_dijkstra_path_length(graph, n, radii[n]) for n in graph}
    for node in graph:
        assert set(instance.neighbors(node)) == {site for site in sets if node in sets[site]}
