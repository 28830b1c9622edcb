"""Files as other programs write them, and files that only look like ours."""

import bz2
import contextlib
import csv
import gzip
import io
import json
import lzma
import zipfile

import dimod
import networkx as nx
import numpy as np
import openpyxl
import pytest
from dimod.serialization import coo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import dwave_scp as scp
from dwave_scp._support.io import unpacking
from dwave_scp.formats.catalog import FORMATS
from tests.conftest import ROOT

RING = {frozenset(edge) for edge in ["ab", "bc", "cd", "da"]}
NUMBERED_RING = {frozenset(edge) for edge in [(1, 2), (2, 3), (3, 4), (4, 1)]}
VCF = """##fileformat=VCFv4.3
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tann\tbob
7\t11\t.\tA\tG\t.\tPASS\t.\tGT:DP\t0|1:9\t1/1:3
7\t42\t.\tC\tT\t.\tPASS\t.\tGT\t0/0\t1|0
"""
DISTANCES = "Depot,Town,km\nx,p,1\nx,q,8\ny,p,5\ny,q,2\nz,p,9\nz,q,5.0\n"


@pytest.fixture
def file(tmp_path):
    def file(content, name="file"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


def edges(graph):
    return {frozenset(edge) for edge in graph.edges()}


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


def test_gml_with_exponents_and_infinities(file):
    text = """Creator "igraph" Version 1 graph
    [ node [ id 0 label "3e-5 Inf" top Inf ] node [ id 1 top NaN low -Inf ]
    edge [ source 0 target 1 a 3e-05 b 1E+2 c -2.5e3 d 7 ] ]"""
    graph = scp.read_network(file(text))
    assert graph["3e-5 Inf"][1][0] == {"a": 3e-5, "b": 100, "c": -2500, "d": 7}
    assert graph.nodes[1]["low"] == -np.inf


def test_nested_graphml(file):
    pair = '<node id="c"/><node id="d"/><edge source="c" target="d"/>'
    inner = f'<node id="y"><graph>{pair}</graph></node>'
    links = "".join(f'<edge source="{u}" target="{v}"/>' for u, v in ["ab", "bc", "da"])
    text = graphml(f'<node id="a"/><node id="x"><graph><node id="b"/>{inner}</graph></node>{links}')
    graph = scp.read_network(file(text))
    assert (edges(graph), len(graph)) == (RING, 4)


def test_lengths_and_costs_stored_as_text():
    graph = nx.Graph([(0, 1, {"m": "1.5"}), (1, 2, {"m": "2"}), (0, 2, {"m": "40.0"})])
    nx.set_node_attributes(graph, "2.5", "rent")
    solution = scp.solve(scp.facility_location(graph, weight="m", costs="rent"))
    assert (solution.cover, solution.cost) == ({0, 2}, 5)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b 1,5\nb c 2,5\nc d 1,5\nd a 3,5\n", {"delimiter": "space", "ends": [1, 2]}),
        ("von,nach,weight\na,b,1\nb,c,1\nc,d,1\nd,a,1\n", {"ends": ["von", "nach"]}),
        ("a b;\nb c;\nc d;\nd a;\n", {}),
        ("a b # first\nb c\nc d\nd a # last\n", {}),
        ("no,one,other,km\n7,a,b,1\n8,b,c,1\n9,c,d,1\n6,d,a,1\n", {"ends": ["One", "other"]}),
        ("link a b\nlink b c\nlink c d\nlink d a\n", {"ends": [2, 3]}),
        ('*Network x\n*Vertices 4\n1 a\n2 "b"\n3 c 0.1 0.2\n4 d\n*Edgeslist\n1 2 4\n3 2 4\n', {}),
        (
            json.dumps(
                {
                    "nodes": [{"name": n} for n in "abcd"],
                    "links": [{"source": k, "target": (k + 1) % 4} for k in range(4)],
                }
            ),
            {},
        ),
    ],
)
def test_rings_of_names(file, text, options):
    assert edges(scp.read_network(file(text), **options)) == RING


@pytest.mark.parametrize(
    "text",
    [
        "c a ring\np edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n",
        "p tw 4 4\n1 2\n2 3\nc between\n3 4\n4 1\n",
        "p sp 4 4\na 1 2 7\na 2 3 7\na 3 4 7\na 4 1 7\n",
        "4 4 \n1 2 9 \n2 3 9\n3 4 9\n4 1 9\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 2\n4 3\n4 1\n",
        "*Vertices 4\n*Arcs\n1 2\n2 3 0.5 c Red\n*Edges\n3 4\n4 1\n",
    ],
)
def test_rings_of_numbers(file, text):
    assert edges(nx.relabel_nodes(scp.read_network(file(text)), int)) == NUMBERED_RING


def test_names_with_commas(file):
    path = file("Oslo,+NO1 Bern,+CH2 2.5\nBern,+CH2 Graz,+AT3 1\n")
    graph = scp.read_network(path, delimiter="space")
    assert next(iter(graph.edges(data="weight"))) == ("Oslo,+NO1", "Bern,+CH2", 2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("no,one,other,km\n7,1,2,1\n8,2,3,1\n9,3,1,1\n", "--ends"),
        ("51 1 2\n52 2 3\n53 3 4\n54 4 1\n", "--ends"),
        ("1 5 2\n2 2 3\n3 3 5\n4 4 2\n5 5 4\n", "--ends"),
        ("link 1 2\nlink 2 3\nlink 3 1\n", "--ends"),
        ("3 2\n1 2\n2 3\n", "--format counted-edges"),
        ("a b 1,5\nb c 2,5\nc d 1,5\n", "--delimiter space"),
        ("4 5\n1 2 1\n2 3 1\n3 4 1\n", "--ends"),
        ("1 2 3 4\n2 1\n3 1 4\n4 1 3\n", "--ends"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "--ends"),
        (
            "Dear reader, this is a letter\nand holds no network at all\n",
            "--ends|two nodes",
        ),
        ("digraph {\n a -> b\n}\n", "--ends|two nodes"),
        ("?SNDlib native format; type: network\nNODES (\n)\n", "--ends|two nodes"),
        ("p hs 3 1\n1 2 3\n", "an instance in the hgr format, for solve"),
        ("p edge 4 4\ne 1 2\n", "truncated"),
        ("p edge 99999999999 0\n", "past the limit"),
        ("*Vertices 99999999999\n", "past the limit"),
        ("graph [ " + "a [ " * 100_000, "malformed"),
        ("<graphml>" + "<graph><node>" * 100_000, "nests past the limit"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><graphml>&a;</graphml>', "entities"),
        ('{"nodes": [' + "[" * 100_000, "too deeply"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": 0, "target": 1}]}', "not listed"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_no_plain_network_is_refused(file, text, message):
    with pytest.raises(scp.FormatError, match=message) as caught:
        scp.read_network(file(text))
    assert ("truncated" in str(caught.value)) == (message == "truncated")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("4 4\n1 2 1\n2 3 -1\n3 4 1\n1 4 1\n", "which format has it"),
        ("4 3\n1 0 1\n2 1 3\n1 0 2\n", "which format has it"),
        ("16 50\n5000 7500.\n5000 7500.\n146\n6739.7 10355.05\n", "which format has it"),
        ("3\n2\nP 100 200\nSS\n#1\n01\n10\n", "which layout has it"),
        (dimod.CQM().to_file().read()[:-30], "cannot read the CQM"),
        ("graph [ node [ id 1 ] ]", "a network in the gml format, for locate"),
        (DISTANCES.replace("Depot,Town", "site,client"), "--within"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_what_is_no_instance_is_named(file, content, message):
    with pytest.raises(scp.FormatError, match=message):
        scp.read_instance(file(content))


def test_hard_spaces_and_twins(file):
    text = "site,item\nOld Mill,e\nOld\u00a0Mill,f\nold mill,e\n"
    with pytest.raises(scp.FormatError, match="are 'Old Mill' and 'old mill' the same"):
        scp.read_instance(file(text))
    for role, objects in (("keep", ("Old Mill", "old mill")), ("ignore", ("Old Mill",))):
        assert scp.read_instance(file(text), columns={role: "case"}).objects == objects


def test_distances_long_and_wide(file):
    expected = scp.Instance.from_sets({"x": ["p"], "y": ["p", "q"], "z": ["q"]})
    columns = {"object": "Depot", "element": "town"}
    assert scp.read_instance(file(DISTANCES), within=5, demand=2, columns=columns) == expected
    wide = file(",x,y,z\np,1,5,\nq,8,2,5\n")
    keeping = {"objects": "columns", "columns": {"keep": ["x", "y"]}}
    assert scp.read_instance(wide, within=5, demand=2, **keeping) == expected
    with pytest.raises(scp.FormatError, match="within does not apply"):
        scp.read_instance(file("p hs 2 1\n1 2\n"), within=5)


def test_a_graph_as_its_neighborhoods_and_the_demand(file):
    path = file("p ds 5 4\n1 2\n1 3\n1 4\n4 5\n")
    assert scp.read_instance(path).neighbors(4) == (1, 4, 5)
    assert [scp.solve(scp.read_instance(path, demand=k)).cost for k in (1, 2)] == [2, 5]
    with pytest.raises(ValueError, match="lists its pairs"):
        scp.read_instance(file("object1,object2,element\na,b,e\n"), demand=1)


def test_matrices_in_memory():
    matrix = [[1, 0, 1], [0, 1, 1]]
    expected = scp.Instance.from_sets({0: [0], 1: [1], 2: [0, 1]}, {0: 1, 1: 2, 2: 3})
    for kind in (list, np.array, sparse.coo_matrix):
        assert scp.Instance.from_matrix(kind(matrix), [1, 2, 3]) == expected
    with pytest.raises(ValueError, match="0 and 1, not 2"):
        scp.Instance.from_matrix([[2]])


def workbook(*rows, merge=None):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks(file):
    rows = [["Our sites"], [], ["Site", "Customer", "Cost"], ["a, b", 1, 1.234], ["c", 1, 2]]
    expected = scp.Instance.from_sets({"a, b": ["1"], "c": ["1"]}, {"a, b": 1.234, "c": 2})
    assert scp.read_instance(file(workbook(*rows))) == expected
    faults = {
        "never computed": workbook(*rows, ["d", "=B4", 2]),
        "merged": workbook(*rows, [None, 2], merge="A5:A6"),
        "cannot be read": workbook(*rows)[:-50],
    }
    for message, content in faults.items():
        with pytest.raises(scp.FormatError, match=message):
            scp.read_instance(file(content))


def test_genotypes_in_three_codings(file, run):
    assert scp.read_genotypes(file(VCF)) == (["20", "12"], None)
    assert scp.read_genotypes(file("1 0\n2 1\n".replace(" ", "")), "allele-counts")[0] == [
        "20",
        "12",
    ]
    assert "1 is heterozygous" in run("phase", file("10\n21\n"), "--allele-counts")[1]
    assert "2 is heterozygous" in run("phase", file("10\n21\n"))[1]
    assert scp.read_genotypes(file("0 1 2\n-1 NA 1\n"))[0] == ["012", "??1"]
    assert scp.read_genotypes(file("0?2\n.91\n"))[0] == ["0?2", "??1"]


def test_models_by_hand(file, run):
    qubo = scp.read_bqm(file("c x\np qubo 0 9 2 1\n3 3 -1.5\n8 8 2e-1\n3 8 4\n"))
    assert qubo == dimod.BQM({3: -1.5, 8: 0.2}, {(3, 8): 4}, 0, "BINARY")
    triangle = file("3 3\n1 2 1\n2 3 1\n1 3 1\n")
    result = json.loads(run("anneal", triangle, "--json")[1])
    assert (result["ground_energy"], result["input"]["format"]) == (-1, "maxcut")
    with pytest.raises(scp.FormatError, match="--vartype"):
        scp.read_bqm(file("0 0 1\n0 1 2\n"))


@pytest.mark.parametrize("packer", [gzip, lzma, bz2])
def test_compressed_files(file, packer, monkeypatch):
    packed = packer.compress(b"a b\nb c\nc d\nd a\n" + b"\n" * 5000)
    monkeypatch.setattr(unpacking, "_TRUSTED_BYTES", 100)
    assert edges(scp.read_network(file(packed))) == RING
    with pytest.raises(scp.FormatError, match="cannot be unpacked"):
        scp.read_network(file(packed[:-9]))
    monkeypatch.setattr(unpacking, "MAX_BYTES", 1000)
    with pytest.raises(scp.FormatError, match="unpacked, the file is past the limit"):
        scp.read_network(file(packed))


def test_a_workbook_that_unpacks_to_too_much(file):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.writestr("xl/workbook.xml", bytes((1 << 28) + 1))
    with pytest.raises(scp.FormatError, match="past the limit"):
        scp.read_instance(file(buffer.getvalue()))


def test_the_manual_names_every_format():
    page = (ROOT / "docs" / "formats.md").read_text("utf-8")
    assert [entry.name for entry in FORMATS if f"`{entry.name}`" not in page] == []


NETWORK_WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
    "dictionaries": lambda graph: "\n".join(nx.generate_edgelist(graph)),
    "weights": lambda graph: "\n".join(nx.generate_edgelist(graph, "\t", ["weight"])),
}
MODEL_WRITERS = {
    "bqm": lambda bqm: bqm.to_file().read(),
    "json": lambda bqm: json.dumps(bqm.to_serializable()),
    "coo": lambda bqm: coo.dumps(bqm, vartype_header=True),
}


def random_network(seed):
    graph, rng = (
        nx.connected_watts_strogatz_graph(7, 4, 0.5, seed=seed),
        np.random.default_rng(seed),
    )
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] = float(rng.random() * 10.0 ** rng.integers(-7, 20))
    return nx.relabel_nodes(graph, "n{}".format)


@pytest.mark.parametrize("writer", NETWORK_WRITERS)
@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_networks_that_networkx_wrote(tmp_path_factory, writer, seed):
    graph, path = random_network(seed), tmp_path_factory.getbasetemp() / "network"
    path.write_text(NETWORK_WRITERS[writer](graph))
    weights = [
        {frozenset(e): w for *e, w in g.edges(data="weight")}
        for g in (graph, scp.read_network(path))
    ]
    assert weights[0] == weights[1]


@pytest.mark.parametrize("writer", MODEL_WRITERS)
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["SPIN", "BINARY"]))
def test_models_that_dimod_wrote(tmp_path_factory, writer, seed, vartype):
    bqm, path = (
        dimod.generators.randint(5, vartype, 1, 9, seed=seed),
        tmp_path_factory.getbasetemp() / "m",
    )
    bqm.offset = 0
    content = MODEL_WRITERS[writer](bqm)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert scp.read_bqm(path) == bqm


@given(
    st.dictionaries(
        st.from_regex(r"[A-Zé][a-z ,;\"']{0,5}\d", fullmatch=True),
        st.sets(st.sampled_from("pqrs"), min_size=1),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
)
def test_tables_that_the_csv_module_wrote(tmp_path_factory, sets, delimiter):
    path = tmp_path_factory.getbasetemp() / "table"
    with open(path, "w", newline="", encoding="utf-8") as table:
        rows = [(obj, element) for obj in sets for element in sorted(sets[obj])]
        csv.writer(table, delimiter=delimiter).writerows([("object", "element"), *rows])
    instance = scp.read_instance(path, "edge-list", columns={"keep": "case"})
    assert instance == scp.Instance.from_sets(sets)


VALID = [
    *((scp.read_network, write(random_network(0)).encode()) for write in NETWORK_WRITERS.values()),
    (scp.read_network, b"p sp 3 2\nn 1 4\na 1 2 7\na 2 3 7\n"),
    (scp.read_network, b"4 2\n1 2 9\n2 3 9\n"),
    (scp.read_network, gzip.compress(b"source,target,km\na,b,1\n", mtime=0)),
    (scp.read_instance, b"p ds 3 2\n1 2\n2 3\n"),
    (scp.read_instance, b"item,a,b\ne,1,1\nf,0,1\n"),
    (lambda path: scp.read_instance(path, within=3, demand=1), b"site,client,km\nx,p,1\nx,q,8\n"),
    (scp.read_instance, workbook(["object", "element"], ["a", "e"])),
    (scp.read_bqm, MODEL_WRITERS["json"](dimod.generators.ran_r(3, 3, seed=1)).encode()),
    (scp.read_bqm, MODEL_WRITERS["bqm"](dimod.generators.ran_r(3, 3, seed=1))),
    (scp.read_bqm, b"# vartype=SPIN\n0 0 1\n0 1 2\n"),
    (scp.read_bqm, b"p qubo 0 2 1 1\n0 0 1\n0 1 2\n"),
    (scp.read_bqm, b"3 2\n1 2 1\n2 3 -1\n"),
    (scp.read_genotypes, VCF.encode()),
    (scp.read_genotypes, b"2 3\n202\n011\n1\n011\n"),
]


@pytest.mark.parametrize("index", range(len(VALID)))
def test_cut_and_garbled_files_give_a_result_or_a_format_error(file, index):
    (read, content), rng = VALID[index], np.random.default_rng(index)
    assert read(file(content)) is not None
    junk = [
        b"",
        b"\n",
        b" ",
        b",",
        b'"',
        b"-",
        b"0",
        b"9",
        b"1e999",
        b"[",
        b"{",
        b"null",
        b"nan",
        b"\xff",
    ]
    for _ in range(150):
        start, cut = rng.integers(len(content)), rng.choice([0, 1, 3, 9999])
        with contextlib.suppress(scp.FormatError):
            read(file(content[:start] + junk[rng.integers(len(junk))] + content[start + cut :]))
