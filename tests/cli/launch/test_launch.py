"""Starting ranks in the places where people do: containers, batch jobs and odd shells."""

import os
import pty
import shlex

import pytest

from support.processes import (
    BROKEN_MPIRUN,
    IS_OPEN_MPI,
    MPIRUN,
    descendants,
    mpirun,
    private_mounts,
    running,
    shell,
    wait_until,
)
from support.program import CASES, settings

SMALL = settings(grid_cells=8, scheme_order=2)
RUN = ("run", CASES / "default.ini", *SMALL, "--backend", "cpu", "--out", "end.npy")
CORES = os.sched_getaffinity(0)
needs_two_cores = pytest.mark.skipif(len(CORES) < 2, reason="needs two cores")
# What srun gives the tasks of `srun -n 4 --mpi=none`.
SRUN = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"}


@pytest.mark.parametrize("devices", [1, 2])
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-", "1<&0"])
@pytest.mark.parametrize("words", [(), ("--json", "-")], ids=["text", "json"])
def test_output_that_cannot_be_written_is_a_failure(lockstep, devices, redirection, words):
    prefix = shell(f'exec </dev/null; exec "$@" {redirection}')
    done = lockstep(*RUN, "--devices", devices, *words, prefix=prefix, status=3)
    assert done.stderr.count("lockstep: ") == 1 and "standard output" in done.stderr


@pytest.mark.parametrize("devices", [1, 2])
def test_a_closed_pipe_is_one_too(lockstep, devices):
    with running(lockstep, *RUN, "--devices", devices) as process:
        process.stdout.close()
        assert "Broken pipe" in process.stderr.read() and process.wait() == 3


def test_ranks_have_the_descriptors_that_the_shell_gave(lockstep, tmp_path):
    prefix = ["bash", "-c", '"$@" 57>&1 >log | cat', "bash"]
    done = lockstep(*RUN, "--devices", 2, "--json", "/dev/fd/57", prefix=prefix)
    assert '"devices": 2' in done.stdout and "end.npy" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("words", [("-u", "HOME", "-u", "PATH"), ("HOME=", "PATH=")])
def test_ranks_start_for_a_stranger_with_no_environment(lockstep, tmp_path, words):
    stranger = private_mounts(tmp_path, "mount --bind /dev/null /etc/passwd")
    lockstep(*RUN, "--devices", 2, prefix=[*stranger, "env", *words])


@pytest.mark.parametrize("option", ["size=64k", "ro"])
def test_ranks_do_without_shared_memory(lockstep, tmp_path, option):
    fill = "{ cat /dev/zero >/dev/shm/filler || true; } 2>/dev/null"
    full = private_mounts(tmp_path, f"mount -t tmpfs -o {option} none /dev/shm && {fill}")
    done = lockstep(*RUN, "--devices", 2, prefix=full, status=None)
    assert done.returncode == 0 or (not IS_OPEN_MPI and "/dev/shm" in done.stderr), done.stderr


def test_a_full_temporary_folder_is_named(lockstep, tmp_path):
    (tmp_path / "small").mkdir()
    full = private_mounts(tmp_path, "mount -t tmpfs -o size=64k none small")
    said = lockstep(*RUN, "--devices", 2, prefix=full, env={"TMPDIR": "small"}, status=3).stderr
    assert "small has only 0 MiB free" in said and "TMPDIR" in said


@pytest.mark.slow
def test_an_mpirun_that_never_starts_the_ranks_is_given_up(lockstep, tmp_path):
    (tmp_path / "idle").write_text("#!/bin/sh\nsleep 1000\n")
    (tmp_path / "idle").chmod(0o755)
    idle = private_mounts(tmp_path, f"mount --bind idle {MPIRUN}")
    done = lockstep(*RUN, "--devices", 2, prefix=idle, env={"LOCKSTEP_TIMEOUT": "1"}, status=3)
    assert "had not started them" in done.stderr


def test_an_mpirun_that_fails_is_no_signal_and_no_mismatch(lockstep):
    said = lockstep(*RUN, "--devices", 2, env=BROKEN_MPIRUN, status=3).stderr
    assert "MPI did not start, and mpirun ended with status" in said


@pytest.mark.parametrize("devices", [1, 2])
def test_an_mpi_that_cannot_start_is_no_mismatch(lockstep, devices):
    broken = {"OMPI_MCA_pml": "absent", "UCX_TLS": "absent", "FI_PROVIDER": "absent"}
    assert "did not start" in lockstep(*RUN, "--devices", devices, env=broken, status=3).stderr


def test_tasks_that_mpi_does_not_connect_are_refused_by_the_first(lockstep, tmp_path):
    first = lockstep(*RUN, env={**SRUN, "SLURM_PROCID": "0"}, status=3)
    assert "srun started 4 tasks" in first.stderr and "srun --mpi=pmi" in first.stderr
    assert lockstep(*RUN, env={**SRUN, "SLURM_PROCID": "1"}, status=3).stderr == ""
    assert not (tmp_path / "end.npy").exists()


def test_the_mpirun_of_another_mpi_is_named(lockstep):
    ours = "Open MPI" if IS_OPEN_MPI else "MPICH"
    theirs = {"PMI_SIZE": "2", "PMI_RANK": "0", "MPI_LOCALRANKID": "0"}
    theirs = theirs if IS_OPEN_MPI else {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}
    said = lockstep(*RUN, env=theirs, status=3).stderr
    assert "connects only 1" in said and f"the mpirun of the {ours}" in said


@pytest.mark.parametrize("size", ["MV2_COMM_WORLD_SIZE", "PALS_LOCAL_SIZE"])
def test_other_launchers_tasks_do_not_run_alone(lockstep, size):
    assert "connects only 1" in lockstep(*RUN, env={size: "2"}, status=3).stderr


def test_a_command_typed_into_an_srun_shell_starts_its_own_ranks(lockstep):
    master, terminal = pty.openpty()
    # The shell takes a terminal, and then runs the command as a job of its own.
    script = f'exec <>{shlex.quote(os.ttyname(terminal))}; set -m; SLURM_TASK_PID=$$ "$@" & wait $!'
    prefix = ["setsid", "--wait", "bash", "-c", script, "bash"]
    env = {**SRUN, "SLURM_PROCID": "0", "SLURM_PTY_PORT": "1", "PMIX_RANK": "0"}
    try:
        assert lockstep.json(*RUN, "--devices", 3, prefix=prefix, env=env)["devices"] == 3
    finally:
        os.close(master)
        os.close(terminal)


@needs_two_cores
@pytest.mark.parametrize(
    "binding",
    [{"OMP_PROC_BIND": "close"}, {"OMP_PLACES": "threads"}],
    ids=lambda binding: next(iter(binding)),
)
def test_binding_threads_does_not_put_all_ranks_on_one_core(lockstep, tmp_path, binding):
    endless = (*settings(scheme_steps=10**9), "--series", "a.csv", "--devices", 2)
    with running(lockstep, *RUN, *endless, env=binding) as process:
        wait_until((tmp_path / "a.csv").exists, "the run to begin")
        ranks = descendants(process.pid, "lockstep")
        assert [os.sched_getaffinity(rank) for rank in ranks] == [CORES, CORES]


@needs_two_cores
def test_ranks_that_the_user_binds_alike_get_a_note(lockstep):
    assert "one core" in lockstep(*RUN, prefix=mpirun(2), env={"OMP_PROC_BIND": "true"}).stderr
    assert lockstep(*RUN, prefix=mpirun(2)).stderr == ""
