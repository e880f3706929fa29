"""lockstep judge, on the Pencil Code's results and on a few lines of numpy."""

import configparser

import numpy as np
import pytest

from support.program import CASES, FIELDS, settings

PENCIL = ("order2", "order4", "order6", "order6_unmodified", "order8")
CASE = """
[grid]
cells = {cells}
length = 2.0 1.8 1.1
[scheme]
order = 4
dt = 0.001
steps = 1
[physics]
nu = 0.02
zeta = 0.03
eta = 0.05
[initial]
file = initial.npy
"""


def diffused(ax, steps=1, dt=0.001):
    """The state in which a weak A_x has diffused by the scheme; its force is below rounding."""
    spacings = np.array([1.1, 1.8, 2.0]) / ax.shape

    def rate(f):
        return 0.05 * sum(
            weight * (np.roll(f, k, axis) - 2 * f + np.roll(f, -k, axis)) / h**2
            for axis, h in enumerate(spacings)
            for k, weight in ((1, 4 / 3), (2, -1 / 12))
        )

    for _ in range(steps):
        ax = ax + dt * rate(ax + dt / 2 * rate(ax + dt / 3 * rate(ax)))
    state = np.zeros((8, *ax.shape))
    state[4] = ax
    return state


@pytest.fixture
def diffusion(tmp_path):
    """Writes case.ini and its initial state, and returns A_x. Its square underflows."""

    def write(nx=10, ny=8, nz=6):
        ax = 1e-170 * np.random.default_rng(1).random((nz, ny, nx))
        (tmp_path / "case.ini").write_text(CASE.format(cells=f"{nx} {ny} {nz}"))
        np.save(tmp_path / "initial.npy", diffused(ax, steps=0))
        return ax

    return write


def pencil_cases(quick):
    """Every case, of which only `quick` is left to a quick run."""
    return [pytest.param(name, marks=() if name == quick else pytest.mark.slow) for name in PENCIL]


@pytest.mark.parametrize("name", PENCIL)
def test_the_pencil_code_passes_after_one_step(lockstep, peers, name):
    assert_pencil_passes(lockstep, peers, name, 1)


@pytest.mark.parametrize("name", pencil_cases(quick="order6_unmodified"))
def test_the_pencil_code_passes_after_ten_steps(lockstep, peers, name):
    assert_pencil_passes(lockstep, peers, name, 10)


def assert_pencil_passes(lockstep, peers, name, steps):
    folder = peers / "pencil" / name
    report = lockstep.json(
        "judge", folder / "case.ini", folder / f"step{steps}.npy", *settings(scheme_steps=steps)
    )
    assert report["verdict"] == "pass"
    assert report["cells"] == report["grid_cells"]
    assert tuple(report["fields"]) == FIELDS
    assert report["resolution"] < 1e-9


@pytest.mark.parametrize("key", ["nu", "zeta", "eta", "conductivity"])
@pytest.mark.parametrize("name", pencil_cases(quick="order4"))
def test_a_diffusivity_off_by_1e_8_fails_and_is_named(lockstep, peers, name, key):
    folder = peers / "pencil" / name
    case = configparser.ConfigParser()
    case.read(folder / "case.ini")
    value = float(case["physics"][key])
    wrong = settings(**{f"physics_{key}": value * (1 + 1e-8) if value else 1e-8})
    report = lockstep.json("judge", folder / "case.ini", folder / "step1.npy", *wrong, status=1)
    assert report["verdict"] == "fail"
    assert key.removesuffix("vity") in report["suspect"]["name"]
    assert report["suspect"]["factor"] - 1 == pytest.approx(-1e-8 if value else -1, rel=0.1)


@pytest.mark.sanitize
def test_another_form_of_the_scheme_passes_and_one_wrong_cell_fails(lockstep, diffusion, tmp_path):
    result = diffused(diffusion(), steps=2)
    np.save(tmp_path / "result.npy", result)
    words = ("judge", "case.ini", "result.npy", *settings(scheme_steps=2))
    assert "PASS" in lockstep(*words).stdout

    result[4, 3, 2, 1] *= 1 + 1e-12
    np.save(tmp_path / "result.npy", result)
    assert "FAIL: ax at cell (1, 2, 3)" in lockstep(*words, status=1).stdout


@pytest.mark.parametrize("factor", [1, 1 + 1e-11, np.nan])
def test_a_sample_of_a_large_grid_finds_one_wrong_cell(lockstep, diffusion, tmp_path, factor):
    result = diffused(diffusion(40, 36, 32))
    result[4, 17, 9, 23] *= factor
    np.save(tmp_path / "result.npy", result)
    report = lockstep.json(
        "judge", "case.ini", "result.npy", "--evaluations", 6000, status=int(factor != 1)
    )
    assert 8 <= report["cells"] < 100
    assert report["evaluations"] <= 6000
    assert factor == 1 or report["worst"]["cell"] == [23, 9, 17]


def test_a_run_that_changes_less_than_rounding_is_no_pass(lockstep, diffusion):
    diffusion()
    report = lockstep.json("judge", "case.ini", "initial.npy", *settings(scheme_dt=1e-20), status=2)
    assert report["verdict"] == "inconclusive"


def test_a_field_that_is_resolved_does_not_speak_for_the_others(lockstep):
    wave = settings(grid_cells="10 4 4", grid_length=2, initial_kind="sound", initial_mode="1 0 0")
    wave += settings(initial_amplitude=1e-4, physics_heating=5, scheme_dt=0.04, scheme_steps=4)
    case = (CASES / "default.ini", *wave)
    for precision, status in (("double", 0), ("single", 2)):
        words = (*case, *settings(scheme_precision=precision))
        lockstep("run", *words, "--backend", "cpu", "--out", f"{precision}.npy")
        report = lockstep.json("judge", *words, f"{precision}.npy", status=status)
        assert report["resolution"] < 1 / 16
        assert ("ux" in report["unresolved"]) == (precision == "single")
        assert "uy" not in report["unresolved"]


def test_a_bound_that_has_outgrown_the_fields_is_no_pass(lockstep, diffusion, tmp_path):
    np.save(tmp_path / "result.npy", diffused(diffusion(6, 5, 4), steps=40, dt=0.1))
    done = lockstep(
        "judge", "case.ini", "result.npy", *settings(scheme_dt=0.1, scheme_steps=40), status=2
    )
    assert "too loose" in done.stdout
    assert "fewer steps" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("initial.npy", *settings(scheme_steps=10**9)), "raise --evaluations"),
        (("initial.npy", *settings(scheme_dt="auto")), "give dt and steps"),
        (("single.npy",), "scheme.precision=single"),
        (("absent.npy",), "absent.npy"),
    ],
)
def test_a_job_that_cannot_be_judged_is_refused(lockstep, diffusion, tmp_path, words, message):
    np.save(tmp_path / "single.npy", diffused(diffusion()).astype(np.float32))
    assert message in lockstep("judge", "case.ini", *words, status=2).stderr
