"""The files of the tree by role. A new file is picked up by its folder and its name."""

from collections.abc import Iterable
from pathlib import Path

SOURCE_FOLDERS = ("core", "emulator", "cpu_ref", "gpu", "ranks", "bench", "verify", "cli")
MAIN = Path("cli/main.c")
# Compiled once per instruction set, precision and order.
SWEEP = Path("cpu_ref/sweep.c")
EMULATOR = Path("emulator")
TEST_PROGRAM_ENDINGS = ("_shim", "_tool", "_fuzz")


def files(folders: Iterable[str | Path], *patterns: str) -> list[Path]:
    """Leaves out editors' hidden files and backups, and Python's caches."""
    found = (path for top in folders for pattern in patterns for path in Path(top).rglob(pattern))
    return sorted(
        path
        for path in found
        if path.is_file() and path.name[0] not in ".#" and not path.name.endswith(("~", ".pyc"))
    )


def emulator() -> list[Path]:
    return files([EMULATOR], "*.c")


def manual() -> list[Path]:
    """The program that writes the man page and the completion scripts."""
    return files(["cli"], "manual*.c")


def product() -> list[Path]:
    """What the program and the tests share, apart from SWEEP."""
    apart = {MAIN, SWEEP, *emulator(), *manual()}
    return [path for path in files(SOURCE_FOLDERS, "*.c") if path not in apart]


def tests(ending: str) -> list[Path]:
    return files(["tests"], f"*{ending}.c")


def unit_tests() -> list[Path]:
    support = (path for path in tests("") if "support" in path.parts)
    shared = (path for path in support if not path.stem.endswith(TEST_PROGRAM_ENDINGS))
    return sorted({*tests("_test"), *shared})


def kernels() -> list[Path]:
    return files([*SOURCE_FOLDERS, "examples", "tests"], "*.cu")


def c_family() -> list[Path]:
    return files([*SOURCE_FOLDERS, "examples", "tests", "tools"], "*.c", "*.h", "*.cu", "*.cuh")


def shared() -> dict[Path, Path]:
    """The files that the program reads as it runs: their sources by place below the prefix."""
    share = Path("share/lockstep")
    headers = [*files(["core/physics"], "*.h"), Path("core/mesh/fields.h")]
    places = {share / "include" / path: path for path in headers}
    for folder in map(Path, ("cases", "examples", "gpu/kernels")):
        places |= {share / path.relative_to(folder.parent): path for path in files([folder], "*")}
    return places
