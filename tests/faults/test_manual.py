"""The tables of docs/faults.md are those that the catalogue gives."""

from faults.exchange_faults import CELLS, EXCHANGE
from faults.kernel_faults import KERNELS, WRONG_RESULTS
from faults.physics_faults import GPU_ALONE, NUDGED_COEFFICIENTS, NUDGED_WEIGHTS, SLIPS, TERMS
from support.program import ROOT

HEADER = "| Fault | Planted in | Caught by | The report says |\n|---|---|---|---|\n"
TABLES = [
    (EXCHANGE, "the CPU"),
    (CELLS, "the CPU"),
    (TERMS + SLIPS, "the truth"),
    (GPU_ALONE, "the CPU, the truth"),
    (KERNELS + WRONG_RESULTS, "the truth"),
]


def describe_first(first):
    if "step" in first:
        yield f"step {first['step']}, substep {first['substep']}"
    if "field" in first or "fields" in first:
        yield ", ".join(first.get("fields") or [first["field"]])
    if "cell" in first:
        yield f"cell {tuple(first['cell'])}"
    if "rank" in first or "ranks" in first:
        yield " and ".join(f"rank {rank}" for rank in first.get("ranks") or [first["rank"]])
    if "segments" in first:
        yield " and ".join(first["segments"])
    elif "interior_cells" in first:
        yield "in the interior" if first["interior_cells"] else "along the halo"
    if "cells" in first:
        yield f"bad cells: {first['cells']}"


def row(fault, judge):
    files = ", ".join(
        dict.fromkeys(f"`{patch.path.rpartition('/')[2]}`" for patch in fault.patches)
    )
    says = [f"`{words}`" for words in (fault.finding, fault.suspect) if words]
    says += describe_first(fault.first)
    says += [f"passes on {', '.join(fault.passes)}"] * bool(fault.passes)
    cells = [fault.name, files, "the checks" if fault.finding else judge]
    cells.append("; ".join(says) or "the probe, field and cell")
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def table(faults, judge):
    return HEADER + "".join(row(fault, judge) for fault in faults)


def test_the_manual_lists_every_fault_and_no_other():
    page = (ROOT / "docs/faults.md").read_text()
    for faults, judge in TABLES:
        assert f"{table(faults, judge)}\n" in page, f"expected:\n{table(faults, judge)}"
    assert page.count(HEADER) == len(TABLES)


def test_the_manual_counts_the_faults():
    page = (ROOT / "docs/faults.md").read_text()
    listed = sum(len(faults) for faults, _ in TABLES)
    assert f"{listed + len(NUDGED_COEFFICIENTS) + len(NUDGED_WEIGHTS)} faults" in page
    assert f"{len(NUDGED_COEFFICIENTS)} coefficients and {len(NUDGED_WEIGHTS)} weights" in page
