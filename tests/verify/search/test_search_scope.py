"""What the search tries, and what a pass says of that."""

import json
import xml.etree.ElementTree as ElementTree

import pytest

from support.program import ROOT, settings

DEFAULT = (ROOT / "gpu/kernels/default.cu").read_text()
FIRST = "constants c = &launch.constants;"
STORE = "launch.out[at] = f[field];"
TINY = settings(grid_cells=4, scheme_order=2)
VERIFY = ("verify", "--executor=emulated", "--devices=1", "--no-truth", *TINY)
INTERPRETED = {"LOCKSTEP_EMULATOR_CODE": "interpreted"}


def edited(folder, *pairs, name="mine.cu"):
    source = DEFAULT
    for old, new in pairs:
        assert source.count(old) == 1
        source = source.replace(old, new)
    (folder / name).write_text(source)
    return ("--kernel", name)


def test_by_default_a_kernel_meets_every_kind_and_the_pass_says_so(lockstep, tmp_path):
    reports = ("--json", "result.json", "--junit", "result.xml")
    text = lockstep(*VERIFY, "--kernel", "default", *reports).stdout
    result = json.loads((tmp_path / "result.json").read_text())
    search = result["kernels"][0]["search"]
    trials = search["trials"]
    assert len(result["runs"]) == 1
    assert {trial["kind"] for trial in trials} == {"values", "shapes", "steps", "blocks", "offsets"}
    assert all(trial["bit_identical"] for trial in trials)
    assert (search["verdict"], search["skipped"], search["never_run"]) == ("pass", [], [])
    assert "buffers of up to 32" in text and "up to 4201 cells along x" in text
    assert f"It passes {len(trials)} trials at order 2 in double." in text.splitlines()[-1]
    assert len(ElementTree.parse(tmp_path / "result.xml").find(".//testcase[@name='search']")) == 0
    manual = (ROOT / "docs/search.md").read_text()
    assert f"{len(trials)} trials" in manual


def test_without_a_kernel_there_is_no_search(lockstep):
    assert "search" not in lockstep.json(*VERIFY)["kernels"][0]


def test_a_pass_names_the_lines_that_never_ran(lockstep, tmp_path):
    words = edited(tmp_path, (FIRST, f"if (launch.parameters.gamma > 7)\n*launch.w = 7;\n{FIRST}"))
    line = DEFAULT[: DEFAULT.index(FIRST)].count("\n") + 2
    text = lockstep(*VERIFY, *words, "--search=gamma-2", env=INTERPRETED).stdout
    assert f"Lines that never ran in the search: mine.cu:{line}\n" in text
    assert "1 of its lines never ran" in text.splitlines()[-1]


def test_thoroughly_the_orders_that_compile_are_tried_and_the_others_named(lockstep, tmp_path):
    only = "static_assert(LOCKSTEP_BITS == 64 && RADIUS % 2);"
    wrong = f"{only} launch.out[at] = f[field] * (RADIUS == 3 ? 2 : 1);"
    words = (*edited(tmp_path, (STORE, wrong)), "--search=smallest", "--thorough")
    search = lockstep.json(*VERIFY, *words, status=1, env=INTERPRETED)["kernels"][0]["search"]
    assert [(trial["order"], trial["verdict"]) for trial in search["trials"]] == [
        (2, "pass"),
        (6, "fail"),
    ]
    (skipped,) = search["skipped"]
    assert skipped["order"] == 8 and "static assertion failed" in skipped["reason"]
    assert search["failure"]["reproduce"].endswith("--search smallest --thorough")


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["default", "tiled", "two_state"])
def test_the_shipped_kernels_pass_thoroughly(lockstep, kernel):
    result = lockstep.json(*VERIFY, "--kernel", kernel, "--thorough", timeout=3600)
    trials = result["kernels"][0]["search"]["trials"]
    assert len({(trial["order"], trial["precision"]) for trial in trials}) == 8


def test_a_block_that_the_registers_cannot_hold_is_refused(lockstep, tmp_path):
    words = edited(tmp_path, ("{32, 4, 1}", "{32, 8, 4}"))
    message = lockstep(*VERIFY, *words, status=2).stderr
    assert "cannot be launched on sm_80" in message and "__launch_bounds__(1024)" in message


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--search=value"], 'there is no trial "value"; did you mean "values"?'),
        (["--search=,"], 'there is no trial ""'),
        (["--search=off", "--thorough"], "keep one"),
    ],
)
def test_a_bad_search_is_named(lockstep, words, message):
    assert message in lockstep(*VERIFY, *words, status=2).stderr
