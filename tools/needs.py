"""What each target needs of the system: how to find it, and how to install it."""

import os
import platform
import re
import shlex
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tools.host import BUILD, Failure, answer, python_with, run, say
from tools.mpi import Mpi

# Names for pkg-config by apt package.
LIBRARIES = {
    "libglib2.0-dev": ("glib-2.0",),
    "libjansson-dev": ("jansson",),
    "libinih-dev": ("inih",),
    "libmpfr-dev": ("mpfr",),
}
TEST_MODULES = {
    "python3-pytest": "pytest",
    "python3-pytest-xdist": "xdist",
    "python3-numpy": "numpy",
    "python3-h5py": "h5py",
}
PYTHON_LINTERS = {"ruff": "0.17.8", "mypy": "2.5.0"}
PYTHON_TOOLS = BUILD / "python"


@dataclass(frozen=True)
class Need:
    name: str
    package: str  # for apt; for pip if it has "=="
    is_met: Callable[[], object]


def library_flags(kind: str, mpi: Mpi) -> list[str]:
    """`kind` is --cflags or --libs."""
    libraries = {**LIBRARIES, **mpi.libraries}
    names = [mpi.library_name(names) or package for package, names in libraries.items()]
    flags = answer("pkg-config", kind, *names)
    if flags is None:
        raise Failure(f"pkg-config {kind} {' '.join(names)} failed; run it to see why")
    return shlex.split(flags)


def python_linter(name: str) -> list[str]:
    """The command that runs a linter: the one that --setup fetched, else the user's."""
    fetched = PYTHON_TOOLS / "bin" / name
    return ["env", f"PYTHONPATH={PYTHON_TOOLS}", str(fetched)] if fetched.exists() else [name]


def program(name: str, package: str = "") -> Need:
    return Need(name, package or name, lambda: shutil.which(name))


def header(compiler: str, name: str, package: str) -> Need:
    probe = [*shlex.split(compiler), "-E", "-xc", "-include", name, os.devnull]
    return Need(f"{name} for {compiler}", package, lambda: answer(*probe))


def library(mpi: Mpi, package: str, names: Sequence[str]) -> Need:
    return Need(names[0], package, lambda: mpi.library_name(names))


def test_module(package: str) -> Need:
    module = TEST_MODULES[package]
    return Need(f"Python's {module}", package, lambda: python_with(module))


def linter(name: str) -> Need:
    pinned = f"{name}=={PYTHON_LINTERS[name]}"
    return Need(name, pinned, lambda: answer(*python_linter(name), "--version"))


def has_libfuzzer() -> bool:
    folder = answer("clang", "-print-resource-dir")
    names = ("libclang_rt.fuzzer.a", f"libclang_rt.fuzzer-{platform.machine()}.a")
    return bool(folder) and any(any(Path(str(folder)).glob(f"lib/*/{name}")) for name in names)


PIP = Need("pip", "python3-pip", lambda: python_with("pip"))


def for_building(compiler: str, mpi: Mpi) -> list[Need]:
    clang = re.search(r"\bclang(-\d+)?$", compiler)
    version = clang and clang[1] or ""
    return [
        program(shlex.split(compiler)[0], clang[0] if clang else "gcc"),
        header(compiler, "stdio.h", "libc6-dev"),
        header(compiler, "omp.h", f"libomp{version}-dev" if clang else "gcc"),
        program("ninja", "ninja-build"),
        program("pkg-config"),
        program("bison"),
        program("flex"),
        # Some supercomputers have no other launcher than srun.
        Need(f"{mpi.name}'s mpirun", mpi.package, lambda: mpi.mpirun() or shutil.which("srun")),
        *(library(mpi, *entry) for entry in {**LIBRARIES, **mpi.libraries}.items()),
    ]


def for_testing(compiler: str) -> list[Need]:
    criterion = header(compiler, "criterion/criterion.h", "libcriterion-dev")
    return [criterion, *map(test_module, TEST_MODULES)]


def for_target(target: str, compiler: str) -> list[Need]:
    """What a target needs beyond for_building."""
    formatters = [program("clang-format"), linter("ruff")]
    clang = [program("clang"), header("clang", "omp.h", "libomp-dev")]
    criterion = for_testing(compiler)[0]
    return {
        "test": for_testing(compiler),
        "test-full": for_testing(compiler),
        "test-sanitize": for_testing(compiler),
        "test-programs": [criterion],
        "build/unit-tests": [criterion],
        "fuzz": [*clang, Need("libFuzzer", "libclang-rt-dev", has_libfuzzer)],
        "lint": [*formatters, *clang, program("clang-tidy"), linter("mypy"), criterion],
        "format": formatters,
        "package": [program("dpkg-shlibdeps", "dpkg-dev"), program("strip", "binutils")],
    }.get(target, [])


def missing(needs: Iterable[Need]) -> list[Need]:
    return [need for need in {need.name: need for need in needs}.values() if not need.is_met()]


def describe(needs: Iterable[Need]) -> str:
    return "\n".join(f"  {need.name} ({need.package})" for need in needs)


def apt_install(packages: Sequence[str]) -> None:
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        raise Failure(f"there is no apt here; install this system's equivalents of: {names}")
    if os.geteuid() != 0 and not shutil.which("sudo"):
        raise Failure(f"you are not root and there is no sudo; have root run: apt install {names}")
    say(f"Installing with apt: {names}")
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q"]
    try:
        run(*apt, "update")
    except Failure as failure:
        say(f"{failure}; going on with the package lists at hand")
    # Some releases fold one of these packages into another, and apt refuses a name it lacks.
    known = [package for package in packages if answer("apt-cache", "show", package)]
    patience = ["-o", "DPkg::Lock::Timeout=120"]
    run(*apt, *patience, "install", "--yes", "--no-install-recommends", *known)


def pip_install(packages: Sequence[str], folder: Path, *options: str) -> None:
    """Unpacks wheels into `folder`, which leaves the system's Python alone (PEP 668)."""
    if not PIP.is_met():
        apt_install([PIP.package])
    say(f"Installing from PyPI into {BUILD}/: {' '.join(packages)}")
    pip = [python_with("pip") or "python3", "-m", "pip", "--disable-pip-version-check", "install"]
    flags = ["--quiet", "--upgrade", "--only-binary=:all:", *options]
    run(*pip, *flags, "--target", folder, *packages, environment={"PIP_ROOT_USER_ACTION": "ignore"})


def install(needs: Iterable[Need]) -> None:
    """Installs those of `needs` that are missing."""
    packages = [need.package for need in missing(needs)]
    if system := [package for package in packages if "==" not in package]:
        apt_install(system)
    if len(system) < len(packages):
        # All in one go: pip replaces the folder of their scripts.
        pip_install([linter(name).package for name in PYTHON_LINTERS], PYTHON_TOOLS)
