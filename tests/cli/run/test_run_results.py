"""What a run computes."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

from support.program import FIELDS, settings
from support.runs import CPU, LENGTH, PHYSICS, read_moment, read_series, read_state, same_state

PENCIL_CASES = ("order2", "order4", "order6", "order6_unmodified", "order8")
FIRST_WEIGHTS = {
    2: [1 / 2],
    4: [2 / 3, -1 / 12],
    6: [3 / 4, -3 / 20, 1 / 60],
    8: [4 / 5, -1 / 5, 4 / 105, -1 / 280],
}


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
@pytest.mark.parametrize("name", PENCIL_CASES)
def test_matches_the_pencil_code_after_one_and_ten_steps(lockstep, peers, tmp_path, name, backend):
    folder = peers / "pencil" / name
    common = ("run", folder / "case.ini", "--backend", backend)
    lockstep(*common, "--out", "step1.h5")
    lockstep(*common, "--restart", "step1.h5", "--out", "step10.npy", *settings(scheme_steps=10))
    for ours in (tmp_path / "step1.h5", tmp_path / "step10.npy"):
        theirs = np.load(folder / f"{ours.stem}.npy")
        error = np.abs(read_state(ours) - theirs).max(axis=(1, 2, 3))
        assert np.all(error <= 1e-14 * np.abs(theirs).max(axis=(1, 2, 3)))


@pytest.mark.parametrize(
    ("case", "placement", "environment"),
    [
        ({}, (*CPU, "--decomp", "2x2x2"), {}),
        ({"scheme_order": 8, "scheme_precision": "single"}, (*CPU, "--decomp", "3x1x1"), {}),
        ({"grid_cells": "131 9 8"}, CPU, {"LOCKSTEP_SIMD": "portable", "OMP_NUM_THREADS": "3"}),
        ({"grid_cells": "131 9 8"}, CPU, {"LOCKSTEP_SIMD": "avx2"}),
        pytest.param({}, ("--decomp", "1x3x1", "--mpi", "aware"), {}, marks=pytest.mark.sanitize),
        ({}, ("--decomp", "2x1x2", "--corners"), {}),
        pytest.param(
            {"scheme_order": 2, "scheme_precision": "single"}, (), {}, marks=pytest.mark.slow
        ),
    ],
    ids=str,
)
def test_state_and_series_depend_on_the_case_alone(run, tmp_path, case, placement, environment):
    if (
        environment.get("LOCKSTEP_SIMD") == "avx2"
        and "avx2" not in Path("/proc/cpuinfo").read_text()
    ):
        pytest.skip("this processor has no AVX2")
    common = settings(scheme_steps=3, **case)
    run(*common, *CPU, "--out", "a.npy", "--series", "a.csv")
    run(*common, *placement, "--out", "b.npy", "--series", "b.csv", env=environment)
    assert same_state(tmp_path / "a.npy", tmp_path / "b.npy")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


def expected_row(state, order):
    lnrho, u, a, ss = state[0], state[1:4], state[4:7], state[7]
    spacing = np.array(LENGTH) / state.shape[:0:-1]

    def slope(f, axis):
        pairs = enumerate(FIRST_WEIGHTS[order], 1)
        ahead = (w * (np.roll(f, -k, 2 - axis) - np.roll(f, k, 2 - axis)) for k, w in pairs)
        return sum(ahead) / spacing[axis]

    b2 = sum((slope(a[k], j) - slope(a[j], k)) ** 2 for j, k in ((1, 2), (2, 0), (0, 1)))
    gamma, cp, cs0, rho0, mu0 = PHYSICS.values()
    rho = np.exp(lnrho)
    cs2 = cs0**2 * np.exp(gamma * ss / cp + (gamma - 1) * (lnrho - np.log(rho0)))
    temperature, volume = cs2 / ((gamma - 1) * cp), spacing.prod()
    row = {
        "mass": rho.sum() * volume,
        "kinetic_energy": (rho * u**2).sum() / 2 * volume,
        "magnetic_energy": b2.sum() / (2 * mu0) * volume,
        "thermal_energy": (rho * cp / gamma * temperature).sum() * volume,
        "advection_max": sum(np.abs(u[i]) / spacing[i] for i in range(3)).max(),
        "cs2_max": cs2.max(),
        "va2_max": (b2 / (mu0 * rho)).max(),
        "per_rho_max": (1 / rho).max(),
    }
    for name, f in zip(FIELDS, state, strict=True):
        row |= {f"{name}_min": f.min(), f"{name}_max": f.max(), f"{name}_rms": np.mean(f**2) ** 0.5}
    return row


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("order", "precision", "cells"),
    [
        (2, "double", "13 10 1"),
        (4, "single", "133 3 4"),
        (6, "double", 9),
        (8, "double", "130 4 5"),
    ],
)
def test_series_agrees_with_numpy(run, tmp_path, order, precision, cells):
    case = settings(scheme_order=order, scheme_precision=precision, grid_cells=cells)
    case += settings(initial_amplitude=0.02)
    run(*case, *CPU, "--out", "a.npy", "--series", "a.csv", "--series-every", 4)
    series = read_series(tmp_path / "a.csv")
    assert list(series["step"]) == [0, 4, 6]
    expected = expected_row(np.load(tmp_path / "a.npy").astype(np.float64), order)
    assert set(series.dtype.names) == {"step", "time", "dt", *expected}
    for name, value in expected.items():
        assert series[name][-1] == pytest.approx(value, rel=1e-13, abs=0), name


@pytest.mark.parametrize("dt", ["auto", 0.003])
def test_end_time_is_hit_exactly(run, tmp_path, dt):
    case = settings(scheme_dt=dt, scheme_steps="none", scheme_end_time=0.05)
    # Uniform heating of gas at rest tells the time: its energy grows by H V t.
    case += settings(initial_kind="uniform", physics_heating=0.5)
    run(*case, *CPU, "--out", "a.h5", "--series", "a.csv")
    series = read_series(tmp_path / "a.csv")
    assert read_moment(tmp_path / "a.h5") == (len(series) - 1, 0.05)
    assert np.diff(series["time"])[:-1] == pytest.approx(series["dt"][:-2], rel=1e-12)
    assert np.diff(series["time"])[-1] < series["dt"][-2]
    gained = series["thermal_energy"][-1] - series["thermal_energy"][0]
    assert gained == pytest.approx(0.5 * np.prod(LENGTH) * 0.05, rel=1e-6)


@pytest.mark.parametrize("order", [2, 8])
@pytest.mark.parametrize("limit", ["acoustic", "advective", "nu", "zeta", "eta", "conductivity"])
def test_largest_adaptive_step_is_stable_and_half_as_much_again_is_not(run, tmp_path, limit, order):
    state = 1e-9 * np.random.default_rng(1).standard_normal((8, 8, 8, 8))
    state[1:4] += 100 * (limit == "advective")
    np.save(tmp_path / "start.npy", state)
    keys = {f"physics_{key}": 50 * (key == limit) for key in ("nu", "zeta", "eta", "conductivity")}
    case = settings(**keys, grid_cells=8, scheme_order=order, initial_file="start.npy")
    case += [*settings(scheme_courant=1, scheme_steps=60), *CPU, "--out", "end.npy"]
    run(*case, "--series", "a.csv", "--series-every", 60)
    assert np.abs(np.load(tmp_path / "end.npy") - state).max() < 1e-7

    # Bulk viscosity has no wave that is short along all axes and feels it in full.
    dt = read_series(tmp_path / "a.csv")["dt"][0] * (3 if limit == "zeta" else 1.5)
    result = run(*case, *settings(scheme_dt=dt), status=None)
    assert "above the stability limit" in result.stderr
    assert result.returncode == 1 or np.abs(np.load(tmp_path / "end.npy") - state).max() > 1e-5


def test_reports_say_what_ran_and_show_no_emulated_speed(run):
    emulated = run("--out", "a.npy", "--json", "-", env={"CUDA_VISIBLE_DEVICES": ""})
    result = json.loads(emulated.stdout)
    assert (result["backend"], result["executor"], result["step"]) == ("gpu", "emulated", 6)
    assert not {"seconds", "ns_per_cell_step"} & set(result)
    assert "1 emulated GPU" in emulated.stderr and "ns per cell" not in emulated.stderr
    assert "--backend cpu is faster and gives the same bits" in emulated.stderr

    cpu = json.loads(run("--out", "a.npy", "--json", "-", *CPU).stdout)
    assert (cpu["executor"], cpu["ending"], cpu["final"]) == ("cpu", "finished", result["final"])
    assert cpu["ns_per_cell_step"] > 0


def test_progress_gives_the_time_left(run):
    shown = run(*CPU, "--out", "a.npy", env={"LOCKSTEP_PROGRESS": "2"}).stderr
    assert "step 1  time" in shown and "16 %" in shown and " s left" in shown


# A process starts with its parent's peak, so a small one stands between pytest and the run.
PRINT_PEAK = """import os, sys
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ)
_, status, usage = os.wait4(child, 0)
print(usage.ru_maxrss * 1024)
sys.exit(status != 0)"""


def test_cpu_run_holds_little_more_than_three_states(lockstep):
    def peak_bytes(cells):
        case = settings(grid_cells=cells, scheme_steps=2)
        words = ("run", "default", *case, *CPU, "--out", "a.h5", "--snapshot-every", 1)
        prefix, threads = [sys.executable, "-S", "-c", PRINT_PEAK], {"OMP_NUM_THREADS": "2"}
        return int(lockstep(*words, prefix=prefix, env=threads).stdout.split()[-1])

    assert 2.5 < (peak_bytes("128 96 96") - peak_bytes(8)) / (64 * 128 * 96 * 96) <= 3.3


def test_verify_takes_adaptive_steps_to_the_end_time(run, lockstep):
    case = settings(scheme_steps="none", scheme_end_time=0.02)
    steps = json.loads(run(*case, *CPU, "--out", "a.npy", "--json", "-").stdout)["step"]
    result = lockstep.json("verify", "case.ini", *case, "--devices", 2, "--no-truth")
    assert (result["verdict"], result["case"]["steps"]) == ("pass", steps) and steps > 1
