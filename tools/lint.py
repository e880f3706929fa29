"""The lint and format targets. A C file is checked again only when its object has changed."""

import sys
from pathlib import Path

from tools import sources
from tools.host import BUILD, Word
from tools.needs import python_linter
from tools.ninja import Graph, value
from tools.programs import GENERATED, Programs, Unit

STAMPS = BUILD / "lint"
CHECKED_VARIANT = "-portable-64-2"
PRELUDE = Path("tools/cuda_prelude.h")
KERNEL_FLAGS = (
    f"-x cuda -std=c++17 --cuda-device-only --cuda-gpu-arch=sm_80 --cuda-path=none -nocudainc "
    f"-nocudalib -Wall -Wextra -Wno-missing-field-initializers "
    f"-include {PRELUDE} -I. -Igpu/kernels"
).split()


def add_tidy(graph: Graph, unit: Unit, inputs: list[Path], *flags: Word) -> Path:
    stamp = unit.output(STAMPS, f"{unit.source.suffix}.log")
    line = value("clang-tidy", "--quiet", unit.source, "--", *flags, *unit.flags)
    inputs = [*inputs, Path(".clang-tidy"), Path("tools/analyzer_prelude.h")]
    graph.build([stamp], "check", inputs, line=line, subject=value(unit.source))
    return stamp


def add_targets(graph: Graph, programs: Programs) -> None:
    ruff, mypy, c_family = python_linter("ruff"), python_linter("mypy"), sources.c_family()
    stamps = [
        add_tidy(graph, unit, [output], *programs.flags)
        for output, unit in programs.plain_units().items()
        if unit.variant in ("", CHECKED_VARIANT) and not unit.source.is_relative_to(GENERATED)
    ]
    headers = [PRELUDE, *sources.files(["core/physics", "gpu/kernels", "examples"], "*.h", "*.cuh")]
    stamps += [add_tidy(graph, Unit(k), [k, *headers], *KERNEL_FLAGS) for k in sources.kernels()]
    graph.build(["clang-tidy"], "phony", stamps)
    checks: dict[str, list[Word]] = {
        "clang-format": ["clang-format", "--dry-run", "--Werror", *c_family],
        "layers": [sys.executable, "-m", "tools.layers"],
        "ruff-check": [*ruff, "check", "--quiet"],
        "ruff-format": [*ruff, "format", "--quiet", "--diff"],
        "mypy": [*mypy, "--no-error-summary"],
    }
    for name, words in checks.items():
        graph.command(name, [], *words)
    graph.build(["lint"], "phony", [*checks, "clang-tidy"])
    graph.command("format-c", [], "clang-format", "-i", *c_family)
    graph.command("format", ["format-c"], *ruff, "format", "--quiet")
