"""A sweep's threads are as many as the cores that are really ours."""

from bats_core._support.cores import cores


def test_a_process_that_may_use_one_core_of_many_has_one(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {5}, raising=False)
    assert cores() == 1
