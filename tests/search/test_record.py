import math

import pytest

import dwave_scp as scp
from dwave_scp._support.clock import Deadline
from dwave_scp.problem.goal import Goal
from dwave_scp.search.record import first_record


@pytest.mark.parametrize(("limit", "left"), [(10, 9.9), (0.1, 0.085), (0, 0), (None, math.inf)])
def test_time_is_kept_for_the_final_check_of_many_elements(limit, left):
    instance = scp.Instance.from_sets({"all": range(50_000)}, demand=1)
    assert first_record(instance, Goal(), Deadline(limit)).deadline.seconds == pytest.approx(left)
