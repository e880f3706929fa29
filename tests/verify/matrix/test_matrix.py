"""The GPU solver equals the CPU reference, and `verify` says so truthfully."""

import os
import pty
import subprocess

import pytest

from faults.rewrites import REWRITES
from support.processes import BROKEN_MPIRUN, mpirun
from support.program import CASES, ENVIRONMENT, FIELDS, ROOT, settings

QUICK = ("--no-truth", "--executor", "emulated", "--search", "off")
SMALL = settings(grid_cells="13 11 9")


def assert_bit_identical(result, runs):
    assert result["verdict"] == "pass"
    assert len(result["runs"]) == runs
    x, y, z = result["case"]["cells"]
    for run in result["runs"]:
        for quantity in ("fields", "rhs"):
            assert tuple(run[quantity]) == FIELDS
            for errors in run[quantity].values():
                assert (errors["max_ulp"], errors["differing"]) == (0, 0)
                assert errors["cells"] == x * y * z


def test_with_no_arguments_every_count_from_1_to_16_passes(lockstep):
    result = lockstep.json("verify")
    assert_bit_identical(result, 16)
    assert [run["devices"] for run in result["runs"]] == list(range(1, 17))
    assert {run["executor"] for run in result["runs"]} == {result["environment"]["executor"]}
    assert result["runs"][0]["reduced"] and result["runs"][-1]["reduced"]
    assert result["truth"]["verdict"] == "pass"
    assert 0 < result["truth"]["gate"]["bound_share"] <= 1


def test_all_110_decompositions_are_bit_identical(lockstep):
    # At most one axis has over four parts, so three slim grids hold them all.
    covered = set()
    for cells in ("49 12 13", "10 49 10", "10 10 49"):
        case = settings(grid_cells=cells)
        result = lockstep.json("verify", *QUICK, *case, "--decomp", "all", "--checks", "off")
        assert_bit_identical(result, len(result["runs"]))
        covered |= {tuple(run["decomposition"]) for run in result["runs"]}
    assert len(covered) == 110


@pytest.mark.slow
def test_all_110_decompositions_of_the_built_in_case_are_bit_identical_on_both_paths(lockstep):
    result = lockstep.json("verify", *QUICK, "--decomp", "all", "--mpi", "both", timeout=1800)
    assert_bit_identical(result, 220)


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("order", [2, 4, 6, 8])
def test_every_order_and_precision_is_bit_identical_on_both_mpi_paths(lockstep, order, precision):
    # Uneven splits, and subdomains too thin to have an inner region.
    r = order // 2
    case = settings(
        scheme_order=order,
        scheme_precision=precision,
        scheme_steps=2,
        grid_cells=f"{3 * r + 2} {3 * r + 1} {3 * r}",
    )
    words = ("--devices", "1,3,4", "--decomp", "all", "--mpi", "both")
    result = lockstep.json("verify", *QUICK, *case, *words)
    assert_bit_identical(result, len(result["runs"]))
    assert len(result["runs"]) >= 14
    assert {run["mpi"] for run in result["runs"]} == {"staged", "aware"}


@pytest.mark.parametrize(
    ("words", "mapping"),
    [
        (("--decomp", "morton", "--corners"), "morton"),
        (("--per-node", "4", "--mpi", "aware"), "optimal"),
        (("--mapping", "row-wise", "--schedule-seed", "7"), "row-wise"),
    ],
)
def test_every_mapping_is_bit_identical(lockstep, words, mapping):
    result = lockstep.json("verify", *QUICK, *SMALL, "--devices", "8", *words)
    assert_bit_identical(result, 1)
    assert result["runs"][0]["mapping"] == mapping


@pytest.mark.slow
def test_an_axis_longer_than_a_grid_of_blocks_is_covered(lockstep):
    case = settings(grid_cells="3 3 70000", grid_length="1 1 7000", scheme_order=2)
    assert_bit_identical(lockstep.json("verify", *QUICK, *case, "--devices", "1"), 1)


@pytest.mark.slow
def test_the_papers_case_passes(lockstep):
    result = lockstep.json("verify", CASES / "paper.ini", "--devices", "1,2,4,8,16", timeout=1800)
    assert_bit_identical(result, 5)


@pytest.mark.sanitize
def test_what_cannot_run_is_skipped_with_the_reason(lockstep):
    done = lockstep("verify", *QUICK, *SMALL, "--devices", "2,3,5", "--decomp", "morton")
    assert "skipped 3 devices: the Morton mapping needs a power of two" in done.stdout
    assert "PASS: The GPU solver is bit-identical to the CPU in 1 emulated run." in done.stdout
    assert "Skipped: 2." in done.stdout
    assert done.stderr == ""


def test_a_matrix_in_which_nothing_ran_is_no_pass(lockstep):
    result = lockstep.json("verify", *SMALL, "--decomp", "16x1x1", status=2)
    assert (result["verdict"], result["runs"]) == ("fail", [])
    assert "16x1x1 leaves 0 cells along x, and order 6 needs 3" in result["skipped"][0]["reason"]


def test_strictly_a_matrix_that_skips_nothing_passes(lockstep):
    assert_bit_identical(lockstep.json("verify", *QUICK, *SMALL, "--devices", 1, "--strict"), 1)


def test_strictly_too_few_ranks_fail(lockstep):
    words = ("verify", *QUICK, *SMALL, "--devices", "1,2", "--strict")
    last = lockstep(*words, prefix=mpirun(1), status=1).stdout.splitlines()[-1]
    assert last.startswith("FAIL:")
    assert "2 devices as 2x1x1 (needs 2 ranks, and was started with 1)" in last


def test_strictly_a_matrix_of_skipped_rows_fails_and_names_the_first(lockstep):
    words = ("verify", *SMALL, "--devices", "3,5-7,9,10", "--decomp", "morton", "--strict")
    last = lockstep(*words, status=1).stdout.splitlines()[-1]
    assert last.startswith("FAIL: Skipped: 6, which --strict forbids: 3 devices (the Morton")
    assert last.endswith(" and 2 more.")


def test_a_case_that_blows_up_fails_although_both_sides_agree(lockstep):
    case = settings(scheme_dt=10, scheme_steps=3)
    done = lockstep("verify", *QUICK, *SMALL, *case, "--devices", "1", status=1)
    assert "not finite" in done.stdout + done.stderr


def test_under_mpirun_it_uses_the_ranks_it_is_given(lockstep):
    result = lockstep.json("verify", *QUICK, *SMALL, "--devices", "1-3", prefix=mpirun(2))
    assert_bit_identical(result, 2)
    assert result["skipped"][0]["reason"] == "needs 3 ranks, and was started with 2"


def test_under_mpirun_bad_input_gets_one_message(lockstep):
    done = lockstep("verify", "absent.ini", prefix=mpirun(3), status=2)
    assert done.stderr.count("absent.ini") == 1


def test_a_failure_of_mpirun_is_not_taken_for_a_mismatch(lockstep):
    done = lockstep("verify", *SMALL, "--devices", "2", env=BROKEN_MPIRUN, status=3)
    assert "the ranks did not finish" in done.stderr


def test_a_grid_that_cannot_fit_is_refused_at_once(lockstep):
    done = lockstep("verify", *settings(grid_cells=8192), status=2, timeout=20)
    assert "GiB" in done.stderr


def test_a_terminal_gets_progress(lockstep):
    terminal, its_end = pty.openpty()
    words = [lockstep.executable, "verify", *QUICK, *SMALL, "--devices", "2"]
    environment = {**os.environ, **ENVIRONMENT, "TERM": "xterm"}
    done = subprocess.run(
        words, stdout=subprocess.PIPE, stderr=its_end, env=environment, check=True
    )
    shown = os.read(terminal, 1 << 16)
    os.close(terminal)
    os.close(its_end)
    assert b"[1/1] 2x1x1" in shown
    assert b"\033" not in done.stdout


def shipped_cases():
    for path in sorted(set(CASES.glob("*.ini")) - {CASES / "default.ini", CASES / "paper.ini"}):
        yield pytest.param(path.stem, marks=() if path.stem == "sound-wave" else pytest.mark.slow)


@pytest.mark.parametrize("name", shipped_cases())
def test_a_shipped_case_passes_with_its_check_on_both_solvers(lockstep, name):
    result = lockstep.json("verify", name, "--devices", "2", "--truth-cells", "500")
    assert_bit_identical(result, 1)
    if "[check]" in (CASES / f"{name}.ini").read_text():
        assert result["truth"]["check"]["verdict"] == "pass"
        assert result["kernels"][0]["check"] == result["truth"]["check"]


def test_a_kernel_that_does_not_repeat_itself_does_not_pass(lockstep, tmp_path):
    # Only the run's own right-hand side takes a step this long; the gate's is shorter.
    default = (ROOT / "gpu/kernels/default.cu").read_text()
    store = "launch.out[at] = f[field];"
    flaky = "launch.out[at] = f[field] * (launch.parameters.dt > 1e59 ? 1 + 1e-9 * clock() : 1);"
    (tmp_path / "mine.cu").write_text(default.replace(store, flaky))
    words = ("--kernel", "mine.cu", "--devices", 1, *settings(grid_cells=6, scheme_order=2))
    (run,) = lockstep.json("verify", *QUICK, *words, status=1)["runs"]
    assert "other bits the second time" in run["fault"]


def test_one_wrong_cell_in_a_middle_step_of_an_adaptive_case_fails(lockstep, tmp_path):
    case = settings(grid_cells=6, scheme_order=2, scheme_dt="auto", scheme_steps=12)
    case += settings(initial_kind="uniform", physics_heating=30, grid_length=1)
    warm = "fabs(value_here(here, FIELD_SS) - 1.5) < 0.1 && x == 2 && y == 3 && z == 1"
    rates = "rates rates = mhd_rates_at(c, here);"
    default = (ROOT / "gpu/kernels/default.cu").read_text()
    wrong = f"{rates} if ({warm}) rates.of[FIELD_SS] *= 1 + 1e-10;"
    (tmp_path / "mine.cu").write_text(default.replace(rates, wrong))
    words = ("--kernel", "mine.cu", "--devices", 1, "--truth-cells", 1)
    (run,) = lockstep.json("verify", *QUICK, *words, *case, status=1)["runs"]
    first = run["gate"]["first"]
    assert (first["field"], first["cell"]) == ("ss", [2, 3, 1])
    assert 2 < first["step"] < 12


def test_many_ulps_above_a_pass_are_explained(lockstep, tmp_path):
    # A sound wave leaves uz at zero on the CPU, and here at a trace of its terms.
    case = settings(grid_cells=6, scheme_order=4, scheme_steps=3, initial_kind="sound")
    case += settings(initial_mode="1 1 0")
    (rewrite,) = (each for each in REWRITES if "point by point" in each.name)
    words = ("--kernel", rewrite.write(tmp_path), "--devices", 1)
    text = lockstep("verify", *QUICK, *words, *case).stdout
    assert "although every substep is within rounding of the truth" in text
    assert "in every cell of 9 substeps" in text


def test_runs_that_were_done_are_reported_when_the_environment_fails(lockstep, tmp_path):
    # One device needs no messages; with two, a message cannot arrive in no time.
    words = ("verify", *QUICK, *SMALL, "--devices", "1,2", "--junit", "r.xml")
    done = lockstep(*words, env={"LOCKSTEP_TIMEOUT": "1e-9"}, status=3)
    assert "LOCKSTEP_TIMEOUT sets this limit" in done.stderr
    assert "has no verdict after 1 emulated run" in done.stdout
    assert "1 devices 1x1x1" in (tmp_path / "r.xml").read_text()
