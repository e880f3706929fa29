"""One copy of the program that holds many faults, of which PLANTED_FAULT switches one on.

Each patch replaces an expression with `switched on ? wrong : right`. Only the objects that this
changes are compiled again, and of the CPU's sweeps only the one for order 6 in double."""

import fcntl
import json
import shlex
import subprocess
from dataclasses import replace
from pathlib import Path

from faults.patch import Patch, patched_files, write_if_changed
from support.program import BUILD, ROOT

FOLDER = BUILD / "mutant"
PLANTED_H = "tests/faults/planted.h"
SWEEP = "cpu_ref/sweep.c"
# The sources that hold the patched headers and kernel as text.
EMBEDDERS = ("gpu/headers.c", "gpu/kernel.c")

# The physics cannot read the environment, so the number reaches it in a weight that order 6 leaves
# unused. `narrowed` rounds to the 24 bits of a float, in a vector too.
PHYSICS_PRELUDE = """@
#define planted_fault() (LOCKSTEP_ORDER == 6 && LOCKSTEP_BITS == 64 ? c->cross[0][3] : 0)
PHYSICS_FN real narrowed(real x)
{
    real big = (scalar)(1 + 0x1p29) * x;
    return big - (big - x);
}
"""
WIRING = (
    Patch("core/physics/stencil.h", "enum { AXIS_X, AXIS_Y, AXIS_Z };", PHYSICS_PRELUDE),
    Patch(
        "core/solver/coefficients.c",
        "fold_spacings(spec, &c);",
        "c.cross[0][3] = planted_fault(); @",
    ),
    Patch("gpu/launch.c", "struct lockstep_launch wide = {", "planted_folding_for_gpu = true; @"),
    Patch("gpu/launch.c", "return launch;", "planted_folding_for_gpu = false; @"),
    Patch(
        "gpu/transfer.c",
        "return transfer(solver, TO_DEVICE",
        "planted_substeps_since_load = 0; @",
    ),
    # A kernel that never ends is given up after one second instead of ten.
    Patch("gpu/gpu_solver.c", ".checks = options->checks,", "@ .kernel_seconds = 1,"),
)


def _instruction_set():
    flags = Path("/proc/cpuinfo").read_text().split()
    return "avx2" if "avx2" in flags and "fma" in flags else "portable"


class Mutant:
    executable = FOLDER / "lockstep"

    def __init__(self, faults):
        distinct = dict.fromkeys(fault.patches for fault in faults)
        self.numbers = {patches: number for number, patches in enumerate(distinct, 1)}
        self.instruction_set = _instruction_set()

    def environment(self, fault=None):
        environment = {"LOCKSTEP_SIMD": self.instruction_set}
        if fault:
            environment["PLANTED_FAULT"] = str(self.numbers[fault.patches])
        if fault and fault.gpu_only:
            environment["PLANTED_ON_GPU_ONLY"] = "1"
        return environment

    def files(self):
        switched = [
            # The right branch alone keeps the patches that lie within this one.
            replace(patch, new=f"(planted_fault() == {number} ? ({_plain(patch)}) : (@))")
            for patches, number in self.numbers.items()
            for patch in patches
        ]
        return patched_files([*WIRING, *switched])

    def build(self):
        """Tests that run side by side share one build."""
        FOLDER.mkdir(exist_ok=True)
        with (FOLDER / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            files = self.files()
            for path in _sources():
                write_if_changed(FOLDER / path, files.get(path) or (ROOT / path).read_text())
            write_if_changed(FOLDER / "build.ninja", self._graph(files))
            result = subprocess.run(["ninja"], cwd=FOLDER, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr

    def _graph(self, files):
        lines = ["rule run", "  command = $line"]
        rebuilt = {}
        for entry in json.loads((ROOT / "build/compile_commands.json").read_text()):
            source, (*words, _, output) = entry["file"], shlex.split(entry["command"])
            is_sweep = source == SWEEP and output.endswith(f"-{self.instruction_set}-64-6.o")
            if not (is_sweep or source in files or source in EMBEDDERS):
                continue
            rebuilt[output] = name = source.replace("/", "-") + ".o"
            # The wheels' headers, for one, are named from the top of the checkout.
            words = [str(ROOT / word) if word.startswith("build/") else word for word in words]
            words += ["-O1", "-g0", "-w", f"-I{ROOT}/build/generated", "-MMD", "-MF", f"{name}.d"]
            words += ["-include", PLANTED_H] if source in files else []
            embedded = [path for path in _sources() if path.startswith(("core/phy", "gpu/kernels"))]
            inputs = [source, *(embedded if source in EMBEDDERS else [])]
            lines += [*_statement(name, inputs, [*words, "-o", name]), f"  depfile = {name}.d"]

        words = [rebuilt.get(word, word) for word in _link_command()]
        words = [str(ROOT / word) if word.startswith("build/objects/") else word for word in words]
        words[words.index("-o") + 1] = self.executable.name
        lines += _statement(self.executable.name, [w for w in words if w.endswith(".o")], words)
        return "\n".join([*lines, ""])


def _plain(patch):
    text = (ROOT / patch.path).read_text()
    return patch.new.replace("@", text[slice(*patch.span(text))])


def _sources():
    found = (
        path for top in ("core", "cpu_ref", "emulator", "gpu") for path in (ROOT / top).rglob("*")
    )
    wanted = (path for path in found if path.suffix in (".c", ".h", ".cu"))
    return [PLANTED_H, *sorted(str(path.relative_to(ROOT)) for path in wanted)]


def _link_command():
    words = ["ninja", "-f", "build/graph.ninja", "-t", "commands", "-s", "build/lockstep"]
    return shlex.split(subprocess.check_output(words, cwd=ROOT, text=True))


def _statement(output, inputs, words):
    paths = (path.replace("$", "$$").replace(" ", "$ ").replace(":", "$:") for path in inputs)
    line = shlex.join(words).replace("$", "$$")
    return [f"build {output}: run {' '.join(paths)}", f"  line = {line}"]
