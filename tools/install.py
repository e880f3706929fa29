"""Copies the built program, and all that it reads, below a prefix."""

import os
import shutil
from pathlib import Path

from tools import cuda, settings, sources
from tools.graph import MANUALS
from tools.host import BUILD, Failure, run_main, say
from tools.programs import EMULATOR_LIBRARY


def contents() -> dict[Path, Path]:
    """The files of an installation: their origins by place below the prefix."""
    built = [EMULATOR_LIBRARY, *MANUALS.values(), *sources.shared()]
    places = {Path("bin/lockstep"): BUILD / "lockstep", **{path: BUILD / path for path in built}}
    documents = [*Path().glob("README.md"), *Path().glob("LICENSE"), *sources.files(["docs"], "*")]
    places |= {"share/doc/lockstep" / path: path for path in documents}
    wheels = BUILD / cuda.CARRIED
    places |= {path.relative_to(BUILD): path for path in sources.files([wheels], "*")}
    return places


def copy(places: dict[Path, Path], prefix: Path) -> None:
    """Everyone may read the result. A running program keeps the files that it has open."""
    os.umask(0o022)
    for place, origin in places.items():
        target = prefix / place
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)
        shutil.copyfile(origin, target)
        is_program = origin.stat().st_mode & 0o100 and ".so" not in origin.suffixes
        target.chmod(0o755 if is_program else 0o644)


def main() -> None:
    prefix = Path(os.environ.get("PREFIX") or settings.load().prefix).absolute()
    if stage := os.environ.get("DESTDIR"):
        prefix = stage / prefix.relative_to("/")
    try:
        # What an earlier version left in our own folders would be found before the new files.
        for own in ("lib/lockstep", "share/lockstep", "share/doc/lockstep"):
            if (prefix / own).exists():
                shutil.rmtree(prefix / own)
        copy(contents(), prefix)
    except PermissionError as error:
        raise Failure(
            f"cannot write {error.filename}; use sudo, or ./configure.py --prefix ~/.local install"
        ) from None
    say(f"Installed {prefix / 'bin/lockstep'}")


if __name__ == "__main__":
    run_main(main)
