"""Continuing from a snapshot."""

import pytest

from support.program import settings
from support.runs import CASE, CPU, messages, read_moment, read_series, same_state


@pytest.mark.parametrize("dt", ["auto", 0.001])
def test_restart_elsewhere_continues_state_and_series_bit_for_bit(run, lockstep, tmp_path, dt):
    common = (*settings(scheme_dt=dt), "--series-every", 2)
    run(*common, *CPU, "--out", "whole.h5", "--series", "whole.csv")
    common += ("--series", "parts.csv", "--out", "parts.h5")
    run(*common, *CPU, "--devices", 3, *settings(scheme_steps=3))
    run(*common, "--decomp", "1x1x2", "--restart", "parts.h5", *settings(scheme_steps=4))
    lockstep("run", *common, *CPU, "--restart", "parts.h5", *settings(scheme_steps=6))
    assert same_state(tmp_path / "whole.h5", tmp_path / "parts.h5")
    assert read_moment(tmp_path / "whole.h5") == read_moment(tmp_path / "parts.h5")
    assert (tmp_path / "whole.csv").read_text() == (tmp_path / "parts.csv").read_text()


@pytest.mark.sanitize
def test_restart_from_an_earlier_snapshot_rewrites_later_and_torn_rows(run, tmp_path):
    common = (*CPU, "--out", "a.h5", "--series", "a.csv")
    run(*common, "--snapshot-every", 3, "--keep-snapshots")
    kept = {path.name for path in tmp_path.glob("a.*.h5")}
    assert kept == {"a.000000.h5", "a.000003.h5", "a.000006.h5"}
    series = tmp_path / "a.csv"
    whole = series.read_text()
    for left in (whole, whole[: whole.index("\n3,") + 20]):
        series.write_text(left)
        run(*common, "--restart", "a.000003.h5")
        assert series.read_text() == whole


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (settings(grid_cells=12), "[grid] cells is 12 12 12, and was 13 10 9"),
        (settings(scheme_order=4), "[scheme] order is 4, and was 6"),
        (settings(scheme_precision="single"), "precision is single, and was double"),
        (settings(scheme_steps=5), "a.h5 is at step 6, past the case's steps = 5"),
        (settings(scheme_end_time=1e-5), "past the case's end_time"),
        (("--series", "notes.txt"), "not the header of a series"),
        (("--series", "a.h5"), "a.h5"),
    ],
    ids=str,
)
def test_contradiction_is_refused_and_nothing_is_lost(run, tmp_path, words, cause):
    run(*CPU, "--out", "a.h5")
    (tmp_path / "notes.txt").write_text("my notes\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    (message,) = messages(run(*CPU, "--restart", "a.h5", "--out", "b.h5", *words, status=2))
    assert cause in message
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_physics_changes_only_when_the_command_line_says_so(run, tmp_path):
    run(*CPU, "--out", "a.h5")
    (tmp_path / "case.ini").write_text(CASE.replace("nu = 0.021", "nu = 0.05"))
    again = (*CPU, "--restart", "a.h5", "--out", "b.h5", *settings(scheme_steps=7))
    assert "add --set physics.nu=0.05" in run(*again, status=2).stderr
    changed = run(*again, *settings(physics_nu=0.05))
    assert "physics.nu changes from 0.021 to 0.05" in changed.stderr


def test_restart_of_a_finished_run_says_so_and_changes_nothing(run, tmp_path):
    run(*CPU, "--out", "a.h5", "--series", "a.csv")
    result = run(*CPU, "--restart", "a.h5", "--out", "b.npy", "--series", "a.csv")
    assert "at the case's end already" in result.stderr
    assert same_state(tmp_path / "a.h5", tmp_path / "b.npy")
    assert list(read_series(tmp_path / "a.csv")["step"]) == list(range(7))
