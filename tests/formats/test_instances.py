import os
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dwave_scp as scp
from tests.oracles import cases

NUMBERED = {1: [1, 2], 2: [1], 3: [2], 4: [1, 2]}
EDGES = "object,element,weight\nZoë,c1,1.5\nZoë,c2,1.5\nb,c1,2\nb,c2,\n"
ZOE = scp.Instance.from_sets({"Zoë": ["c1", "c2"], "b": ["c1", "c2"]}, {"Zoë": 1.5, "b": 2})
SAMPLES = {
    "orlib": "2 4\n1 2 3\n4 3 1 2 4\n3 1\n3 4\n",
    "rail": "2 4\n1 2 1 2\n2 1 1\n3 1 2\n4 2 1 2\n",
    "steiner": "4 2\n1 2 4\n1 3 4\n",
    "hgr": "c a comment\np hs 4 2\n1 2 4\nc another\n1 3 4\n",
    "pairs": "2\n4\n2\n1 4\n1 2\n2 3\n2\n",
    "edge-list": EDGES,
    "pair-list": "object1,object2,element,weight1,weight2\na,b,e,1,2\nc,,e,9,\n",
    "matrix": "element,Zoë,b\nweight,1.5,2\nc1,1,1\nc2,1,1\n",
}
# As version 1 was first written. It must open in every later release.
VERSION_1 = """{"format": "dwave-scp-instance", "version": 1,
 "objects": ["a", [1, null], {"frozenset": [2]}, {"bytes": "00ff"}],
 "weights": [1, 2.5, 0, 4],
 "elements": ["e", 7],
 "rules": [[{"any_two": [0, 1, 2]}],
           [{"any_one": [3]}, {"one_of_each": [[0], [1]]}]]}"""


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return scp.read_instance(tmp_path / "file", *arguments, **options)

    return read


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("format", "expected"),
    [
        ("orlib", scp.Instance.from_sets(NUMBERED, {1: 1, 2: 2, 3: 3, 4: 4})),
        ("rail", scp.Instance.from_sets(NUMBERED, {1: 1, 2: 2, 3: 3, 4: 4})),
        ("steiner", scp.Instance.from_sets(NUMBERED)),
        ("hgr", scp.Instance.from_sets(NUMBERED)),
        ("pairs", scp.Instance.from_pairs({(1, 4): [1, 2], (2, 3): [2]}, objects=[1, 2, 3, 4])),
        ("edge-list", ZOE),
        (
            "pair-list",
            scp.Instance.from_pairs({("a", "b"): ["e"], ("c",): ["e"]}, {"a": 1, "b": 2, "c": 9}),
        ),
        ("matrix", ZOE),
    ],
)
def test_each_format(read, format, expected, named):
    assert read(SAMPLES[format], format if named else None) == expected


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\n\n"),
        lambda text: "Sites, spring 2026\n\n" + text,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace("element", "ELEMENT ").replace("p hs", "P HS"),
        lambda text: unicodedata.normalize("NFD", text),
        lambda text: text.rstrip(),
    ],
)
def test_files_as_people_save_them(read, format, save):
    assert read(save(SAMPLES[format])) == read(SAMPLES[format])


def test_code_pages(read):
    assert read(EDGES.encode("cp1252")) == ZOE
    assert read(EDGES.replace("Zoë", "Зоя").encode("cp1251"), charset="cp1251").objects[0] == "Зоя"


def test_matrices_either_way_round(read):
    assert read("object,c1,c2,cost\nZoë,1,1,1.5\nb,x,1.0e+00,2\n") == ZOE
    assert read(
        "1,1,0\n0,1,1\n", objects="columns", header=0, columns={"keep": "column 1"}
    ).neighbors("2") == ("2", "3")
    assert read(",a,b\ne,1,1\n", objects="columns").objects == ("a", "b")


def test_a_real_ambiguity_is_settled_by_name(read):
    both = "2 2\n1 1 1\n2 2 1 2\n"
    with pytest.raises(scp.FormatError, match=r"--format orlib +its counts fit\s+--format rail"):
        read(both)
    assert read(both, "rail").weights == {1: 1, 2: 2}
    assert read(both, "orlib").weights == {1: 1, 2: 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 4\n1 2 3 4\n3 1 2 4\n3 1", "line 4: the file is truncated"),
        ("2 4\n1 2 3 4\n3 1 2 4\n\n2 1\n5", "line 6: set 5 is out of range"),
        ("2 4\n1 2\n-3 4\n3 1 2 4\n2 1 3", "line 3: the weight of object 3 is -3"),
        ("2 4\n1 2 nan 4\n3 1 2 4\n2 1 3", "line 2: the weight of object 3 is nan"),
        ("1000000000 4\n1 2 3 4\n", "line 1: 1,000,000,000 elements are past the limit"),
        ("p hs 1000000000 1\n1 2\n", "line 1: .* past the limit"),
        ("p hs 4 3\n1 2\n1 3\n", "line 3: the file is truncated: it has 2 of 3"),
        ("p hs 4 1\n0 2\n", "line 2: object 0 is out of range"),
        ("9 3\n1 2 3\n4 5 6\n7 8", "line 4: .* truncated"),
        ("2\n4\n2\n1 4\n1 2\n2 3\n", "line 6: the file is truncated"),
        (EDGES + "c", "line 6: the element is blank"),
        (EDGES + "c,c1,1,5\n", "line 6: .* not quoted"),
        (EDGES + "c,c1,-1\n", "line 6: the weight of 'c' is -1"),
        (EDGES + "c,c1,NaN\n", "line 6: 'c' has no weight"),
        (EDGES + "c,c1,\n", "line 6: 'c' has no weight"),
        (EDGES + "b,c3,3\n", "line 6: .* 3 here and 2 above"),
        (EDGES + 'c,"c1,3\n', "a quotation mark"),
        ('object,element,weight\na,e,"1,234"\n', "line 2: .* thousands"),
        ("element,a,b\ne,1,2\n", "line 2: the matrix holds numbers such as 2"),
        ("object1,object2,element,cost\na,b,e,3\n", "line 1: weights belong to objects"),
        ("a,e\nb,e\n", "which layout has it"),
        ("  \n", "empty"),
        (EDGES.encode() + b"\x81\0,c1,1\n", "not text in Unicode or Windows-1252"),
        (b"\x1f\x8b\x08", "gzip"),
        (VERSION_1[:-30], "line 6: this is not valid JSON"),
        (VERSION_1.replace("[3]", "[4]"), "line 6: rules: object 4 is out of range"),
        (VERSION_1.replace("2.5", "NaN"), "line 3: weights: "),
        (VERSION_1.replace('"version": 1', '"version": 5'), "line 1: .* newer"),
        (VERSION_1.replace('"weights"', '"weight"'), "line 3: weight: .* no such key"),
    ],
)
def test_faults_are_located(read, content, message):
    with pytest.raises(scp.FormatError, match=f"(?s)file.*{message}"):
        read(content)


@settings(max_examples=400)
@given(st.sampled_from([*SAMPLES.values(), VERSION_1]), st.data())
def test_damage_gives_an_instance_or_a_format_error(tmp_path_factory, text, data):
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(
        st.sampled_from(["", "\n", ",", '"', "-", "0", "1e99", "[", "null", " ", "\x00"])
    )
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(
        text[:start] + junk + text[start + data.draw(st.sampled_from([0, 1, 3, 999])) :], "utf-8"
    )
    try:
        instance = scp.read_instance(path)
    except scp.FormatError:
        return
    assert instance.is_cover(instance.objects) == (not instance.uncoverable)


def test_version_1_opens(read):
    instance = read(VERSION_1)
    assert instance.weights == {"a": 1, (1, None): 2.5, frozenset({2}): 0, b"\x00\xff": 4}
    assert scp.solve_milp(instance).cover == {"a", (1, None)}


@given(cases())
def test_json_holds_any_instance(tmp_path_factory, case):
    path = tmp_path_factory.getbasetemp() / "case.json"
    scp.write_instance(case.instance, path)
    assert scp.read_instance(path) == case.instance


def test_a_failed_write_loses_nothing(tmp_path, example, monkeypatch):
    scp.write_instance(example, path := tmp_path / "kept.json")
    with pytest.raises(ValueError, match="cannot be stored"):
        scp.write_instance(scp.Instance.from_sets({object(): [1]}), path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"kept\.json"):
        scp.write_instance(ZOE, path)
    assert scp.read_instance(path) == example
    assert os.listdir(tmp_path) == ["kept.json"]
