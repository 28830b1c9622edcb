"""``CoverSampler`` in the place of ``LeapHybridCQMSampler``, on models of the examples' kinds."""

import inspect
import json
import re

import dimod
import neal
import numpy as np
import pytest
from dwave.cloud import Client
from dwave.cloud.computation import Future
from dwave.system import LeapHybridCQMSampler

import dwave_scp as scp
from benchmarks import cqm_models

TINY = {
    "knapsack": (12, 2),
    "colouring": (4, 0.6, 3),
    "separator": (6,),
    "hubs": (4, 2),
    "tour": (4,),
    "balancing": (7, 2),
}


def test_it_has_all_that_leaps_sampler_has():
    sampler = scp.CoverSampler(**Client.DEFAULTS | {"token": "secret", "defaults": {}})
    assert "secret" not in repr(vars(sampler))
    assert {name for name in dir(LeapHybridCQMSampler) if name[0] != "_"} <= set(dir(sampler))
    assert sampler.default_solver == LeapHybridCQMSampler.default_solver
    source = inspect.getsource(LeapHybridCQMSampler)
    keys = set(re.findall(r"properties(?:\[|\.get\()'(\w+)'", source))
    assert len(keys) > 8
    assert keys <= sampler.properties.keys()
    assert sampler.solver.properties == sampler.properties
    assert "offline" in sampler.solver.name
    with pytest.raises(TypeError, match="token"):
        scp.CoverSampler(tokens="secret")


@pytest.mark.parametrize("child", [None, neal.Neal()])
def test_the_sample_set_has_leaps_keys_and_several_samples_and_survives_json(child):
    options = {"max_calls": 2} if child else {}
    cqm = cqm_models.knapsack(30, 1)
    sampleset = scp.CoverSampler(child).sample_cqm(cqm, seed=1, label="sack", **options)
    of_client = set(re.findall(r"problem_info\.update\((\w+)=", inspect.getsource(Future)))
    assert "problem_id" in of_client
    assert of_client | {"run_time", "charge_time", "qpu_access_time"} <= sampleset.info.keys()
    assert sampleset.info["qpu_access_time"] == 0
    assert len(np.unique(sampleset.record.sample, axis=0)) == len(sampleset) >= 5
    assert all(cqm.check_feasible(sample) for sample in sampleset.samples())
    assert sampleset.record.energy.max() < 0.9 * sampleset.record.energy[0]
    text = json.dumps(sampleset.to_serializable(), allow_nan=False)
    restored = dimod.SampleSet.from_serializable(json.loads(text))
    assert restored.first.sample == sampleset.first.sample
    assert restored.info == sampleset.info


@pytest.mark.parametrize("kind", TINY)
def test_each_kind_agrees_with_exhaustive_search(kind):
    cqm = getattr(cqm_models, kind)(*TINY[kind])
    count = len(cqm.variables)
    everything = (np.arange(2**count)[:, None] >> np.arange(count) & 1, cqm.variables)
    record = dimod.SampleSet.from_samples_cqm(everything, cqm).record
    sampleset = scp.CoverSampler().sample_cqm(cqm, time_limit=60, seed=1)
    assert sampleset.first.energy == record.energy[record.is_feasible].min()


def test_a_staff_schedule_with_quadratic_and_soft_constraints():
    cqm = cqm_models.staff(8, 7)
    sampleset = scp.CoverSampler(profile="default").sample_cqm(cqm, time_limit=1, seed=1)
    best = sampleset.filter(lambda row: row.is_feasible).first
    assert best.energy == dimod.SampleSet.from_samples_cqm(best.sample, cqm).first.energy
    hard = (label for label in cqm.constraints if not cqm.constraints[label].lhs.is_soft())
    assert all(cqm.violations(best.sample)[label] <= 0 for label in hard)
