"""Bad input, blow-ups, full disks and awkward paths."""

import json
import re
import shutil

import numpy as np
import pytest

from support.processes import RANK, mpirun, shell
from support.program import BUILD, FIELDS, Program, settings
from support.runs import CPU, messages, read_moment, read_series, read_state, same_state, write_case

OUT = ("--out", "a.h5")


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "needs --out"),
        (("--out", "a.txt"), "the ending picks the format"),
        (("--out", "missing/a.h5"), "cannot write in missing"),
        ((*OUT, "--series", "missing/a.csv"), "cannot write in missing"),
        ((*OUT, "--series", "./a.h5"), "both --out and --series"),
        ((*OUT, "--series", "case.ini"), "that is an input"),
        ((*OUT, "--series", "-", "--json", "-"), "both --series and --json"),
        ((*OUT, "--series-every", 2), "needs --series"),
        ((*OUT, "--keep-snapshots"), "needs --snapshot-every"),
        ((*OUT, "--snapshot-every", 0), "--snapshot-every"),
        ((*OUT, "--backend", "tpu"), "--backend"),
        ((*OUT, "--require-gpu", *CPU), "contradicts"),
        ((*OUT, "--decomp", "all"), "one decomposition"),
        ((*OUT, "--decomp", "2x2x1", "--devices", 3), "is for 4 devices"),
        ((*OUT, "--decomp", "5x1x1"), "order 6 needs 3"),
        ((*OUT, "--restart", "case.ini"), "not one of Lockstep's .h5 snapshots"),
        ((*OUT, *settings(physics_viscosity=1)), 'did you mean "nu"'),
        ((*OUT, *settings(initial_file="none.npy")), "none.npy"),
        ((*OUT, *CPU, *settings(grid_cells=16384)), "needs 786432.0 GiB"),
        ((*OUT, "--executor", "emulated", *settings(grid_cells=16384)), "GiB of memory"),
    ],
    ids=str,
)
def test_bad_input_gets_one_message_and_leaves_no_file(run, tmp_path, words, cause):
    (message,) = messages(run(*words, status=2))
    assert cause in message
    assert [path.name for path in tmp_path.iterdir()] == ["case.ini"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [(("--frobnicate",), "--frobnicate"), (("--devices", 2), "started 3 ranks")],
    ids=str,
)
def test_bad_input_gets_one_message_under_the_users_mpirun(run, words, cause):
    (message,) = messages(run(*OUT, *CPU, *words, prefix=mpirun(3), status=2))
    assert cause in message


def test_ranks_that_were_given_different_cases_are_refused(lockstep, tmp_path):
    words = ("run", write_case(tmp_path), *OUT, *CPU)
    own_viscosity = shell(f'exec "$@" --set physics.nu=0.021{RANK}')
    (message,) = messages(lockstep(*words, prefix=[*mpirun(2), *own_viscosity], status=2))
    assert "ranks 0 and 1 were given different cases" in message
    assert not (tmp_path / "a.h5").exists()


@pytest.mark.parametrize("placement", [(*CPU, "--devices", 4), ("--decomp", "1x2x1")], ids=str)
def test_first_value_that_is_not_finite_is_named(run, tmp_path, placement):
    state = np.zeros((8, 9, 10, 13))
    state[0, 7, 1, 2] = state[6, 3, 8, 11] = np.inf
    state[5, 3, 8, 11] = np.nan
    np.save(tmp_path / "start.npy", state)
    (message,) = messages(run(*OUT, *placement, *settings(initial_file="start.npy"), status=2))
    assert "ay is not finite at cell (11, 8, 3)" in message


@pytest.mark.parametrize("placement", [CPU, ("--devices", 2)], ids=str)
def test_blow_up_names_the_place_and_keeps_the_last_good_snapshot(run, tmp_path, placement):
    case = settings(scheme_dt=0.1, scheme_steps=100)
    result = run(*case, *placement, *OUT, "--snapshot-every", 1, "--json", "-", status=1)
    report, (message,) = json.loads(result.stdout), messages(result)
    step, field, cell = report["step"], report["blow_up"]["field"], report["blow_up"]["cell"]
    assert report["ending"] == "blew-up" and field in FIELDS
    assert re.search(
        rf"step {step}, .* {field} is not finite at cell \({str(cell)[1:-1]}\)", message
    )
    assert f"a.h5, at step {step - 1}" in message
    assert read_moment(tmp_path / "a.h5")[0] == step - 1 > 0
    assert np.isfinite(read_state(tmp_path / "a.h5")).all()


@pytest.mark.sanitize
def test_adaptive_step_that_collapses_is_a_blow_up(run, tmp_path):
    case = settings(initial_amplitude=3, physics_eta=5, scheme_steps="none", scheme_end_time=9)
    (message,) = messages(run(*case, *CPU, *OUT, status=1))
    assert "blew up at step" in message and "No snapshot was written" in message
    assert not (tmp_path / "a.h5").exists()


def test_output_past_the_size_limit_is_refused_before_any_work(run, tmp_path):
    result = run(*CPU, *OUT, "--series", "a.csv", prefix=["prlimit", "--fsize=50000"], status=3)
    assert messages(result) == ["lockstep: cannot write a.h5: File too large"]
    assert [path.name for path in tmp_path.iterdir()] == ["case.ini"]


def test_series_that_meets_the_size_limit_is_continued_whole(run, tmp_path):
    case = settings(grid_cells=4, scheme_steps=200)
    words = (*CPU, *OUT, *case, "--series", "a.csv", "--snapshot-every", 50)
    result = run(*words, prefix=["prlimit", "--fsize=100000"], status=3)
    assert messages(result) == ["lockstep: cannot write a.csv: File too large"]
    run(*words, "--restart", "a.h5")
    assert list(read_series(tmp_path / "a.csv")["step"]) == list(range(201))


def test_paths_may_hold_spaces_quotes_and_accents(tmp_path):
    folder = tmp_path / 'Väisälä\'s "runs" $HOME; é'
    temporary = tmp_path / 'tmp "d\'été"'
    folder.mkdir()
    temporary.mkdir()
    shutil.copy(BUILD / "lockstep", folder)
    shutil.copytree(BUILD / "lib", folder / "lib")
    case = folder / write_case(folder, "-n 'ä' \".ini")
    program = Program(folder, folder / "lockstep")
    places = {"TMPDIR": str(temporary), "LOCKSTEP_CACHE": str(folder / "cache ü")}
    out = folder / "out 'é' \"1\".h5"
    common = ("run", case, *settings(scheme_steps=1))
    program(*common, "--devices", 2, "--out", out, "--series", ":", env=places)
    program(*common, *CPU, "--out", "b.npy", env=places)
    assert same_state(out, folder / "b.npy") and len(read_series(folder / ":")) == 2
    assert any((folder / "cache ü").iterdir()) and not any(temporary.iterdir())
