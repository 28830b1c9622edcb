import json
import shutil

import numpy as np
import pytest
from dwave.samplers import PathIntegralAnnealingSampler

import dwave_scp as scp
from dwave_scp.studies.path_integral import sample_in_fields
from tests.conftest import ROOT
from tests.oracles import dense_model, hamiltonian_parts


@pytest.mark.parametrize(("driver", "problem"), [(1, 1.5), (3, 3)])
def test_its_equilibrium_is_that_of_exact_diagonalisation(driver, problem):
    flips, fields, couplings = hamiltonian_parts(bqm := dense_model(3, 0))

    def thermal(driver):
        levels, vectors = np.linalg.eigh(problem * (fields + couplings) - driver * flips)
        weights = vectors**2 @ np.exp(levels[0] - levels)
        return weights / weights.sum()

    reads = sample_in_fields(bqm, np.full(30, driver), np.full(30, problem), num_reads=4000, seed=1)
    columns = [reads.variables.index(variable) for variable in bqm.variables]
    shares = np.bincount((reads.record.sample[:, columns] > 0) @ [1, 2, 4], minlength=8) / 4000
    assert np.abs(shares - thermal(driver)).sum() / 2 < 0.03
    assert np.abs(shares - thermal(0)).sum() / 2 > 0.1


@pytest.fixture
def fields(monkeypatch):
    """The transverse fields of every call to Ocean's sampler."""
    seen, sample = [], PathIntegralAnnealingSampler.sample

    def spy(self, bqm, **options):
        seen.append(options.get("Hd_field"))
        return sample(self, bqm, **options)

    monkeypatch.setattr(PathIntegralAnnealingSampler, "sample", spy)
    return seen


def test_oceans_own_sampler_gets_a_field_that_falls_to_zero(example, fields):
    scp.sweep_curve(example, sampler=PathIntegralAnnealingSampler(), sweeps=[4], num_reads=2)
    assert fields[0] == pytest.approx([3, 2, 1, 0])


STUDIES = {
    "9343f08/scaling": (scp.run_scaling_study, {"max_spins": 4, "num_reads": 10}),
    "after-b1dbc40/speedup": (
        scp.run_speedup_study,
        {"objects": 3, "max_objects": 6, "steps": 1, "num_reads": 5},
    ),
}


@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.usefixtures("blank_pictures")
def test_a_folder_never_holds_both_rivals(name, fields, tmp_path):
    study, options = STUDIES[name]
    shutil.copytree(ROOT / "tests/released" / name, old := tmp_path / "old")
    shutil.rmtree(old / "growth", ignore_errors=True)
    lines = (old / "results.csv").read_text().splitlines(keepends=True)
    (old / "results.csv").write_text("".join(lines[:2]))
    with pytest.warns(UserWarning, match="no transverse field"):
        assert not study(old, instances=1, workers=1, **options).has_transverse_field
    assert {field is None for field in fields} == {True}
    fields.clear()
    assert study(tmp_path / "new", instances=1, workers=1, **options).has_transverse_field
    assert {field is None for field in fields} == {False}
    for folder, version in (("old", 1), ("new", 2)):
        records = (tmp_path / folder).rglob("settings.json")
        assert {json.loads(path.read_text())["version"] for path in records} == {version}
