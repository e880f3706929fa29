"""Checks that includes point down the layers. Run it from the root of the tree."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from tools import sources

# Each layer may include those that it stands on, and all that they may.
STANDS_ON: dict[str, tuple[str, ...]] = {
    "cli": ("bench", "verify"),
    "bench": ("ranks",),
    "verify": ("ranks",),
    "ranks": ("cpu_ref", "gpu"),
    "cpu_ref": ("core/solver",),
    "gpu": ("core/solver", "emulator"),
    "emulator": ("core/base",),
    "core/solver": ("core/io",),
    "core/io": ("core/case",),
    "core/case": ("core/physics",),
    "core/physics": ("core/mesh",),
    "core/mesh": ("core/base",),
    "core/base": (),
}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


@dataclass(frozen=True)
class Include:
    source: Path
    line: int
    name: str
    target: Path | None  # None for a header from outside the tree

    def __str__(self) -> str:
        return f"{self.source}:{self.line}: {self.name}"


def layer_of(path: Path) -> str | None:
    return next((layer for layer in STANDS_ON if path.is_relative_to(layer)), None)


def may_include(layer: str, other: str | None) -> bool:
    return layer == other or any(may_include(lower, other) for lower in STANDS_ON[layer])


def includes_of(source: Path) -> Iterator[Include]:
    for number, line in enumerate(source.read_text(errors="replace").split("\n"), 1):
        if match := INCLUDE.match(line):
            places = (
                Path(os.path.normpath(folder / match[1])) for folder in (source.parent, Path())
            )
            yield Include(source, number, match[1], next(filter(Path.is_file, places), None))


def misdirected(include: Include) -> Iterator[str]:
    layer = layer_of(include.source)
    if layer and include.target and not may_include(layer, layer_of(include.target)):
        yield f"{include} is not in a layer below {layer}"
    if layer != "cli" and Path(include.name).name == "jansson.h":
        yield f"{include} is for cli; return a struct, and make JSON of it there"


def cycles(includes: list[Include]) -> Iterator[str]:
    """A folder counts with all that is in it, except against its own subfolders."""
    edges: dict[Path, dict[Path, Include]] = defaultdict(dict)
    for include in includes:
        if include.target and include.target.parent != include.source.parent:
            folders = include.source.parent, include.target.parent
            depth = len(Path(os.path.commonpath(folders)).parts) + 1
            start, end = (Path(*folder.parts[:depth]) for folder in folders)
            edges[start].setdefault(end, include)
    while True:
        try:
            TopologicalSorter(edges).prepare()
            return
        except CycleError as error:
            ring: list[Path] = error.args[1][::-1]
        steps = "".join(f"\n  {edges[start].pop(end)}" for start, end in pairwise(ring))
        yield f"a cycle between folders, {' -> '.join(map(str, ring))}:{steps}"


def violations() -> list[str]:
    files = sources.files(sources.SOURCE_FOLDERS, "*.[chly]", "*.cu", "*.cuh")
    includes = [include for file in files for include in includes_of(file)]
    return [
        *(f"{file}: in no layer; see tools/layers.py" for file in files if not layer_of(file)),
        *(message for include in includes for message in misdirected(include)),
        *cycles(includes),
    ]


if __name__ == "__main__":
    sys.exit("\n".join(violations()) or 0)
