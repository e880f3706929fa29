"""The command line of configure.py."""

import argparse
import os
from pathlib import Path

from tools import cuda, graph, mpi, needs, settings
from tools.host import Failure, say, shell_line

# The shell's folder, taken before run_main leaves it.
CALLER = Path.cwd()
TARGETS = """\
targets:
  all            the program, build/lockstep
  verify         build, and print the table of ulp errors
  test           the tests; test-full adds the slow ones
  test-sanitize  the tests under the address and undefined-behaviour sanitizers
  fuzz           each fuzz target for a few seconds
  lint, format   check or apply the project's style
  install        into the prefix, below $DESTDIR if that is set
  package        a .deb in build/

Other words go to ninja, such as -j4 or build/unit-tests. Without a target, nothing is built.
Options with a value are remembered; an empty value forgets one.

example:
  ./configure.py --setup verify"""


def parse() -> tuple[bool, dict[str, str], list[str]]:
    """Whether to set up, the settings that were given, and the words for ninja."""
    parser = argparse.ArgumentParser(
        usage="./configure.py [OPTION]... [TARGET]...",
        description="Finds what Lockstep needs, names what is missing, and builds targets.",
        epilog=TARGETS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--setup", action="store_true", help="install what is missing first")
    parser.add_argument("--prefix", metavar="FOLDER", help="where to install (/usr/local)")
    parser.add_argument("--cc", metavar="COMPILER", help="the C compiler ($CC, else cc)")
    parser.add_argument("--cflags", metavar="FLAGS", help="more compiler flags ($CFLAGS)")
    parser.add_argument(
        "--mpi", choices=["", *mpi.MPIS], metavar="openmpi|mpich", help="which MPI to use"
    )
    parser.add_argument("--cuda", metavar="FOLDER|12|13", help="a toolkit, or NVIDIA's wheels")
    parsed, words = parser.parse_known_args()
    for word in words:
        if word.startswith("--") and word not in ("--verbose", "--quiet"):
            parser.error(f"unknown option {word}; see ./configure.py --help")
    options = {name: text for name, text in vars(parsed).items() if isinstance(text, str)}
    for name in ("prefix", "cuda"):
        if options.get(name) and options[name] not in map(str, cuda.WHEELS):
            options[name] = os.path.normpath(CALLER / Path(options[name]).expanduser())
    return parsed.setup, options, words


def set_up(chosen: settings.Settings, required: list[needs.Need]) -> None:
    """Installs for the tests too, so that every everyday target works afterwards."""
    try:
        needs.install([*required, *needs.for_testing(chosen.cc)])
    except Failure as failure:
        if needs.missing(required):
            raise
        say(f"Going on without what only the tests need: {failure}")
    cuda.install(chosen.cuda)


def report(chosen: settings.Settings, found: cuda.Cuda) -> None:
    say(f"Found all that the build needs, with CUDA {found.major} in {found.root}.")
    if lacking := needs.missing(needs.for_testing(chosen.cc)):
        say(f"Missing for the tests, which --setup installs:\n{needs.describe(lacking)}")
    say("Next: ninja, ninja verify or ninja test.")


def main() -> None:
    setup, options, words = parse()
    chosen = settings.load(options)
    required = needs.for_building(chosen.cc, mpi.choose(chosen.mpi))
    required += [need for word in words for need in needs.for_target(word, chosen.cc)]
    if setup:
        set_up(chosen, required)
    found = cuda.find(chosen.cuda)
    settings.remember(options)
    required.append(
        needs.Need("CUDA 12 or later", "a toolkit, or NVIDIA's wheels from PyPI", lambda: found)
    )
    if (lacking := needs.missing(required)) or not found:
        command = shell_line("./configure.py", "--setup", *words)
        remedy = "Install these by hand." if setup else f"To install these, run: {command}"
        raise Failure(f"Missing:\n{needs.describe(lacking)}\n{remedy}")
    graph.write(chosen, found)
    if words:
        os.execvp("ninja", ["ninja", "-f", str(graph.GRAPH), *words])
    report(chosen, found)
