"""A container's CPU quota, from made-up control groups."""

import pytest

from bats_core._support import cores

FIRST = {"cpu/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "limits"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, [1.5]),
        ("0::/", {"cpu.max": "max 100000\n"}, []),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "300000 100000"}, [0.5, 3]),
        ("2:cpu,cpuacct:/docker/x", FIRST | {"cpu/cpu.cfs_quota_us": "200000\n"}, [2]),
        ("2:cpu:/", FIRST | {"cpu/cpu.cfs_quota_us": "-1\n"}, []),
        (None, {}, []),
    ],
)
def test_quotas(groups, files, limits, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert sorted(cores.quotas(tmp_path)) == limits


@pytest.mark.parametrize(("limits", "count"), [([], 64), ([8, 1.5], 2), ([0.1], 1), ([99], 64)])
def test_the_tightest_limit_counts(limits, count, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "quotas", lambda: limits)
    assert cores.cores() == count
