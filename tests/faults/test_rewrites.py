"""No honest rewrite of the kernel raises a false alarm."""

import json
import re

import pytest

from faults.rewrites import REWRITES
from support.program import BUILD, CASES, ROOT, Program, settings

PRECISIONS = ("double", "single")


def documented_shares(precision):
    """By name: the largest share of the bound on the right-hand side, and in the probes."""
    page = (ROOT / "docs/faults.md").read_text().partition("## Honest rewrites")[2]
    rows = re.findall(r"^\| (.+?) \|" + r" ([\d.]+) \|" * 4 + "$", page, re.M)
    column = 2 * PRECISIONS.index(precision)
    return {name: tuple(map(float, shares[column : column + 2])) for name, *shares in rows}


def judge_seeds(folder, rewrites, precision, seeds, env=None):
    """Asserts that all pass, and returns what documented_shares should."""
    kernels = [word for rewrite in rewrites for word in (rewrite.write(folder), rewrite.options)]
    tool = Program(folder, BUILD / "tests/seeds_tool")
    lines = tool(CASES / "default.ini", precision, seeds, *kernels, env=env, timeout=3600).stdout
    results = [json.loads(line) for line in lines.splitlines()]
    assert len(results) == seeds * len(rewrites)
    return largest_shares(rewrites, results)


def largest_shares(rewrites, results):
    shares = {}
    for result in results:
        name, gate, probes = rewrites[result["kernel"]].name, result["gate"], result["probes"]
        for part in (gate, probes):
            assert part["verdict"] == "pass", f"{name}, seed {result['seed']}: {part['summary']}"
        found = max(field["bound_share"] for field in gate["rhs"].values()), probes["bound_share"]
        shares[name] = tuple(
            round(max(pair), 3) for pair in zip(found, shares.get(name, found), strict=True)
        )
    return shares


@pytest.mark.parametrize("options", sorted({rewrite.options for rewrite in REWRITES}))
def test_verify_finds_each_rewrite_different_and_within_rounding(lockstep, options):
    rewrites = [rewrite for rewrite in REWRITES if rewrite.options == options]
    result = lockstep.json(
        *("verify", "--executor=emulated", "--decomp=1x1x1", "--checks=off", "--truth-cells=64"),
        "--search=off",
        *settings(grid_cells=12, scheme_order=2),
        *(f"--kernel={rewrite.write(lockstep.folder)}" for rewrite in rewrites),
        *([f"--kernel-options={options}"] if options else []),
        env={"LOCKSTEP_EMULATOR_CODE": "interpreted"},
    )
    agreements = [kernel["agreement"] for kernel in result["kernels"]]
    assert agreements == ["within-rounding"] * len(rewrites)


def test_the_rewrite_nearest_the_bound_passes_two_seeds_in_single_precision(tmp_path):
    env = {"LOCKSTEP_EMULATOR_CODE": "interpreted"}
    shares = judge_seeds(tmp_path, REWRITES[-1:], "single", 2, env)
    for name, (rhs, probes) in shares.items():
        most_rhs, most_probes = documented_shares("single")[name]
        assert 0 < rhs <= most_rhs and 0 < probes <= most_probes


@pytest.mark.slow
@pytest.mark.parametrize("precision", PRECISIONS)
def test_no_rewrite_is_flagged_in_100_seeds(tmp_path, precision):
    shares = judge_seeds(tmp_path, REWRITES, precision, 100)
    assert shares == documented_shares(precision)


def test_the_manual_lists_every_rewrite():
    assert list(documented_shares("double")) == [rewrite.name for rewrite in REWRITES]
