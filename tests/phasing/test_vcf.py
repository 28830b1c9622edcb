import json

import pysam
import pytest

import dwave_scp as scp

HEADER = """##fileformat=VCFv4.2
##contig=<ID=7>
##contig=<ID=8>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ann bob cy dee
"""
SITES = """7 10 rs1 A G 50 PASS . GT:DP 0/1:7 0/0:8 1/1:9 ./.:0
7 20 . C T,G . . . GT 1|2 0|0 0|1 0|0
7 30 . G A . . . GT 1|0 1/1 0/0 1
7 40 . G A . . . GT 0/0 0/0 ./1 0/1
7 50 . T . . . . GT 0/0 0/0 0/0 0/0
"""
ELSEWHERE = "8 10 . A G . . . GT 1|0 0|0 0|0 0|0\n"


@pytest.fixture
def vcf(tmp_path):
    def write(text, ending="\n"):
        path = tmp_path / "calls.vcf"
        path.write_text((HEADER + text).replace(" ", "\t"), newline=ending)
        return path

    return write


def test_sites_are_chosen_by_region_and_frequency(vcf):
    path = vcf(SITES + ELSEWHERE)
    assert scp.read_genotypes(path, region="7")[0] == ["220", "010", "10?", "?12"]
    assert scp.read_genotypes(path, region="7:30-")[0] == ["20", "10", "0?", "12"]
    assert scp.read_genotypes(path, region="7:1-3,0")[0] == ["22", "01", "10", "?1"]
    assert scp.read_genotypes(path, region="7", min_maf=0.2)[0] == ["22", "01", "10", "?1"]
    assert scp.read_genotypes(path, region="8")[0] == ["2", "0", "0", "0"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SITES + ELSEWHERE, {}, "(?s)one chromosome.*--region 7"),
        (SITES, {"region": "chr7"}, "no site is left of '7': 5 outside the region"),
        (SITES.replace("1/1 0/0 1", "1/1 0/0/1 1"), {}, "line 9: sample 'cy' has '0/0/1'"),
        (SITES.replace(" ./1", ""), {}, "line 10: the row has 12 cells, not 13"),
        (SITES.replace("GT:DP", "DP:GT"), {}, "no GT"),
        (SITES, {"min_maf": 5}, "at most 0.5"),
    ],
)
def test_faults_are_named(vcf, text, options, message):
    with pytest.raises(ValueError, match=message):
        scp.read_genotypes(vcf(text), **options)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_htslib_reads_the_phased_file(vcf, run, tmp_path, ending):
    path = vcf(SITES + ELSEWHERE, ending)
    out = tmp_path / "phased.vcf"
    status, text, _ = run("phase", path, "--region", "7", "-o", out, "--seed", 1)
    assert status == 0
    assert "2 more not biallelic" in text
    assert "2 missing calls" in text
    with pysam.VariantFile(path) as before, pysam.VariantFile(out) as after:
        old, new = list(before), list(after)
    for first, second in zip(old, new, strict=True):
        assert str(first).split("\t")[:9] == str(second).split("\t")[:9]
        for was, now in zip(first.samples.values(), second.samples.values(), strict=True):
            assert sorted(was["GT"], key=str) == sorted(now["GT"], key=str)
            assert was.get("DP") == now.get("DP")
    # Bob and Cy show the only two haplotypes that Ann needs.
    ann = [new[site].samples["ann"] for site in (0, 2, 3)]
    assert all(call.phased for call in ann)
    assert set(zip(*(call["GT"] for call in ann), strict=True)) == {(0, 1, 0), (1, 0, 0)}
    assert not new[1].samples["ann"].phased
    assert str(new[5]) == str(old[5])


def test_the_json_has_the_true_bound(vcf, run):
    answer = json.loads(run("phase", vcf(SITES), "--json")[1])
    assert (answer["cost"], answer["lower_bound"], answer["is_optimal"]) == (3, 3, True)


def test_flags_that_cannot_apply_are_refused(vcf, run, tmp_path):
    digits = tmp_path / "digits.txt"
    digits.write_text("22\n00\n")
    assert "needs a VCF file" in run("phase", digits, "-o", tmp_path / "out.vcf")[2]
    assert "region does not apply" in run("phase", digits, "--region", "7")[2]
    assert "no table has" in run("phase", digits, "--where", "a=b")[2]
    assert run("phase", vcf(SITES), "-o", vcf(SITES))[0] == 1
    assert "{01, 10}" in run("phase", digits, "--forbid", "11")[1]
