"""Which series a restart continues."""

import re
import shutil

import h5py
import numpy as np
import pytest

from support.program import Program, settings
from support.runs import CPU, messages, read_series, write_case

FIXED = settings(scheme_dt=0.001)
RESTART = ("run", *CPU, "--restart", "at3.h5", "--out", "b.h5", "--series", "a.csv")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A folder with a run's series of six steps, and its snapshot of step 3."""
    folder = tmp_path_factory.mktemp("finished")
    words = ("--out", "a.h5", "--series", "a.csv", "--snapshot-every", 3, "--keep-snapshots")
    Program(folder)("run", write_case(folder), *CPU, *FIXED, *words)
    return folder


@pytest.fixture
def whole(finished, tmp_path):
    shutil.copy(finished / "a.000003.h5", tmp_path / "at3.h5")
    return (finished / "a.csv").read_text()


def rows(text, *steps):
    header, *lines = text.splitlines(keepends=True)
    return "".join([header, *(lines[step] for step in steps)])


def assert_refused(lockstep, series, cause, *words):
    before = series.read_bytes()
    (message,) = messages(lockstep(*RESTART, *words, status=2))
    assert cause in message
    assert series.read_bytes() == before and not series.with_name("b.h5").exists()


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (settings(initial_seed=9), "at step 3 it has lnrho_min"),
        (settings(physics_nu=0.0211), "at step 3 it has"),
        (settings(scheme_dt=0.002), "at step 3 it has time = 0.006"),
        ([*settings(initial_seed=9), "--series-every", 2], "at step 0 it has lnrho_min"),
        ([*settings(scheme_dt=0.002), "--series-every", 2], "step 2 at time 0.004"),
        ([*settings(scheme_dt=0.0008), "--series-every", 2], "step 2 at time 0.0016"),
        ([*settings(physics_nu=0.0211), "--series-every", 2], "at step 4 it has"),
        ([*settings(grid_length=3), "--series-every", 2], "at step 0 it has mass"),
        ([*settings(physics_gamma=1.25), "--series-every", 2], "at step 0 it has"),
        ([*settings(physics_mu0=2), "--series-every", 2], "at step 0 it has magnetic_energy"),
        (settings(scheme_steps=1), "it ends at step 1"),
    ],
    ids=str,
)
@pytest.mark.usefixtures("whole")
def test_another_runs_series_is_refused(run, lockstep, tmp_path, other, cause):
    run(*CPU, *FIXED, *other, "--out", "other.npy", "--series", "a.csv")
    assert_refused(lockstep, tmp_path / "a.csv", cause)


def test_the_first_state_is_compared_on_several_ranks(run, lockstep, tmp_path, whole):
    (tmp_path / "a.csv").write_text(rows(whole, 0, 2, 4))
    lockstep(*RESTART, "--devices", 2, "--series-every", 2)
    assert (tmp_path / "a.csv").read_text() == rows(whole, 0, 2, 4, 6)


def test_a_snapshot_of_step_0_spares_another_series_too(run, lockstep, tmp_path, finished):
    shutil.copy(finished / "a.000000.h5", tmp_path / "at3.h5")
    run(*CPU, *settings(initial_seed=9), "--out", "other.npy", "--series", "a.csv")
    assert_refused(lockstep, tmp_path / "a.csv", "another run's series")


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: rows(text, 5, 6), "it begins at step 5"),
        (lambda text: text + text, "a.csv:10: step 0 follows step 6"),
        (lambda text: text.replace("\n1,", "\n1,x"), 'a.csv:3: "x0.001" is not a number'),
        (lambda text: text.replace("\n5,", "\n5\n"), "a.csv:7: a row has 35 numbers"),
    ],
    ids=["late", "joined", "word", "short"],
)
def test_a_series_that_is_not_one_run_is_refused(lockstep, tmp_path, whole, spoil, cause):
    (tmp_path / "a.csv").write_text(spoil(whole))
    assert_refused(lockstep, tmp_path / "a.csv", cause)


SAVED_AS = {
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).encode(),
    "decimal commas": lambda text: f"sep=;\n{text}".replace(",", ";").replace(".", ",").encode(),
    "empty cells": lambda text: text.replace("\n", ",,\n,,,\n").encode(),
    "no last newline": lambda text: rows(text, 0, 1, 2).rstrip().encode(),
    "zeros after a crash": lambda text: text[:-90].encode() + bytes(500),
}


@pytest.mark.sanitize
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_series_continues_however_it_was_saved(lockstep, tmp_path, whole, form):
    (tmp_path / "a.csv").write_bytes(SAVED_AS[form](whole))
    lockstep(*RESTART)
    assert (tmp_path / "a.csv").read_text() == whole


def test_rounded_numbers_and_notes_stay(lockstep, tmp_path, whole, finished):
    rounded = re.sub(r"-?\d+\.\d+(e-?\d+)?", lambda number: f"{float(number[0]):.2E}", whole)
    (tmp_path / "a.csv").write_text(rounded + "# my note\n")
    lockstep(*RESTART)
    text = (tmp_path / "a.csv").read_text()
    assert text.startswith(rows(rounded, 0, 1, 2) + "# my note\n3,")
    assert np.array_equal(read_series(tmp_path / "a.csv")[3:], read_series(finished / "a.csv")[3:])


def test_a_series_that_began_at_the_restart_is_written_anew(lockstep, tmp_path, whole):
    for _ in range(2):
        lockstep(*RESTART, "--series-every", 2)
        assert (tmp_path / "a.csv").read_text() == rows(whole, 4, 6)


def test_changes_at_earlier_restarts_do_not_estrange_the_series(run, tmp_path):
    words = (*CPU, "--out", "a.h5", "--series", "a.csv", "--series-every", 4)
    run(*words, *settings(scheme_dt=0.002, scheme_steps=1, initial_seed=9))
    words += ("--snapshot-every", 1, "--keep-snapshots", *FIXED, *settings(physics_nu=0.03))
    run(*words, "--restart", "a.h5")
    before = (tmp_path / "a.csv").read_text()
    run(*words, "--restart", "a.000002.h5")
    assert (tmp_path / "a.csv").read_text() == before


@pytest.mark.usefixtures("whole")
def test_a_series_that_begins_after_the_snapshot_is_put_to_a_trial(run, lockstep, tmp_path):
    run(*CPU, *FIXED, *settings(initial_seed=9), "--out", "other.npy", "--series", "a.csv")
    series = tmp_path / "a.csv"
    series.write_text(rows(series.read_text(), 4, 6))
    assert_refused(lockstep, series, "at step 4 it has lnrho_min", "--series-every", 2)


def test_rows_that_cannot_be_told_are_kept_in_a_copy(lockstep, tmp_path, whole):
    changes = (settings(scheme_steps=4), settings(scheme_dt=0.0005), settings(physics_nu=0.03))
    for number, change in enumerate(changes, 1):
        (tmp_path / "a.csv").write_text(rows(whole, 0, 5))
        assert f"kept as a.csv.{number}.old" in lockstep(*RESTART, *change).stderr
        assert (tmp_path / f"a.csv.{number}.old").read_text() == rows(whole, 0, 5)


def test_a_snapshot_without_the_first_row_continues_its_series(lockstep, tmp_path, whole):
    with h5py.File(tmp_path / "at3.h5", "a") as file:
        del file.attrs["first_row"]
    (tmp_path / "a.csv").write_text(rows(whole, 0, 2, 4))
    lockstep(*RESTART, "--series-every", 2)
    assert (tmp_path / "a.csv").read_text() == rows(whole, 0, 2, 4, 6)
    assert not list(tmp_path.glob("*.old"))


@pytest.mark.usefixtures("whole")
def test_the_initial_file_has_no_say(run, lockstep, tmp_path):
    words = (*settings(initial_file="at3.h5", scheme_steps=3), "--series-every", 2)
    run(*CPU, *FIXED, *words, "--out", "at3.npy", "--series", "a.csv")
    words = (*settings(initial_file="at3.npy", scheme_steps=3), "--series-every", 2)
    run(*CPU, *FIXED, *words, "--out", "at3.h5", "--series", "own.csv")
    series = tmp_path / "a.csv"
    series.write_text(rows(series.read_text(), 0, 1))
    np.save(tmp_path / "at3.npy", 2 * np.load(tmp_path / "at3.npy"))
    assert_refused(lockstep, series, "at step 0 it has")
    series.write_text(rows((tmp_path / "own.csv").read_text(), 0, 1))
    lockstep(*RESTART)
