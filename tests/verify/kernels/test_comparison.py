"""The shipped kernels, and the table that compares kernels."""

import json
import re
from itertools import product
from pathlib import Path

import pytest

from support.program import Program, settings

SHIPPED = ("default", "tiled", "two_state")
QUICK = ("verify", "--no-truth", "--executor", "emulated", "--search", "off")
OWN_PHYSICS = Path(__file__).parent / "data/own_physics.cu"


def named(*kernels):
    return [word for kernel in kernels for word in ("--kernel", kernel)]


def by_name(result):
    return {kernel["name"]: kernel for kernel in result["kernels"]}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Every report on the shipped kernels at order 6 in double, of which one is named twice."""
    folder = tmp_path_factory.mktemp("comparison")
    files = [f"--{kind}={kind}" for kind in ("json", "markdown", "html")]
    words = (*named(*SHIPPED, "tiled.cu"), "--devices", "1,2", *settings(grid_cells="9 7 8"))
    (folder / "text").write_text(Program(folder)(*QUICK, *words, *files).stdout)
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_shipped_kernels_are_compared_in_every_format(reports):
    """One test, so that the reports are made once however many workers there are."""
    result = json.loads(reports["json"])
    kernels = by_name(result)
    assert [kernel["name"] for kernel in result["kernels"]] == list(SHIPPED)
    assert len(result["runs"]) == 6
    check_verdicts(*kernels.values())
    check_costs(*kernels.values())
    check_limits_of_the_default(kernels["default"])
    for kind in ("text", "markdown", "html"):
        plain = " ".join(re.sub(r"<[^>]*>|[|*\\]", " ", reports[kind]).split())
        assert "verdict bit-identical bit-identical within rounding" in plain
        assert "depends on the decomposition no no no" in plain
        assert "global stores 13.3 13.3 8.0" in plain
        assert f"registers {kernels['default']['resources']['registers']} " in plain
        assert "ns per cell" not in plain and "may differ" not in plain


def check_verdicts(default, tiled, two_state):
    assert default["agreement"] == tiled["agreement"] == "bit-identical"
    assert default["accuracy"]["max_ulp"] == tiled["accuracy"]["max_ulp"] == 0
    assert two_state["agreement"] == "within-rounding"
    assert two_state["accuracy"]["max_ulp"] > 0 < two_state["accuracy"]["bound_share"] < 1


def check_costs(default, tiled, two_state):
    assert [kernel["state_copies"] for kernel in (default, tiled, two_state)] == [3, 3, 2]
    # A centre and 18 neighbours of 8 fields, 24 more of 6, and w in two substeps of three.
    assert default["counts"]["global_loads"] == pytest.approx(8 * 19 + 6 * 24 + 8 * 2 / 3)
    assert tiled["counts"]["flops"] == default["counts"]["flops"]
    assert tiled["counts"]["shared_loads"] == 3 * (19 + 24)
    assert tiled["counts"]["global_loads"] < 0.65 * default["counts"]["global_loads"]
    assert tiled["resources"]["shared_bytes"] == 3 * 7 * 22 * 14 * 8
    # Three such blocks of 128 threads fit into the 164 KiB of sm_80, which has room for 2048.
    assert tiled["resources"]["occupancy"] == 3 * 128 / 2048


def check_limits_of_the_default(kernel):
    resources, counts = kernel["resources"], kernel["counts"]
    assert resources["architecture"] == 80
    assert resources["spill_store_bytes"] == resources["spill_load_bytes"] == 0
    assert 32 < resources["registers"] <= 168
    assert 500 < counts["double_instructions"] <= 700
    assert counts["global_loads"] <= 304


def shipped_kernels_pass(lockstep, kernels, order, precision, architecture):
    # Up to order 4, the inner region is more than a tile wide and high, and a march deep.
    case = settings(grid_cells="21 13 37", scheme_order=order, scheme_precision=precision)
    words = (*named(*kernels), "--devices", 1, "--arch", f"sm_{architecture}", *case)
    result = lockstep.json(*QUICK, *words, "--checks", "on", "--truth-cells", 500)
    tiled = by_name(result)["tiled"]
    assert tiled["agreement"] == "bit-identical"
    assert tiled["resources"]["architecture"] == architecture
    assert tiled["resources"]["occupancy"] > 0


@pytest.mark.slow
def test_the_tiles_fit_the_smallest_shared_memory(lockstep):
    shipped_kernels_pass(lockstep, ["tiled"], 4, "single", 75)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "precision", "architecture"),
    list(product((2, 4, 6, 8), ("single", "double"), (75, 90))),
)
def test_every_order_and_precision_passes(lockstep, order, precision, architecture):
    shipped_kernels_pass(lockstep, SHIPPED[1:], order, precision, architecture)


def test_a_kernel_may_bring_its_own_physics_passes_and_options(lockstep, tmp_path):
    case = settings(grid_cells="7 6 8", scheme_order=2)
    options = ("--define", "LAYERS=3", "--kernel-options=--fmad=true", "--json", "result.json")
    text = lockstep(
        *QUICK, *named(OWN_PHYSICS), "--devices", 2, "--checks=off", *case, *options
    ).stdout
    (kernel,) = json.loads((tmp_path / "result.json").read_text())["kernels"]
    assert kernel["agreement"] == "within-rounding"
    assert (kernel["state_copies"], kernel["blocks"]) == (4, [[8, 4, 2], [16, 2, 1]])
    assert kernel["counts"]["global_stores"] == 3 * 8
    passes = kernel["resources"]["passes"]
    assert [part["entry"] for part in passes] == ["rates", "advance"]
    assert kernel["resources"]["registers"] == passes[0]["registers"] > passes[1]["registers"]
    assert kernel["inexact"] in text and "Hardware may differ" in text
    assert re.search("depends on the decomposition +not tried", text)
