"""Writes the build graph, and the other files that depend on this machine."""

import json
import os
import sys
from pathlib import Path

from tools import lint, sources
from tools.cuda import Cuda, offer
from tools.host import BUILD, write_if_changed
from tools.mpi import Mpi, choose
from tools.ninja import Graph, value
from tools.programs import GENERATED, SANITIZED, Programs, Unit
from tools.settings import Settings

GRAPH = BUILD / "graph.ninja"
# By the word that makes the generator print them.
MANUALS = {
    "man": Path("share/man/man1/lockstep.1"),
    "bash": Path("share/bash-completion/completions/lockstep"),
    "zsh": Path("share/zsh/site-functions/_lockstep"),
}
RULES = """\
# Written by configure.py.
builddir = build

rule cc
  command = $cc $flags $extra -MMD -MF $out.d -c $in -o $out
  depfile = $out.d
  deps = gcc
  description = CC $out
rule link
  command = $cc $in -o $out $extra $libraries
  description = LINK $out
rule bison
  command = bison -Wall -o $code --defines=$header $in
  description = BISON $in
rule flex
  command = flex -o $code --header-file=$header $in
  description = FLEX $in
rule copy
  command = cp $in $out
  description = COPY $out
rule print
  command = $in $extra >$out
  description = WRITE $out
rule check
  command = $line >$out 2>&1 || { cat $out; rm $out; false; }
  description = CHECK $subject
rule run
  command = $line
  description = $out
  pool = console
"""


def c_string(text: str) -> str:
    """A literal for any path, whatever its quotes and its encoding."""
    plain = set(range(ord(" "), ord("~"))) - set(b'"\\?')
    return '"' + "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(text)) + '"'


def config_header(cuda: Cuda, mpi: Mpi) -> str:
    includes = [cuda.include, *cuda.include.glob("cccl")]
    macros = {
        "NVRTC_LIBRARY": cuda.nvrtc.absolute(),
        "CUDA_INCLUDE": ":".join(str(folder.absolute()) for folder in includes),
        "PTXAS": cuda.ptxas.absolute(),
        "CUDA_STUB": cuda.stub or "",
        "MPIRUN": mpi.mpirun() or "",
    }
    lines = (f"#define CONFIG_{name} {c_string(str(text))}\n" for name, text in macros.items())
    return "/* What configure.py found. */\n#pragma once\n\n" + "".join(lines)


def add_manuals(programs: Programs) -> list[Path]:
    units = [*map(Unit, sources.manual()), *programs.product]
    generator = programs.link(Path("write-manual"), units)
    for word, place in MANUALS.items():
        programs.graph.build([BUILD / place], "print", [generator], extra=value(word))
    return [BUILD / place for place in MANUALS.values()]


def add_targets(graph: Graph, programs: Programs) -> None:
    python = (sys.executable, "-m")
    graph.build(["all"], "phony", [*programs.add_product(BUILD), *add_manuals(programs)])
    graph.build(["test-programs"], "phony", ["all", *programs.add_tests(BUILD)])
    sanitized = [*programs.add_product(SANITIZED), *programs.add_tests(SANITIZED)]
    fuzzers = [programs.add_fuzzer(source) for source in sources.tests("_fuzz")]

    graph.command("verify", ["all"], BUILD / "lockstep", "verify")
    graph.command("test", ["test-programs"], *python, "tools.testing", "quick")
    graph.command("test-full", ["test-programs"], *python, "tools.testing", "full")
    graph.command("test-sanitize", sanitized, *python, "tools.testing", "sanitize")
    graph.command("fuzz", fuzzers, *python, "tools.testing", "fuzz")
    graph.command("install", ["all"], *python, "tools.install")
    graph.command("package", ["all"], *python, "tools.package")
    lint.add_targets(graph, programs)


def remove_stale_copies(folder: Path) -> None:
    """A case or kernel that left the tree must not live on in a build folder."""
    current = {folder / place for place in sources.shared()}
    for path in set(sources.files([folder / "share/lockstep"], "*")) - current:
        path.unlink()


def write(settings: Settings, cuda: Cuda) -> None:
    graph = Graph(RULES)
    mpi = choose(settings.mpi)
    programs = Programs(graph, settings, cuda, mpi)
    add_targets(graph, programs)
    write_if_changed(GRAPH, graph.text())
    write_if_changed(GENERATED / "config.h", config_header(cuda, mpi))
    write_if_changed(BUILD / "compile_commands.json", json.dumps(programs.database(), indent=1))
    offer(cuda)
    for folder in (BUILD, SANITIZED):
        remove_stale_copies(folder)
