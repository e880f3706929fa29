#!/usr/bin/env python3
"""Writes the build graph under build/ and runs ninja on it."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PACKAGES = ["glib-2.0", "jansson", "inih", "mpfr", "ompi-c", "hdf5-openmpi"]
WARNINGS = "-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
VECTOR_FLAGS = {"portable": "", "avx2": "-mavx2 -mfma", "avx512": "-mavx512f -mavx512dq -mfma"}
# Compiled once per instruction set, precision and order.
VARIANT_SOURCE = Path("cpu_ref/sweep.c")


def pkg_config(*words: str) -> str:
    return subprocess.check_output(["pkg-config", *words], text=True).strip()


def sources(*folders: str) -> list[Path]:
    return sorted(path for folder in folders for path in Path(folder).rglob("*.c"))


def main() -> None:
    os.chdir(Path(__file__).resolve().parent)
    cuda = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"))
    includes = pkg_config("--cflags", *PACKAGES).replace("-I", "-isystem ")
    flags = (
        f"-std=c17 -O2 -g1 -fPIC -fopenmp -ffp-contract=off -fno-math-errno -D_GNU_SOURCE "
        f"{WARNINGS} -I. -Ibuild/generated {includes} -isystem {cuda}/include"
    )
    libraries = f"-Wl,--as-needed -fopenmp {pkg_config('--libs', *PACKAGES)} -lm -ldl"
    lines = [
        "builddir = build",
        f"rule cc\n  command = cc {flags} $extra -MMD -MF $out.d -c $in -o $out",
        "  depfile = $out.d\n  deps = gcc\n  description = CC $out",
        f"rule link\n  command = cc $in -o $out $extra {libraries}\n  description = LINK $out",
        "rule bison\n  command = bison -Wall -o $out --header=$header $in",
        "rule flex\n  command = flex -o $out --header-file=$header $in",
        "rule copy\n  command = cp $in $out",
        "rule run\n  command = $line\n  pool = console",
    ]
    headers, generated = [], []
    for rule, pattern in (("bison", "*.y"), ("flex", "*.l")):
        for path in sorted(Path("gpu/emulator").rglob(pattern)):
            code = Path("build/generated", path).with_suffix(".c")
            header = code.with_suffix(".h")
            lines.append(f"build {code} | {header}: {rule} {path}\n  header = {header}")
            headers.append(str(header))
            generated.append(code)
    database = []

    def compile_c(path: Path, extra: str = "", tag: str = "") -> str:
        out = f"build/objects/{path.with_suffix('')}{tag}.o"
        text = "" if path in generated else path.read_text()
        embedded = " ".join(re.findall(r'^EMBED\(\w+,\s*"([^"]+)"\)', text, re.M))
        lines.append(f"build {out}: cc {path} | {embedded} || {' '.join(headers)}")
        lines.append(f"  extra = {extra}")
        command = f"cc {flags} {extra} -c {path} -o {out}"
        database.append({"directory": str(Path.cwd()), "file": str(path), "command": command})
        return out

    main_source = Path("verify/cli/main.c")
    emulator = sources("gpu/emulator")
    special = {main_source, VARIANT_SOURCE, *emulator}
    product = [
        compile_c(p) for p in sources("core", "cpu_ref", "gpu", "verify") if p not in special
    ]
    if VARIANT_SOURCE.exists():
        product += [
            compile_c(
                VARIANT_SOURCE,
                f"{isa_flags} -DSWEEP_ISA={isa} -DLOCKSTEP_BITS={bits} -DLOCKSTEP_ORDER={order}",
                f"-{isa}-{bits}-{order}",
            )
            for isa, isa_flags in VECTOR_FLAGS.items()
            for bits in (64, 32)
            for order in (6, 2, 4, 8)
        ]
    base = [out for out in product if out.startswith("build/objects/core/base/")]
    emulated = [compile_c(path, "-fvisibility=hidden") for path in emulator + generated]
    library = "build/lib/lockstep/libemulator.so"
    lines.append(f"build {library}: link {' '.join(emulated + base)}")
    lines.append("  extra = -shared -Wl,-Bsymbolic -Wl,--no-undefined")
    lines.append(f"build build/lockstep: link {compile_c(main_source)} {' '.join(product)}")
    units = [
        compile_c(p)
        for p in sources("tests")
        if p.stem.endswith("_test")
        or ("support" in p.parts and not p.stem.endswith(("_shim", "_tool")))
    ]
    lines.append(f"build build/unit-tests: link {' '.join(units + product + emulated)} | {library}")
    lines.append("  extra = -lcriterion")
    helpers = []
    for path in sources("tests"):
        if path.stem.endswith("_shim"):
            helpers.append(f"build/tests/{path.stem}.so")
            lines.append(f"build {helpers[-1]}: link {compile_c(path)}\n  extra = -shared")
        elif path.stem.endswith("_tool"):
            helpers.append(f"build/tests/{path.stem}")
            lines.append(f"build {helpers[-1]}: link {compile_c(path)} {' '.join(product)}")
    lines.append(f"build test-programs: phony all build/unit-tests {' '.join(helpers)}")
    shared = {
        "cases": Path("cases").rglob("*.*"),
        "examples": Path("examples").rglob("*.*"),
        "gpu/kernels": Path("gpu/kernels").rglob("*.*"),
        "": [*Path("core/physics").glob("*.h"), Path("core/mesh/fields.h")],
    }
    copies = []
    for folder, paths in shared.items():
        for path in sorted(paths):
            name = Path(folder).name or "include"
            copies.append(f"build/share/lockstep/{name}/{path.relative_to(folder)}")
            lines.append(f"build {copies[-1]}: copy {path}")
    lines.append(f"build all: phony build/lockstep {library} {' '.join(copies)}")
    lines.append("build verify: run | all\n  line = build/lockstep verify")
    lines.append("build test: run | test-programs")
    lines.append("  line = build/unit-tests && /usr/bin/python3 -m pytest -n 2")
    macros = {
        "NVRTC_LIBRARY": next(cuda.glob("lib64/libnvrtc.so.??")),
        "CUDA_INCLUDE": ":".join(map(str, [cuda / "include", *cuda.glob("include/cccl")])),
        "PTXAS": cuda / "bin/ptxas",
        "CUDA_STUB": next(cuda.glob("lib64/stubs/libcuda.so"), ""),
        "MPIRUN": shutil.which("mpirun.openmpi") or "mpirun",
    }
    config = Path("build/generated/config.h")
    text = "/* What configure.py found. */\n#pragma once\n\n"
    text += "".join(f'#define CONFIG_{name} "{value}"\n' for name, value in macros.items())
    config.parent.mkdir(parents=True, exist_ok=True)
    if not config.exists() or config.read_text() != text:
        config.write_text(text)
    Path("build/graph.ninja").write_text("\n".join([*lines, "default all", ""]))
    Path("build/compile_commands.json").write_text(json.dumps(database, indent=1))
    os.execvp("ninja", ["ninja", "-f", "build/graph.ninja", *sys.argv[1:]])


if __name__ == "__main__":
    main()
