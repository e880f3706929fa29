"""A planted fault, and what `lockstep verify` must say about it."""

from dataclasses import dataclass, field

from faults.patch import Patch


@dataclass(frozen=True)
class Fault:
    name: str
    patches: tuple[Patch, ...]
    options: str = "--decomp 1x1x1"
    # Faults in the shared source reach both solvers, unless this confines them to the GPU's.
    gpu_only: bool = False

    # The runs, named as in the report. All others must fail, or in the shared source none.
    passes: tuple[str, ...] = ()
    # Of the first run that fails: part of its "first" difference, and words of the emulator's.
    first: dict = field(default_factory=dict)
    finding: str = ""
    # Words of the sentence that follows "Most likely wrong".
    suspect: str = ""

    @property
    def id(self):
        return "-".join("".join(c if c.isalnum() else " " for c in self.name).split())
