"""A report leads a kernel's author to the bug."""

import re

import pytest

from support.program import BUILD, ROOT, Program, settings

DEFAULT = (ROOT / "gpu/kernels/default.cu").read_text()
STORE = "launch.out[at] = f[field];"
READ = "return cell.centre[lockstep_index(cell.launch, field, dx, dy, dz)];"
TINY = settings(grid_cells="7 6 5", scheme_order=2)
VERIFY = ("verify", "--executor=emulated", "--devices=1", "--no-truth", "--search=off", *TINY)
INTERPRETED = {"LOCKSTEP_EMULATOR_CODE": "interpreted"}


def report(lockstep, old, new):
    assert DEFAULT.count(old) == 1
    (lockstep.folder / "mine.cu").write_text(DEFAULT.replace(old, new))
    return lockstep(*VERIFY, "--kernel", "mine.cu", status=1, env=INTERPRETED).stdout


def test_a_finding_gives_the_users_line_the_cell_the_rule_and_the_grid(lockstep):
    rates = "rates rates = mhd_rates_at(c, here);"
    corner = "here.centre = launch.in + lockstep_index(launch, 0, -1, 6, -1);"
    corner += "rates.of[0] += value_here(here, FIELD_AY); here.centre = launch.in + centre;"
    text = report(lockstep, rates, rates + corner)
    line = DEFAULT[: DEFAULT.index(READ)].count("\n") + 1
    assert re.search(rf"rank 0: mine.cu:{line}, reached from mine.cu:\d+: .*never written", text), (
        text
    )
    assert "ay of cell (-1, 6, -1) in the state `in`, in a corner of the halo" in text
    assert "LOCKSTEP_CORNERS" in text and "on a grid of 7x6x5 cells" in text
    assert "at byte" not in text


def test_a_cell_left_unwritten_blames_the_kernel(lockstep):
    text = report(lockstep, STORE, f"if (x != 3 || y != 2 || z != 4 || field != 2) {STORE}")
    assert "mine.cu: uy of cell (3, 2, 4) in the state `out` was never written" in text
    assert "here 5x4x1 cells from (1, 1, 4)" in text and "copy.cu" not in text


def test_bad_cells_at_a_border_blame_the_kernel_if_the_default_passes(lockstep):
    text = report(lockstep, STORE, "launch.out[at] = f[field] * (launch.low[1] == 0 ? 2 : 1);")
    assert "at the subdomain's -y side. The default kernel passes there" in text
    assert "halo" not in text and "exchange" not in text


@pytest.mark.parametrize("factor", ["1 + 1e-9 * pow(value_here(here, FIELD_LNRHO), 12)", "1e-4"])
def test_an_error_that_no_one_number_explains_has_no_suspect(lockstep, factor):
    # Like a poor exp or a guard, it touches all that is divided by the density, and mimics mu0.
    rates = "rates rates = mhd_rates_at(c, here);"
    poor = f"""gas g = gas_at(c, here);
        g.per_rho *= {factor};
        rates rates = mhd_rates(c, velocity_at(here), flow_at(c, here),
                                stratification_at(c, here), g, magnetism_at(c, here));"""
    assert "Most likely" not in report(lockstep, rates, poor)


def test_ten_kernels_fit_on_a_terminal_and_the_last_line_starts_with_what_failed(lockstep):
    # Copies of one PTX file cost no compilation.
    tool = Program(lockstep.folder, BUILD / "tests/compile_tool")
    (lockstep.folder / "wrong.cu").write_text(DEFAULT.replace(STORE, f"if (x) {STORE}"))
    ptx = tool("ptx", ROOT / "gpu/kernels/default.cu", 75, "-DLOCKSTEP_ORDER=2").stdout
    names = [f"an_honest_variant_{number}.ptx" for number in range(9)]
    for name in names:
        (lockstep.folder / name).write_text(ptx)
    kernels = [f"--kernel={name}" for name in (*names, "wrong.cu")]
    lines = lockstep(*VERIFY, *kernels, status=1).stdout.splitlines()
    table = lines[lines.index("Kernels compared") :]
    assert len(lines) < 40 and max(map(len, table)) <= 100
    assert sum("bit-identical" in line for line in table) == 9
    assert lines[-1].startswith("FAIL: wrong.cu fails. 9 kernels pass")


def test_with_the_checks_off_none_runs_in_the_search_or_the_counting(lockstep):
    # Only the checks mind a thread that leaves before a barrier.
    (lockstep.folder / "mine.cu").write_text(DEFAULT.replace(STORE, f"__syncthreads(); {STORE}"))
    words = (
        "verify",
        "--executor=emulated",
        "--devices=1",
        "--no-truth",
        *TINY,
        "--kernel=mine.cu",
    )
    assert "barrier" in lockstep(*words, status=1).stdout
    (kernel,) = lockstep.json(*words, "--checks=off", "--search=smallest")["kernels"]
    assert kernel["counts"]["flops"] > 0
