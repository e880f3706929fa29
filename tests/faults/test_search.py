"""The search finds what lurks beyond the case, and raises no false alarm."""

import json
import shlex

import pytest

from faults.rewrites import REWRITES
from faults.search_faults import LURKERS
from support.program import ROOT, Program, settings

TINY = settings(grid_cells=4, scheme_order=2)
VERIFY = ("verify", "--executor=emulated", "--devices=1", "--no-truth", *TINY)
# For a kernel that runs once, the emulator's translation costs more than it saves.
INTERPRETED = {"LOCKSTEP_EMULATOR_CODE": "interpreted"}
each_lurker = pytest.mark.parametrize("lurker", LURKERS, ids=[each.trial for each in LURKERS])


def verify(lockstep, *words, **options):
    text = lockstep(*VERIFY, *words, "--json", "result.json", **options).stdout
    return json.loads((lockstep.folder / "result.json").read_text()), text


def assert_found(lockstep, lurker, search, env=None):
    words = ("--kernel", lurker.write(lockstep.folder), "--search", search)
    result, text = verify(lockstep, *words, status=1, env=env)
    (kernel,), (run,) = result["kernels"], result["runs"]
    assert (run["verdict"], kernel["agreement"]) == ("pass", "wrong")
    failure = kernel["search"]["failure"]
    assert (failure["name"], failure["kind"]) == (lurker.trial, lurker.kind)
    assert lurker.says in text and "copy.cu" not in text, text
    assert text.count("What is wrong") == 1
    assert f"mine.cu is wrong with {failure['about']}" in text.splitlines()[-1]
    return failure


@each_lurker
def test_a_trial_finds_its_fault_and_the_report_leads_to_it(lockstep, lurker):
    assert_found(lockstep, lurker, lurker.trial, INTERPRETED)


@pytest.mark.slow
@each_lurker
def test_the_whole_search_finds_it_there_first_and_the_command_repeats_that(lockstep, lurker):
    failure = assert_found(lockstep, lurker, "all")
    program, *words = shlex.split(failure["reproduce"])
    (again,) = Program(lockstep.folder, program).json(*words, status=1)["kernels"]
    assert [trial["name"] for trial in again["search"]["trials"]] == [lurker.trial]


def assert_no_alarm(lockstep, rewrite, *words):
    options = [f"--kernel-options={rewrite.options}"] if rewrite.options else []
    result, _ = verify(
        lockstep, "--kernel", rewrite.write(lockstep.folder), *options, *words, timeout=3600
    )
    search = result["kernels"][0]["search"]
    assert not search["skipped"]
    assert sum(not trial["bit_identical"] for trial in search["trials"]) > 20


@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_rewrite_nearest_the_bound_passes_at_extreme_values(lockstep, precision):
    words = ("--search=values", *settings(scheme_precision=precision))
    assert_no_alarm(lockstep, REWRITES[-1], *words)


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("rewrite", REWRITES, ids=[rewrite.name for rewrite in REWRITES])
def test_no_rewrite_is_flagged_by_the_search(lockstep, rewrite, precision):
    # Of two settings of one key, the later holds.
    assert_no_alarm(lockstep, rewrite, *settings(scheme_order=6, scheme_precision=precision))


def test_the_manual_lists_every_lurker():
    page = (ROOT / "docs/faults.md").read_text()
    for lurker in LURKERS:
        assert f"| {lurker.name} | `{lurker.trial}` |" in page
