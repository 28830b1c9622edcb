"""Tables as people write them: each is read rightly, or the cause is told."""

import io
import json
import re
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dwave_scp as scp

BOTH = {"inn": ["u"], "dam": ["v"]}


# A table, further flags, and its cheapest cover.
READ = [
    (",u,v / inn,1,0 / dam,0,1 / spa,0,0", "--objects rows", "inn dam"),
    ("gene\tinn\tdam / u\t1\t0 / v\t0\t1", "--objects columns", "inn dam"),
    ("Plan of May,, / ,, / Ort,u,v / inn,x, / dam,,x", "--objects rows", "inn dam"),
    ("Plan, May / ,u,v / inn,x, / dam,,x", "--objects rows", "inn dam"),
    ("cost,u,v,site / 7,1,0,inn / 8,0,1,dam", "", "inn dam"),
    (",site,u,v / 0,inn,1,0 / 1,dam,0,1", "", "inn dam"),
    ("id,name,u,v / 1,inn,1,0 / 2,dam,0,1", "--objects rows", "inn dam"),
    ("id,customer,inn,dam,elm / 1,u,2,9,9 / 2,v,9,2,9", "--within 3", "inn dam"),
    ("customer,people,inn,dam,elm / u,300,2,9,9 / v,200,9,2,9", "--within 3", "inn dam"),
    ("site,u,v / inn,1,0 / dam,0,1 / spa,1,1", "", "spa"),
    ("site,u,v / inn,1,0 / dam,0,1 / Max,1,1", "", "Max"),
    ("site,u,v / inn,3,0 / dam,0,0.2", "--presence", "inn dam"),
    ("site,u,v / inn,B,A / dam,A,B", "--yes B", "inn dam"),
    ("species\tpu\tamount / 1\t7\t0 / 1\t8\t2.5 / 2\t7\t4", "", "7 8"),
    (",site,item / 0,inn,u / 1,dam,v", "", "inn dam"),
    ("SITE_ID,Customer Name,note / inn,u,steep / dam,v,", "", "inn dam"),
    ('site,item / inn,"(1, 2)" / inn,"(2, 1)" / dam,"(1, 2)"', "", "inn"),
    ("t.py::inn: u, v / t.py::dam: u", "--objects rows", "t.py::inn"),
    ("u: inn dam / v: inn", "--objects columns", "inn"),
    ('{"inn": ["u", "v"], "dam": ["u"]}', "--objects rows", "inn"),
    ('[{"site": "inn", "item": "u"}, {"item": "v", "site": "dam"}]', "", "inn dam"),
    ("site,item,km / inn,u,1 / inn,v,None / dam,u,NA / dam,v,1", "--within 2", "inn dam"),
    ("site,item,km / inn,u,1 km / inn,v,3 km / dam,v,1.5 km", "--within 2", "inn dam"),
    ("site,item,km / inn,u,1 / inn,v,3 / dam,v,1.5", "--within 2000m", "inn dam"),
    ("site,item,km / inn,u,1 / inn,v,0 / dam,v,1", "--within 2 --missing 0", "inn dam"),
    ("site,item,mode / inn,u,a / inn,v,b / dam,v,a", "--where mode=a", "inn dam"),
    ('site,item,cost / inn,u,"£1,200" / dam,u,£950', "", "dam"),
    ("site;item;cost / inn;u;1.200,50 € / dam;u;950 €", "", "dam"),
    ("site;item;cost / inn;u;1 200 / dam;u;950", "", "dam"),
    ("site,item,status / inn,u,Existing / dam,u, / spa,v,forbidden / elm,v,", "", "inn elm"),
    ("site,u,cost,locked_in / inn,1,2,0 / dam,0,5,1", "", "inn dam"),
    ("name,latitude,longitude / inn,52.1,4.3 / dam,53.4,6.9", "--within 60", "inn dam"),
    ("OBJECTID,NAME,x,y / 1,inn,0,0 / 2,dam,9,9", "--within 5", "inn dam"),
    ("site;x;y;cost / inn;0;0;3 / dam;3;4;2", "--within 5", "dam"),
    ("WKT,name / POINT (400 52),inn / POINT (900 53),dam", "--within 60", "inn dam"),
]


@pytest.mark.parametrize(("table", "flags", "cover"), READ)
def test_a_table_is_read_as_it_is_declared(solve, table, flags, cover):
    answer, messages = solve(table, flags)
    assert not messages
    assert set(answer["cover"]) == set(cover.split())


LINKS = "site,item,{} / inn,u,{} / inn,v,{} / dam,u,{} / dam,v,{}"
MODES = "site,item,km,mode / inn,u,1,car / inn,u,9,bus / dam,u,9,car / dam,u,1,bus"
TRIANGLE = "a,0,,,, / b,5,0,,, / c,5,9,0,, / d,5,9,9,0, / e,5,9,9,9,0"
BOTH_WAYS = "from,to,km / a,b,1 / b,a,2 / a,c,1 / c,a,2"
DEGREES = "site,x,y / inn,4.31,52.11 / dam,4.52,52.33"

# A table, the flags that state the problem, one of the answers on offer, and the cover then.
ASKED = [
    (",inn,dam / u,1,0 / v,0,1", "", "--objects columns", "inn dam"),
    ("gene,inn,dam / u,1,0 / v,0,1", "", "--objects rows", "u v"),
    ('"u" "v" / "inn" 1 0 / "dam" 0 1', "--objects rows", "--row-names", "inn dam"),
    ("u,v / inn,TRUE,FALSE / dam,NA,TRUE", "--objects rows", "--row-names", "inn dam"),
    ('"site" "item" / "1" "inn" "u" / "2" "dam" "v"', "", "--row-names", "inn dam"),
    ("Plan, May / gene,u,v / inn,1,0 / dam,0,1", "--objects rows", "--header 2", "inn dam"),
    ("inn,dam / 1,0 / 0,1 / 0,1", "--objects columns", "--columns keep=inn", "inn dam"),
    ("inn,1,0 / dam,0,1", "--objects rows", "--header 0", "inn dam"),
    (TRIANGLE, "--within 5 --objects rows --symmetric", "--header 0", "a"),
    (BOTH_WAYS, "--within 1 --columns object=from element=to", "--self-cover", "a"),
    ("site,u,v / Summe,1,1 / inn,1,0 / dam,0,1", "", "--columns ignore=Summe", "inn dam"),
    ("site,u,v / Shell,0,0 / Esso,0,1 / Total,1,0", "", "--columns keep=Total", "Esso Total"),
    ("item,inn,dam,Total / u,1,0,1 / v,0,1,1", "", "--columns ignore=Total", "inn dam"),
    ("site,item / inn,u / dam,v / Total,u / Total,v", "", "--columns ignore=Total", "inn dam"),
    ("site,u,v / inn,1,0 / dam,0,1 / ,1,1", "", "--columns 'ignore=line 4'", "inn dam"),
    ("site,u,why,v / inn,1,too steep,0 / dam,0,,1", "", "--columns ignore=why", "inn dam"),
    ("site,u,v,size / inn,1,0,8 / dam,0,1,7", "", "--columns ignore=size", "inn dam"),
    ("site,IA,ID,IL / a,1,9,2 / b,9,1,9", "--within 3 --objects rows", "--columns keep=ID", "a b"),
    ("site,u,v / inn,3,0 / dam,0,7", "", "--presence", "inn dam"),
    ("site,u,v / inn,P,A / dam,A,P", "", "--yes P", "inn dam"),
    ("from,to / 1,2 / 2,3", "", "--format neighborhoods", "2"),
    ("inn,u,v / dam,u / spa,v", "", "--format lists", "inn"),
    ("inn,u / inn,v / dam,v", "", "--format edge-list --header 0", "inn"),
    ("inn:1 2 / dam:2 3 / spa:", "", "--objects rows", "inn dam"),
    ("""site,item / inn,"['u', 'v']" / dam,['u'] / spa,[]""", "", "--format lists", "inn"),
    ("site,covers / inn,u;v / dam,u / spa,v", "", "--format lists", "inn"),
    ("site,covers / inn,1 2 / dam,1 / spa,2", "", "--format lists", "inn"),
    ("item,sites / u,inn|dam / v,inn|spa", "", "--format lists --objects columns", "inn"),
    ('site,item / inn,"Metz, FR" / dam,"Lyon, FR"', "", "--format edge-list", "inn dam"),
    ("site,zone,covered / inn,u,1 / inn,v,0 / dam,v,1", "", "--columns element=zone", "inn dam"),
    (LINKS.format("ok", *"TFFT"), "", "--columns amount=ok", "inn dam"),
    (LINKS.format("biomass", 2.5, 0, 0, 1), "", "--columns amount=biomass", "inn dam"),
    (LINKS.format("d", 1, 7, 8, 2), "--within 3", "--columns distance=d", "inn dam"),
    (LINKS.format("cost", 1, 7, 8, 2), "--within 3", "--columns distance=cost", "inn dam"),
    (LINKS.format("km", 1, -1, -1, 2), "--within 3", "--missing=-1", "inn dam"),
    (LINKS.format("km", 1, "far", 9, 2), "--within 3", "--missing far", "inn dam"),
    ("site,item,toll / inn,u,1 / inn,v,0 / dam,v,1", "", "--columns ignore=toll", "inn"),
    ("site,item,weight / inn,u,1 / inn,v,7 / dam,u,1", "", "--columns value=weight", "inn"),
    ("site,item,status / inn,u,OK / dam,v,OK", "", "--columns ignore=status", "inn dam"),
    ("site,item,status / inn,u,3 / dam,u,0", "", "--columns status=status", "dam"),
    ("site,item,status / inn,u,1 / dam,u,0", "", "--columns forbidden=status", "dam"),
    ("site,item / Inn,u / inn,v / dam,u", "", "--columns ignore=case", "Inn"),
    (MODES, "--within 2", "--where mode=bus", "dam"),
    (MODES, "--within 2", "--where mode=car", "inn"),
    (MODES + " / inn,v,1,car", "--within 2", "--columns keep=least", "inn"),
    (DEGREES, "--within 20", "--crs degrees", "inn dam"),
    (DEGREES, "--within 0.1", "--crs plane", "inn dam"),
    ("site,x,y,weight / inn,0,0,9 / dam,1,0,7", "--within 2", "--columns weight=weight", "dam"),
    (
        "site,lat,lon / inn,-122.4,37.7 / dam,-121.4,37.7",
        "--within 5",
        "--columns longitude=lat latitude=lon",
        "inn dam",
    ),
    (
        "site,lat,lon / inn,4100,500 / dam,4200,500",
        "--within 5",
        "--columns x=lon y=lat",
        "inn dam",
    ),
]


@pytest.mark.parametrize(("table", "flags", "reply", "cover"), ASKED)
def test_what_is_open_is_asked_and_one_answer_settles_it(solve, table, flags, reply, cover):
    answer, message = solve(table, flags)
    assert answer is None
    assert f"    {reply}  " in message
    answer, message = solve(table, f"{flags} {reply}")
    assert not message
    assert set(map(str, answer["cover"])) == set(cover.split())


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        ("site,lat,lon / inn,52.1,4.3 / dam,52.2,4.3", "", "no radius is given"),
        ("site,lat,lon / inn,52.1,4.3 / dam,,4.3", "--within 1", "line 3: a coordinate is missing"),
        ("site,item,km / inn,u,1 km / dam,u,900 m", "--within 2", "one unit"),
        ("site,item,km / inn,u,1", "--within 2min", "the radius has the unit min"),
        ("site,item,cost / inn,u,$5 / dam,u,€4", "", "one unit"),
        ("site,item,cost / inn,u,1.200 € / dam,u,950 €", "", "thousands"),
        ("site,item,cost / inn,u,£1.1m", "", "not a plain number"),
        ("site,u,v / inn,1,? / dam,0,?", "", "neither yes nor no"),
        ("site,item / inn,u", "--columns value=people", "'people'"),
        ("site,item / inn,u", "--where mode=bus", "'mode'"),
        (MODES, "--within 2 --where mode=tram", "it holds 'car', 'bus'"),
        ("site,item / inn,u", "--objects rows", "--columns object="),
        ("site,item", "", "no rows"),
        ("site,u,v / inn,,", "--objects rows", "no entries"),
        ("site,item / ,u", "", "'site' is blank on every row"),
        ("site,item / inn,u / inn.,v", "", "are 'inn' and 'inn.' the same"),
        ("", "", "the file is empty"),
    ],
)
def test_a_refusal_names_its_cause(solve, table, flags, message):
    answer, messages = solve(table, flags)
    assert answer is None
    assert re.search(message, messages)


def test_one_round_asks_for_the_two_sides_and_whether_a_place_covers_itself(solve):
    assert re.search("(?s)object=from.*element=to.*--self-cover", solve(BOTH_WAYS, "--within 1")[1])


def test_a_ragged_matrix_is_refused_before_it_is_filled_out(write):
    wide = ",".join(["site", *map(str, range(30_000))])
    with pytest.raises(scp.FormatError, match="past the limit"):
        scp.read_instance(write(wide + "\ninn,1" * 30_000))


def test_the_report_says_what_was_understood(write, run):
    out = run("solve", write("site,u,v / inn,1,0 / dam,0,1"), "--demand", 1)[1]
    assert re.search(r"objects are +the rows: inn, dam\n +elements are +the columns: u, v", out)


def test_a_column_called_demand_is_used_only_when_named(solve):
    table = "site,item,demand / inn,u,2 / dam,u,2 / spa,v,1 / inn,v,1"
    assert re.search("(?s)value=demand.*demand=demand", solve(table)[1])
    assert solve(table, "--columns demand=demand")[0]["cover"] == ["inn", "dam"]
    assert solve(table, "--columns value=demand --budget 1")[0]["covered_value"] == 3


def test_marxans_files(solve, write):
    amounts = "species,pu,amount / 1,10,1 / 1,11,2 / 1,12,1 / 2,12,3 / 2,13,1"
    write(
        "id,cost,status,xloc,yloc / 10,4,0,0,0 / 11,3,1,0,1 / 12,1,3,1,0 / 13,2,0,1,1 / 14,7,2,2,2",
        "pu.dat",
    )
    answer, _ = solve(
        amounts, "--sites pu.dat --columns status=status keep=unmatched --plot map.png"
    )
    assert (answer["cover"], answer["cost"]) == (["11", "13", "14"], 12)
    write("id,prop,spf / 1,0.3,1 / 2,0.3,1", "spec.dat")
    assert "'prop' has no role" in solve(amounts, "--customers spec.dat")[1]
    write("id,cost / 10,4 / 11,3", "few.dat")
    assert "has no row for '12'" in solve(amounts, "--sites few.dat")[1]


def test_a_table_of_sites_beside_a_benchmark_file_and_a_network(solve, write, run):
    write("site,cost,status / 1,5, / 2,1,forbidden / 3,4,", "sites.csv")
    assert solve("p hs 3 1 / 1 2 3", "--sites sites.csv")[0]["cover"] == [3]
    out = run("locate", write("from to / 1 2 / 2 3 / 3 1"), "--cost-file", "sites.csv", "--json")[1]
    assert json.loads(out)["cover"] == ["1", "3"]


def test_the_questions_of_a_planner(solve):
    table = "site,item,value / inn,u,5 / inn,v,1 / dam,v,1 / dam,w,2 / spa,w,2 / elm,u,5"
    assert solve(table, "--require spa --forbid elm")[0]["cover"] == ["inn", "spa"]
    answer = solve(table, "--budget 1")[0]
    assert (answer["covered_value"], answer["uncovered"], answer["value_bound"]) == (6, ["w"], 6)
    assert solve(table, "--coverage 75%")[0]["cover"] == ["inn"]
    assert solve(table, "--forbid dam,spa --uncoverable skip")[0]["uncovered"] == ["w"]
    assert solve(table, "--demand 3 --uncoverable cap")[0]["capped"] == ["u", "v", "w"]
    answer = solve(table, "--alternatives 5 --forbid elm")[0]
    assert sorted(answer["alternatives"]) == [["inn", "dam"], ["inn", "spa"]]
    assert (answer["essential"], answer["alternatives_complete"]) == (["inn"], True)


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        ("--budget 1 --solver sa --seed 1", "upper bound +6 .*loss 2 by greedy"),
        ("--budget 1 --solver milp --plot curve.png", r"6 of 8 \(75%\).*uncovered +1 element: {w}"),
        ("--coverage 0.5 --alternatives 3 --gap 100%", "3 covers within 100% of the best"),
        ("--alternatives 9 --solver sa --seed 1", "3 covers as good as the best; there are no"),
    ],
)
def test_reports_of_those_questions(write, run, flags, text):
    table = write("site,item,value / inn,u,5 / inn,v,1 / dam,v,1 / dam,w,2 / spa,w,2 / elm,u,5")
    status, out, err = run("solve", table, "--demand", 1, *flags.split())
    assert status == 0, err
    assert re.search(text, out, re.S)


def test_frames_and_rows_are_read_like_the_file():
    rows = [("site", "item", "km"), ("inn", "u", 1.5), ("inn", "v", None), ("dam", "v", 2)]
    frame, expected = pd.DataFrame(rows[1:], columns=rows[0]), scp.Instance.from_sets(BOTH)
    for table in (
        rows,
        frame,
        frame.to_dict("records"),
        frame.to_dict("list"),
        frame.set_index(["site", "item"]),
    ):
        assert scp.read_instance(table, within=2, demand=2) == expected
    wide = frame.pivot(index="site", columns="item", values="km").loc[["inn", "dam"]]
    for table in (wide, wide.reset_index(), wide.T):
        side = "columns" if table.index.name == "item" else "rows"
        assert scp.read_instance(table, within=2, demand=2, objects=side) == expected
    assert scp.read_instance(pd.DataFrame(BOTH.items(), columns=["site", "item"])) == expected
    with pytest.raises(ValueError, match="a list of rows"):
        scp.read_instance(7)


def test_an_archive_of_one_file(write):
    text, tape, packed = b"site,item\ninn,u\ndam,v\n", io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tape, mode="w:xz") as archive:
        member = tarfile.TarInfo("folder/table.csv")
        member.size = len(text)
        archive.addfile(member, io.BytesIO(text))
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("table.csv", text)
        archive.writestr("__MACOSX/._table.csv", b"\0")
    for content in (tape, packed):
        assert scp.read_instance(write(content.getvalue())) == scp.Instance.from_sets(BOTH)
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("other.csv", text)
    with pytest.raises(scp.FormatError, match="2 files"):
        scp.read_instance(write(packed.getvalue()))


def great_circles(one, other):
    (east, north), (west, south) = np.radians(one).T[:, :, None], np.radians(other).T[:, None]
    half = (
        np.sin((north - south) / 2) ** 2
        + np.cos(north) * np.cos(south) * np.sin((east - west) / 2) ** 2
    )
    return 2 * 6371.0088 * np.arcsin(np.sqrt(half))


@given(st.integers(0, 999), st.sampled_from([0, 500, 3000, 15_000, 30_000]), st.booleans())
def test_points_are_linked_as_their_distances_say(seed, radius, globe):
    rng = np.random.default_rng(seed)
    sites, customers = (rng.uniform((-180, -90), (180, 90), (count, 2)) for count in (12, 9))
    radius = radius if globe else radius / 50
    instance = scp.Instance.from_points(sites, customers, within=radius, demand=2, globe=globe)
    apart = (
        great_circles(customers, sites)
        if globe
        else np.linalg.norm(customers[:, None] - sites, axis=2)
    )
    assert instance == scp.Instance.from_matrix(apart <= radius)


def test_geojson_sites_and_a_second_table_of_customers(solve, write):
    features = [
        {"type": "Feature", "properties": {"name": name, "cost": cost},
         "geometry": {"type": "Point", "coordinates": [east, 10]}}
        for name, cost, east in [("inn", 3, 179.99), ("dam", 2, -179.99), ("spa", 1, 179)]
    ]  # fmt: skip
    sites = json.dumps({"type": "FeatureCollection", "features": features})
    write("id,lat,lng / 7,10.01,179.98", "homes.csv")
    assert solve(sites, "--customers homes.csv --within 5 --plot map.svg")[0]["cover"] == ["dam"]
    assert "no sound coordinates" in solve(sites.replace('"Point"', '"Polygon"'), "--within 5")[1]
    write("id,lat,lng / 7,4.3,52.1", "homes.csv")
    assert "swapped" in solve("id,lat,lon / 1,52.1,4.3", "--customers homes.csv --within 5")[1]


def test_points_from_frames_and_names_that_repeat():
    frame = pd.DataFrame({"name": ["inn", "inn", "dam"], "lon": [4, 5, 4.01], "lat": 52.0})
    with pytest.raises(ValueError, match="give that to read_instance"):
        scp.Instance.from_points(frame, within=5, demand=1)
    instance = scp.read_instance(frame, within=5, demand=1)
    assert instance.neighbors("dam") == ("inn (line 2)", "dam")


def test_a_radius_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="past the limit"):
        scp.Instance.from_points(np.random.default_rng(0).random((30_000, 2)), within=2, demand=1)


def test_networks_and_genotypes_that_are_valid_but_rare(write):
    graph = scp.read_network(
        write("a b 7 0 / b c 2 0 / c d 4 1"), ends=[1, 2], columns={"ignore": "rest"}
    )
    assert list(graph.edges(data="weight")) == [("a", "b", 7), ("b", "c", 2), ("c", "d", 4)]
    graph = scp.read_network(write("*Vertices 3 1 / *Matrix / 1 2"))
    assert (list(graph.edges(data="weight")), graph.is_directed()) == (
        [(1, 2, 1), (1, 3, 2)],
        False,
    )
    assert list(scp.read_network(write('graph [ node [ id 0 label "a /  / b" ] ]'))) == ["a b"]
    text = """<?xml version="1.0" encoding="ISO-8859-2"?><graphml>
    <key id="w" attr.name="km" attr.type="int"><default> 3 </default></key>
    <key id="o" for="node" attr.name="open" attr.type="boolean"/><graph edgedefault="undirected">
    <node id="Łódź"><data key="o"> false </data></node><node id="b"/><node id="c"/>
    <edge source="Łódź" target="b" directed="1"/>
    <edge source="b" target="c"><data key="w">5</data></edge></graph></graphml>"""
    graph = scp.read_network(write(text.encode("iso-8859-2")))
    assert set(graph.edges(data="km")) == {("Łódź", "b", 3), ("b", "c", 5), ("c", "b", 5)}
    assert graph.nodes["Łódź"] == {"open": False, "km": 3}
    vcf = (
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta / "
        "1\t2\t.\tA\tG\t.\t.\t.\tGT\t|0|1"
    )
    assert scp.read_genotypes(write(vcf))[0] == ["2"]


ROADS = "sf_distances.csv --columns object=name element=DestinationName value=demand --within 5000"
STORES = "sf_stores.csv --customers sf_tracts.csv --demand 1 --columns ignore=rest"
SPECIES = "species_by_cell.txt.gz --objects rows --uncoverable cap"


@pytest.mark.parametrize(
    ("command", "key", "value"),
    [
        (f"{ROADS} --demand 1 --require Store_1", "cost", 9),
        (f"{ROADS} --demand 3 --uncoverable cap", "cost", 15),
        (f"{ROADS} --demand 3 --uncoverable skip", "cost", 12),
        (f"{ROADS} --demand 2 --budget 8", "covered_value", 795_643),
        (f"{ROADS} --demand 1 --coverage 0.9", "cost", 4),
        (
            f"{ROADS} --demand 1 --budget 4 --solver simulated-qpu --seed 1",
            "covered_value",
            875_247,
        ),
        (f"{STORES} --within 4", "cost", 7),
        (f"{SPECIES} --demand 3", "cost", 71),
        ("gzip_tests.txt.gz --demand 1 --objects rows", "cost", 45),
    ],
)
def test_other_peoples_files(data, run, monkeypatch, command, key, value):
    monkeypatch.chdir(data / "users")
    assert json.loads(run("solve", *command.split(), "--json")[1])[key] == value


def test_a_frame_keeps_the_types_of_its_labels():
    frame = pd.DataFrame({"site": [7, 8], "item": [(1, 2), (1, 2)]})
    assert scp.read_instance(frame) == scp.Instance.from_sets({7: [(1, 2)], 8: [(1, 2)]})
