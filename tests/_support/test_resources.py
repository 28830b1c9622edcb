import pytest

import dwave_scp as scp
from dwave_scp._support import resources
from tests.oracles import dense_model

MIB = 1 << 20


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/jobs/mine",
            {
                "jobs/memory.max": 100 * MIB,
                "jobs/memory.current": 50 * MIB,
                "jobs/memory.stat": f"anon 5\ninactive_file {10 * MIB}",
                "jobs/mine/memory.max": "max",
                "jobs/mine/cpu.max": "50000 100000",
            },
        ),
        (
            "4:memory:/hidden\n3:cpu,cpuacct:/hidden",
            {
                "memory/memory.limit_in_bytes": 100 * MIB,
                "memory/memory.usage_in_bytes": 40 * MIB,
                "cpu/cpu.cfs_quota_us": 100_000,
                "cpu/cpu.cfs_period_us": 100_000,
            },
        ),
    ],
)
def test_a_containers_limits_hold(tmp_path, monkeypatch, membership, files):
    for name, content in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(resources, "_CGROUPS", tmp_path)
    monkeypatch.setattr(resources, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(resources, "core_quota", resources.core_quota.__wrapped__)
    assert resources.available_cores() == 1
    with pytest.raises(
        scp.NotEnoughMemoryError, match=r"needs 100\.0 MiB .* 60\.0 MiB is free, enough for 21"
    ):
        scp.evolve(dense_model(22, 0), 1)
