"""Runs and other commands that are stopped or killed."""

import os
import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.processes import RANK, descendants, is_alive, mpirun, running, status, wait_until
from support.program import settings
from support.runs import CPU, read_moment, same_state, write_case

ENDLESS = settings(scheme_steps=10**9)
OUTPUTS = ("--out", "a.h5", "--series", "a.csv")


@pytest.fixture
def under_way(lockstep, tmp_path):
    """Gives a process whose run has taken a few steps; it must leave nothing behind."""

    @contextmanager
    def start(*words, outputs=OUTPUTS, **options):
        temporary, series = tmp_path / "tmp", tmp_path / "a.csv"
        temporary.mkdir()
        words = ("run", write_case(tmp_path), *ENDLESS, *outputs, *words)
        with running(lockstep, *words, env={"TMPDIR": str(temporary)}, **options) as process:
            wait_until(lambda: series.exists() and series.read_text().count("\n") > 3, "steps")
            family = descendants(process.pid)
            yield process
        wait_until(lambda: not any(map(is_alive, family)), "the ranks to end", 30)
        assert not list(temporary.iterdir())

    return start


def only_message(process, exit_status):
    stderr = process.communicate(timeout=120)[1]
    (message,) = (line for line in stderr.splitlines() if line.startswith("lockstep: "))
    assert process.returncode == exit_status, stderr
    return message


def itself(pid):
    return [pid]


def one_rank(pid):
    return descendants(pid, "lockstep")[-1:]


def everyone(pid):
    return [pid, *descendants(pid)]


@pytest.mark.parametrize(
    ("words", "prefix", "targets", "number"),
    [
        (CPU, (), itself, signal.SIGTERM),
        (CPU, (), itself, signal.SIGINT),
        ((*CPU, "--devices", 3), (), itself, signal.SIGINT),
        (("--devices", 2), (), itself, signal.SIGTERM),
        ((*CPU, "--devices", 2), (), everyone, signal.SIGTERM),
        (CPU, mpirun(2), one_rank, signal.SIGTERM),
        (CPU, mpirun(2), itself, signal.SIGUSR1),
    ],
    ids=["alone", "ctrl-c", "launcher-ctrl-c", "launcher", "whole-job", "one-rank", "mpirun"],
)
def test_signal_leaves_a_snapshot_that_continues(
    under_way, run, tmp_path, words, prefix, targets, number
):
    with under_way(*words, prefix=prefix) as process:
        for pid in targets(process.pid):
            os.kill(pid, number)
        message = only_message(process, 3)
    step = read_moment(tmp_path / "a.h5")[0]
    assert f"stopped by {number.name} at step {step}," in message
    rest = (*CPU, *settings(scheme_steps=step + 2))
    run(*rest, *OUTPUTS, "--restart", "a.h5")
    run(*rest, "--out", "b.h5", "--series", "b.csv")
    assert same_state(tmp_path / "a.h5", tmp_path / "b.h5")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_unfinished_state_never_takes_the_name_of_a_final_npy(under_way, tmp_path):
    with under_way(*CPU, outputs=("--out", "a.npy", "--series", "a.csv")) as process:
        process.terminate()
        assert "--restart 'a.restart.h5'" in only_message(process, 3)
    assert read_moment(tmp_path / "a.restart.h5")[0] > 0 and not (tmp_path / "a.npy").exists()


def test_kill_during_a_write_leaves_the_previous_snapshot_whole(under_way, run, tmp_path):
    case = (*CPU, *settings(grid_cells=24))
    partial = tmp_path / "a.h5.partial"

    def is_caught_writing():
        process.send_signal(signal.SIGCONT)
        wait_until(partial.exists, "a write")
        process.send_signal(signal.SIGSTOP)
        wait_until(lambda: status(process.pid)[1] == "T", "the run to pause")
        return partial.exists()

    with under_way(*case, "--snapshot-every", 1) as process:
        wait_until(is_caught_writing, "a pause within a write")
    assert partial.exists()
    rest = (*case, *settings(scheme_steps=read_moment(tmp_path / "a.h5")[0] + 1))
    run(*rest, *OUTPUTS, "--restart", "a.h5")
    run(*rest, "--out", "b.h5", "--series", "b.csv")
    assert same_state(tmp_path / "a.h5", tmp_path / "b.h5") and not partial.exists()
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_killed_rank_stops_all_with_one_message(under_way):
    with under_way(*CPU, "--devices", 3) as process:
        os.kill(one_rank(process.pid)[0], signal.SIGKILL)
        assert "a rank was ended by signal 9" in only_message(process, 3)


def test_failing_rank_stops_all_with_one_message(lockstep, tmp_path):
    """The last rank sees another folder, as on a node without the shared file system."""
    (tmp_path / "elsewhere").mkdir()
    prefix = [*mpirun(3), "sh", "-c", f'[ {RANK} = 2 ] && cd elsewhere; "$@"', "sh"]
    words = ("run", tmp_path / write_case(tmp_path), *CPU, "--out", "a.h5")
    with running(lockstep, *words, prefix=prefix) as process:
        assert "every rank must see the same folder" in only_message(process, 3)
    assert not list(tmp_path.glob("a.*"))


def test_killed_launcher_takes_its_ranks_along(under_way):
    with under_way(*CPU, "--devices", 2) as process:
        process.kill()


def test_ctrl_z_pauses_the_ranks_too(under_way):
    with under_way(*CPU, "--devices", 2) as process:
        rank = one_rank(process.pid)[0]
        process.send_signal(signal.SIGTSTP)
        wait_until(lambda: status(rank)[1] == "T", "the rank to pause", 30)
        process.send_signal(signal.SIGCONT)
        process.terminate()
        assert "stopped by SIGTERM" in only_message(process, 3)


@pytest.mark.parametrize(("devices", "number"), [(1, signal.SIGTERM), (2, signal.SIGINT)])
def test_other_commands_die_of_a_signal_and_leave_nothing(lockstep, tmp_path, devices, number):
    temporary = tmp_path / "tmp"
    temporary.mkdir()
    words = ("verify", write_case(tmp_path), *ENDLESS, "--devices", devices)
    words += ("--executor", "emulated")
    places = {"TMPDIR": str(temporary)}
    with running(lockstep, *words, env=places) as process:

        def has_devices():
            pids = everyone(process.pid)
            return (
                sum("libemulator" in Path(f"/proc/{p}/maps").read_text() for p in pids) >= devices
            )

        wait_until(has_devices, "the ranks to start")
        family = descendants(process.pid)
        process.send_signal(number)
        assert process.wait(30) == -number
        wait_until(lambda: not any(map(is_alive, family)), "the ranks to end", 30)
    assert not list(temporary.iterdir())
