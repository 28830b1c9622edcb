import dimod
import numpy as np
import openpyxl
import pytest
from dwave.system import anneal_schedule_with_offset

import dwave_scp as scp
from tests.oracles import dense_model

CLEAN = "s,A(s) (GHz),B(s) (GHz),C (normalized)\n0,8.5,0.25,0\n0.5,1.125,4,0.5\n1,0,9,1\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        (CLEAN + ",,,\n,,,").replace("\n", "\r\n").encode(),
        ("Our QPU, measured\n\n" + CLEAN.upper()).encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
    ],
)
def test_a_table_as_people_save_it(tmp_path, content):
    (tmp_path / "table.csv").write_bytes(content)
    schedule = scp.read_schedule(tmp_path / "table.csv")
    assert (schedule.driver(0.5), schedule.problem(0.25), schedule.units) == (1.125, 2.125, "GHz")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,0,9,1\n", "", "line 3: the table ends at s = 0.5"),
        ("1.125", "nan", "line 3: .* finite"),
        ("1.125", "", "line 3: the value of A.s. is missing"),
        ("0.5,1", "0,1", "line 3: s must increase"),
        ("GHz", "MHz", "line 1: .* GHz"),
        ("A(s)", "Q", "no header"),
    ],
)
def test_faults_are_located(tmp_path, old, new, message):
    (tmp_path / "table.csv").write_text(CLEAN.replace(old, new))
    with pytest.raises(scp.FormatError, match=message):
        scp.read_schedule(tmp_path / "table.csv")


def test_a_workbook_and_its_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this chip"])
    for name, start in (("Standard", 7), ("Fast", 9)):
        sheet = book.create_sheet(name)
        for row in (["s", "A(s) (GHz)", "B(s) (GHz)"], [0, start, 1], [1, 0, 5]):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert scp.read_schedule(path).driver(0) == 7
    assert scp.read_schedule(path, sheet="Fast").driver(0) == 9
    with pytest.raises(scp.FormatError, match="no sheet 'Slow'"):
        scp.read_schedule(path, sheet="Slow")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(scp.FormatError, match="cannot be read"):
        scp.read_schedule(path)


@pytest.mark.parametrize("power", [1, 0.5])
def test_offsets_follow_the_tables_own_control_bias(tmp_path, power):
    s = np.linspace(0, 1, 41)
    table = np.column_stack((s, 9 * (1 - s) ** 3, 0.5 + 8 * s**2, s**power))
    np.savetxt(
        path := tmp_path / "chip.csv", table, "%.17g", ",", header=CLEAN.split("\n")[0], comments=""
    )
    shifted = anneal_schedule_with_offset(0.15, table)
    spin, schedule = dimod.BQM({0: 0}, {}, 0, "SPIN"), scp.read_schedule(path)
    levels = scp.spectrum(spin, s, schedule=schedule, anneal_offsets={0: 0.15}).levels
    assert np.ptp(levels, axis=1) == pytest.approx(shifted[:, 1])
    assert schedule._fast.driver(0.5) == pytest.approx(np.interp(0.5, table[:, 3], table[:, 1]))


def test_d_waves_tables_anneal_adiabatically(data):
    paths = sorted((data / "schedules").iterdir())
    assert paths
    for path in paths:
        sampler = scp.ExactQASampler(scp.read_schedule(path))
        info = sampler.sample(dense_model(3, 0), annealing_time=0.5).info
        assert info["ground_state_probability"] > 0.99
        assert info["time_unit"] == sampler.properties["time_unit"] == "microseconds"
