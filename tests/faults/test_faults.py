"""`lockstep verify` catches each planted fault, and its report leads to it."""

import json
import shlex

import pytest

from faults.exchange_faults import CELLS, EXCHANGE
from faults.kernel_faults import KERNELS, MARK, SOURCE, WRONG_RESULTS
from faults.mutant import Mutant
from faults.patch import Patch, patched_files, write_kernel
from faults.physics_faults import (
    GPU_ALONE,
    NUDGED_COEFFICIENTS,
    NUDGED_SPREAD,
    NUDGED_WEIGHTS,
    SLIPS,
    TERMS,
)
from support.program import Program

NUDGED = NUDGED_COEFFICIENTS + NUDGED_WEIGHTS
MUTANT = Mutant(EXCHANGE + CELLS + TERMS + SLIPS + GPU_ALONE + NUDGED)
SMALL = "--executor emulated --set grid.cells=16,14,12"
# For a kernel that runs once, the emulator's translation costs more than it saves.
INTERPRETED = {"LOCKSTEP_EMULATOR_CODE": "interpreted"}


def each(faults, slow=()):
    marked = [pytest.param(fault, marks=[pytest.mark.slow] * (fault in slow)) for fault in faults]
    return pytest.mark.parametrize("fault", marked, ids=[fault.id for fault in faults])


def named(name):
    (fault,) = (fault for fault in EXCHANGE + CELLS + GPU_ALONE if fault.name.startswith(name))
    return fault


@pytest.fixture(scope="session")
def built():
    MUTANT.build()


@pytest.fixture
def mutant(built, tmp_path):
    return Program(tmp_path, MUTANT.executable)


def verify(program, words, env, status=1):
    """The JSON result, with the printed report under "text"."""
    text = program(*words, "--json", "result.json", env=env, status=status).stdout
    return {**json.loads((program.folder / "result.json").read_text()), "text": text}


def verify_fault(program, fault, more, env=None):
    words = ["verify", *f"{SMALL} {fault.options} {more}".split()]
    return verify(program, words, env or MUTANT.environment(fault))


def run_name(run):
    return "x".join(map(str, run["decomposition"])) + " aware" * (run["mpi"] == "aware")


def failed_run(result):
    return next(run for run in result["runs"] if run["verdict"] == "fail")


def assert_explained(result, fault):
    text = result["text"]
    passed = [run_name(run) for run in result["runs"] if run["verdict"] == "pass"]
    assert passed == list(fault.passes), text
    if passed:
        assert f"Passes on {', '.join(passed)}." in " ".join(text.split())
    run = failed_run(result)
    first = run.get("first", {})
    found = {key: first.get(key) for key in fault.first}
    if "segments" in fault.first:
        found["segments"] = sorted(found["segments"] or [], key=lambda name: (name[1], name < ","))
    assert found == fault.first, text
    assert fault.finding in run.get("fault", ""), text
    assert fault.suspect in result["kernels"][0].get("suspect", {}).get("text", ""), text


def test_a_patch_fails_loudly_when_the_source_has_moved_on():
    for context, matches in [("no such text", 0), ("launch.substep", 2)]:
        with pytest.raises(AssertionError, match=f"has {matches} matches"):
            patched_files([Patch(SOURCE, context, "")])


@pytest.mark.parametrize(
    "options",
    ["--devices 1-3 --decomp all --mpi both", "--devices 1 --set scheme.precision=single"],
)
def test_the_mutant_passes_with_no_fault_switched_on(mutant, options):
    result = verify(mutant, ["verify", *f"{SMALL} {options}".split()], MUTANT.environment(), 0)
    assert {run["agreement"] for run in result["runs"]} == {"bit-identical"}
    assert result["truth"]["verdict"] == "pass"


@each(EXCHANGE + CELLS)
def test_the_comparison_with_the_cpu_finds_and_places(mutant, fault):
    assert_explained(verify_fault(mutant, fault, "--no-truth"), fault)


@each(TERMS + SLIPS + NUDGED, slow=[fault for fault in NUDGED if fault not in NUDGED_SPREAD])
def test_the_truth_finds_what_both_solvers_share(mutant, fault):
    result = verify_fault(mutant, fault, "--truth-cells 64 --checks off")
    assert [run["agreement"] for run in result["runs"]] == ["bit-identical"], result["text"]
    assert "look in what the solvers share" in " ".join(result["text"].split())
    for judged in (result["truth"], result["kernels"][0]):
        assert judged["verdict"] == "fail", result["text"]
        assert fault.suspect in judged.get("suspect", {}).get("text", ""), result["text"]


@each(GPU_ALONE)
def test_the_truth_clears_the_cpu_when_the_gpu_alone_is_wrong(mutant, fault):
    result = verify_fault(mutant, fault, "--truth-cells 64")
    assert result["truth"]["verdict"] == "pass"
    assert_explained(result, fault)


@each(KERNELS + WRONG_RESULTS)
def test_a_fault_in_a_users_kernel_is_found_with_its_line(mutant, fault):
    source = write_kernel(mutant.folder, fault.patches[0].path, fault.patches).read_text()
    more = "--kernel mine.cu --no-truth --set scheme.order=2"
    result = verify_fault(mutant, fault, more, INTERPRETED)
    assert_explained(result, fault)
    if fault in KERNELS:
        line = source[: source.index(MARK)].count("\n") + 1
        assert f"mine.cu:{line}:" in failed_run(result)["fault"]


@each(
    [
        named(name)
        for name in (
            "a received",
            "left and",
            "uneven split: every rank takes the size of the last",
            "the last bit",
        )
    ]
)
def test_the_printed_command_reproduces_the_failure(mutant, fault):
    result = verify_fault(mutant, fault, "--no-truth")
    run = failed_run(result)
    assert run["reproduce"] in result["text"]
    program, *words = shlex.split(run["reproduce"])
    again = verify(Program(mutant.folder, program), words, MUTANT.environment(fault))
    (same,) = again["runs"]
    assert (run_name(same), same["first"]) == (run_name(run), run["first"])
