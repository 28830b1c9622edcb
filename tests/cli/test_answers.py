"""Distances, pages, curves, the smallest radius, and amounts from ordinary tables."""

import csv
import json
from html.parser import HTMLParser
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dwave_scp as scp

RNG = np.random.default_rng(5)
SITES = RNG.integers(0, 100, (8, 2))
HOMES = RNG.integers(0, 100, (20, 2))
PEOPLE = RNG.integers(1, 50, 20)
APART = cdist(HOMES, SITES)


def written(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def rows_of(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(params=["points", "distances"])
def tables(request, tmp_path):
    """The same map as coordinates or as a long table, with s0 there already."""
    homes = [(f"h{i}", *HOMES[i], PEOPLE[i]) for i in range(20)]
    sites = [(f"s{j}", *SITES[j], int(j == 0)) for j in range(8)]
    homes = written(tmp_path / "homes.csv", [("customer", "x", "y", "people"), *homes])
    sites = written(tmp_path / "sites.csv", [("site", "x", "y", "existing"), *sites])
    if request.param == "points":
        return [sites, "--customers", homes]
    links = [(f"s{j}", f"h{i}", APART[i, j]) for i, j in np.ndindex(APART.shape)]
    links = written(tmp_path / "links.csv", [("site", "customer", "distance"), *links])
    return [links, "--customers", homes, "--sites", sites]


def test_distances_by_customer_by_site_and_in_all(run, tables, tmp_path):
    flags = [*tables, "--within", 30, "--demand", 1, "--budget", 2, "--seed", 1]
    out = tmp_path / "by.csv"
    answer = json.loads(run("solve", *flags, "--json", "-o", out, "--by", "customer")[1])
    chosen = [int(name[1:]) for name in answer["cover"]]
    nearest = APART[:, chosen].min(axis=1)
    assert nearest.max() > 30
    assert answer["distances"] == pytest.approx(
        {
            "mean": nearest @ PEOPLE / PEOPLE.sum(),
            "percentile_90": np.quantile(np.repeat(nearest, PEOPLE), 0.9, method="inverted_cdf"),
            "worst": nearest.max(),
        }
    )
    assert answer["value_of_required"] == PEOPLE[APART[:, 0] <= 30].sum()
    owners = np.array(chosen)[APART[:, chosen].argmin(axis=1)]
    assert [row["nearest"] for row in rows_of(out)] == [f"s{j}" for j in owners]
    assert [float(row["distance"]) for row in rows_of(out)] == pytest.approx(nearest)

    run("solve", *flags, "-o", out, "--by", "site")
    served = np.bincount(owners, PEOPLE * (nearest <= 30), 8)
    assert [float(row["value_served"]) for row in rows_of(out)] == served.tolist()


def test_the_assignment_goes_to_the_nearest_sites():
    sites = {"west": (0, 0), "middle": (2, 0), "east": (5, 0)}
    instance = scp.Instance.from_points(sites, {"farm": (4, 0)}, 9, demand=2).restrict(sites)
    assert scp.solve(instance).assignment == {"farm": {"east": 0.5, "middle": 0.5}}
    plain = scp.Instance.from_sets({"a": [1]}, demand=1)
    assert scp.solve(plain).assignment == {1: {"a": 1}}


@pytest.mark.parametrize("demand", [1, 2])
def test_the_smallest_radius_against_every_choice(run, tables, demand):
    choices = [(0, *others) for others in combinations(range(1, 8), 2)]
    least = min(np.sort(APART[:, choice])[:, demand - 1].max() for choice in choices)
    answer = json.loads(run("radius", *tables, "--count", 3, "--demand", demand, "--json")[1])
    assert answer["radius"] == answer["lower_bound"] == pytest.approx(least)
    assert "s0" in answer["cover"]


def test_the_smallest_radius_along_a_network(tmp_path):
    graph = nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=1)
    nx.set_edge_attributes(graph, {edge: 1 + sum(edge) % 7 for edge in graph.edges}, "km")
    nx.write_graphml(graph, tmp_path / "roads.graphml")
    apart = nx.floyd_warshall_numpy(graph, weight="km")
    least = min(apart[:, pair].min(axis=1).max() for pair in combinations(range(14), 2))
    reading = {"format": "neighborhoods", "weight": "km"}
    found = scp.smallest_radius(tmp_path / "roads.graphml", count=2, demand=1, **reading)
    assert (found.radius, found.is_optimal) == (least, True)
    for node, shares in found.solution.assignment.items():
        nearest = min(apart[int(node), int(site)] for site in found.solution.cover)
        assert [apart[int(node), int(site)] for site in shares] == [nearest]


def test_no_radius_reaches_where_there_is_no_route():
    rows = [("site", "customer", "km"), ("a", "x", 1), ("b", "y", 2)]
    assert scp.smallest_radius(rows, count=2, demand=1).radius == 2
    with pytest.raises(scp.InfeasibleError, match="no 1 sites have routes"):
        scp.smallest_radius(rows, count=1, demand=1)
    with pytest.raises(scp.InfeasibleError, match="any route to 'x', 'y'"):
        scp.smallest_radius(rows, count=2, demand=2)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_page_loads_nothing_and_keeps_names_as_text(run, tmp_path):
    name = "<script>$x^$</script>{{7*7}}"
    rows = [("name", "x", "y"), (name, 0, 0), ("b", 1, 0), ("c", -1, 0)]
    places = written(tmp_path / "places.csv", rows)
    flags = ["--within", 1, "--demand", 1, "--curve", tmp_path / "curve.csv"]
    assert run("solve", places, *flags, "-o", tmp_path / "plan.html")[0] == 0
    page = Page((tmp_path / "plan.html").read_text())
    assert "script" not in page.tags
    assert page.tags.count("img") == 2
    assert all(link.startswith("data:") for link in page.links)
    assert name in page.text
    assert "It is proven that no choice costs less." in page.text
    assert [float(row["value"]) for row in rows_of(tmp_path / "curve.csv")] == [0, 3]


def test_polygons_are_drawn(tmp_path):
    squares = [(k, f"POLYGON (({k} 0, {k + 1} 0, {k + 1} 1, {k} 1, {k} 0))") for k in range(3)]
    instance = scp.read_instance([("name", "wkt"), *squares], within=1, demand=1, crs="plane")
    chosen = scp.plot_map(instance, [1]).patches[-1].get_path().vertices
    assert set(map(tuple, chosen)) == {(1, 0), (2, 0), (2, 1), (1, 1)}


def test_alternatives_give_frequencies():
    instance = scp.Instance.from_sets({"a": [1], "b": [1], "c": [2]}, demand=1)
    assert scp.alternatives(instance, seed=1).frequencies == {"c": 1, "a": 0.5, "b": 0.5}


AMOUNTS = {"fen": {"owl": 3.5}, "wood": {"owl": 1, "elk": 2}, "moor": {"elk": 6}}
LONG = [("site", "species", "amount"), ("fen", "owl", 3.5), ("wood", "owl", 1)]
LONG += [("wood", "elk", 2), ("moor", "elk", 6)]
WIDE = [("site", "owl", "elk"), ("fen", 3.5, 0), ("wood", 1, 2), ("moor", 0, 6)]
TARGETS = {"species": "Target", "owl": 4, "elk": 2}


def test_amounts_from_a_long_table_or_a_matrix():
    wanted = scp.Instance.from_amounts(AMOUNTS, {"owl": 4, "elk": 2})
    assert scp.read_instance([(*row, TARGETS[row[1]]) for row in LONG]) == wanted
    assert scp.read_instance(LONG, customers=list(TARGETS.items())) == wanted
    assert scp.read_instance([*WIDE, ("target", 4, 2)]) == wanted
    turned = [("species", "fen", "wood", "moor", "target"), ("owl", 3.5, 1, 0, 4)]
    assert scp.read_instance([*turned, ("elk", 0, 2, 6, 2)]) == wanted
    for rows in (LONG, WIDE):
        assert scp.read_instance(rows, share=0.3) == scp.Instance.from_amounts(AMOUNTS, share=0.3)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (
            LONG,
            {"customers": [("species", "target"), ("owl", 4), ("elk", "")]},
            "no target .* 'elk'",
        ),
        (LONG, {"share": 0.3, "demand": 1}, "a demand or a target"),
        (LONG, {"share": 30}, "from 0 to 1"),
        ([*LONG, ("fen", "owl", 2)], {"share": 0.3}, "several amounts"),
        (
            WIDE,
            {"share": 0.3, "within": 2, "demand": 1, "objects": "rows"},
            "needs a table of amounts",
        ),
        (
            [("source", "target"), ("a", "b")],
            {"format": "edge-list", "columns": {"object": "source"}},
            "element=target",
        ),
    ],
)
def test_open_questions_about_targets(rows, options, message):
    with pytest.raises(ValueError, match=message):
        scp.read_instance(rows, **options)
