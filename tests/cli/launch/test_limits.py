"""The memory and the cores that a job has, on mock control groups."""

import os

import pytest

from support.processes import mpirun, private_mounts
from support.program import CASES, settings

RUN = ("run", CASES / "default.ini", *settings(grid_cells=24), "--backend", "cpu", "--out", "a.npy")
CORES = os.sched_getaffinity(0)


def confined(folder, groups, files):
    (folder / "groups").write_text(groups)
    for name, text in files.items():
        (folder / "tree" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "tree" / name).write_text(f"{text}\n")
    mounts = "mount --bind tree /sys/fs/cgroup && mount --bind groups /proc/$$/cgroup"
    return private_mounts(folder, mounts)


@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("5:pids:/\n4:memory:/job/step\n0::/\n", "memory/job/step/memory.limit_in_bytes"),
        ("4:memory:/job/step\n", "memory/job/memory.limit_in_bytes"),
        ("4:memory:/hidden/by:a/container\n", "memory/memory.limit_in_bytes"),
        ("4:hugetlb,memory:/job\n", "hugetlb,memory/job/memory.limit_in_bytes"),
        ("0::/job/step\n", "job/memory.max"),
    ],
)
def test_a_grid_past_the_jobs_memory_is_refused(lockstep, tmp_path, groups, file):
    said = lockstep(*RUN, prefix=confined(tmp_path, groups, {file: 2**20}), status=2).stderr
    assert "1.0 MiB is available" in said
    lockstep(*RUN, prefix=confined(tmp_path, groups, {file: "max"}))


@pytest.mark.skipif(len(CORES) < 2, reason="needs two cores")
@pytest.mark.parametrize(
    ("groups", "files", "is_limited"),
    [
        ("0::/job\n", {"job/cpu.max": "50000 100000"}, True),
        ("0::/job\n", {"job/cpu.max": "max 100000"}, False),
        ("3:cpu,cpuacct:/a/b\n", {"cpu/a/cpu.cfs_quota_us": 9, "cpu/a/cpu.cfs_period_us": 9}, True),
        ("3:cpu:/a\n", {"cpu/a/cpu.cfs_quota_us": -1, "cpu/a/cpu.cfs_period_us": 9}, False),
    ],
)
def test_threads_stay_within_a_cpu_quota(lockstep, tmp_path, groups, files, is_limited):
    prefix, words = confined(tmp_path, groups, files), ("--no-truth", "--devices", 1)
    small = settings(grid_cells="4 2 2", scheme_order=2)
    result = lockstep.json("verify", *words, *small, prefix=prefix, env={"OMP_NUM_THREADS": None})
    assert (result["environment"]["threads"] == 1) == is_limited


def test_ranks_confined_to_one_core_do_not_count_as_two(lockstep):
    prefix = [*mpirun(2), "taskset", "--cpu-list", min(CORES)]
    words = ("bench", "strong", "--backend", "cpu", "--grid", 8, "--samples", 6, "--seconds", 0.01)
    result = lockstep.json(*words, prefix=prefix)
    assert "--oversubscribe" in result["measurements"][1]["skipped"]
