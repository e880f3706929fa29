"""Packs the built program as a .deb for this release of this distribution."""

import gzip
import os
import re
import tempfile
from pathlib import Path

from tools import cuda, install, mpi, settings
from tools.graph import MANUALS
from tools.host import BUILD, Failure, answer, run, run_main, say
from tools.programs import EMULATOR_LIBRARY

BINARIES = (Path("bin/lockstep"), EMULATOR_LIBRARY)
# The emulator compiles kernels as C, and the program starts its own ranks.
RUN_TIME_PACKAGES = ["gcc | c-compiler", "libc6-dev | libc-dev"]
DESCRIPTION = """verifies a multi-GPU MHD solver against a CPU reference
 Lockstep runs a CUDA and MPI solver beside an OpenMP reference built from the
 same physics source, and reports how many ulps apart they are. Without a GPU,
 it runs the same kernels in an emulator."""


def version() -> str:
    return str(re.findall(r'VERSION "(.+)"', Path("core/base/version.h").read_text())[0])


def owner(path: Path) -> str | None:
    """The installed package that a file belongs to."""
    found = answer("dpkg-query", "--search", path.resolve())
    return found.split(":")[0] if found else None


def linked_packages(prefix: Path) -> str:
    with tempfile.TemporaryDirectory() as folder:
        # dpkg-shlibdeps insists on running in what looks like a source package.
        Path(folder, "debian").mkdir()
        Path(folder, "debian/control").touch()
        binaries = [prefix / path for path in BINARIES]
        found = answer("dpkg-shlibdeps", "-O", *binaries, folder=Path(folder))
    if not found:
        raise Failure("the program links a library that no package provides; use ninja install")
    return found.removeprefix("shlibs:Depends=")


def stage(prefix: Path, places: dict[Path, Path]) -> None:
    """Installs as Debian's policy asks."""
    places[Path("share/zsh/vendor-completions/_lockstep")] = places.pop(MANUALS["zsh"])
    install.copy(places, prefix)
    run("strip", "--strip-unneeded", *(prefix / path for path in BINARIES))
    page = prefix / MANUALS["man"]
    Path(f"{page}.gz").write_bytes(gzip.compress(page.read_bytes(), mtime=0))
    page.unlink()


def control(prefix: Path, depends: list[str], recommends: list[str]) -> dict[str, str]:
    size = sum(path.stat().st_size for path in prefix.rglob("*"))
    name = os.environ.get("DEBFULLNAME", "Lockstep")
    return {
        "Package": "lockstep",
        "Version": version(),
        "Architecture": answer("dpkg", "--print-architecture") or "",
        "Maintainer": f"{name} <{os.environ.get('DEBEMAIL', 'root@localhost')}>",
        "Installed-Size": str(size // 1024),
        "Depends": ", ".join([linked_packages(prefix), *RUN_TIME_PACKAGES, *depends]),
        "Recommends": ", ".join(recommends),
        "Section": "science",
        "Priority": "optional",
        "Description": DESCRIPTION,
    }


def main() -> None:
    places = install.contents()
    depends, recommends = [mpi.choose(settings.load().mpi).package], []
    toolkit = cuda.find(settings.load().cuda)
    if toolkit and not toolkit.is_from_wheels:
        if package := owner(toolkit.nvrtc):
            depends += [package]
            recommends = sorted(
                filter(None, {owner(toolkit.ptxas), owner(toolkit.include / "cuda.h")})
            )
        else:
            say(f"No package provides {toolkit.nvrtc}, so this one carries it.")
            libraries = [toolkit.nvrtc, *toolkit.nvrtc.parent.glob("libnvrtc-builtins.so.*")]
            places |= {cuda.CARRIED / "lib" / path.name: path for path in libraries}
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "root")
        stage(root / "usr", places)
        fields = control(root / "usr", depends, recommends)
        (root / "DEBIAN").mkdir()
        lines = (f"{name}: {text}\n" for name, text in fields.items() if text)
        (root / "DEBIAN/control").write_text("".join(lines))
        archive = BUILD / f"lockstep_{fields['Version']}_{fields['Architecture']}.deb"
        run("dpkg-deb", "--root-owner-group", "-Zgzip", "--build", root, archive)


if __name__ == "__main__":
    run_main(main)
