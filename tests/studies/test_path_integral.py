import csv
import shutil

import numpy as np
import pytest
from dwave.samplers import PathIntegralAnnealingSampler

import dwave_scp as scp
from dwave_scp.studies.folder import NO_FIELD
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
def test_rows_with_no_field_are_kept_under_that_name(name, fields, tmp_path):
    study, options = STUDIES[name]
    shutil.copytree(stored := ROOT / "tests/released" / name, tmp_path, dirs_exist_ok=True)
    for _ in range(2):  # The second run must find nothing to upgrade.
        study(tmp_path, instances=1, workers=1, **options)
    for path in stored.rglob("results.csv"):
        before, after = (
            list(csv.DictReader(each.read_text().splitlines()))
            for each in (path, tmp_path / path.relative_to(stored))
        )
        for row in before:
            if "path-integral" in row:
                row |= {"path-integral": "", NO_FIELD: row["path-integral"]}
            elif row["method"] == "path-integral":
                row["method"] = NO_FIELD
            assert row in after
    assert {field is None for field in fields} == {False}
