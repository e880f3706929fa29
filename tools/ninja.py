"""Ninja's file format."""

import re
from collections.abc import Iterable

from tools.host import Word, shell_line


def value(*words: Word) -> str:
    """Words as a variable's value, which reaches the shell with each word intact."""
    return shell_line(*words).replace("$", "$$")


def paths(names: Iterable[Word]) -> str:
    return " ".join(re.sub(r"[$ :]", r"$\g<0>", str(name)) for name in names)


class Graph:
    def __init__(self, preamble: str) -> None:
        self.lines = [preamble]

    def build(
        self,
        outputs: Iterable[Word],
        rule: str,
        inputs: Iterable[Word] = (),
        implicit: Iterable[Word] = (),
        after: Iterable[Word] = (),
        **variables: str,
    ) -> None:
        """`implicit` inputs are not in $in; those in `after` only have to exist first."""
        edge = f"{rule} {paths(inputs)} | {paths(implicit)} || {paths(after)}"
        self.lines.append(f"build {paths(outputs)}: {edge}")
        self.lines += [f"  {name} = {text}" for name, text in variables.items() if text]

    def command(self, target: str, needs: Iterable[Word], *words: Word) -> None:
        """A target that always runs, with the terminal to itself."""
        self.build([target], "run", implicit=needs, line=value(*words))

    def text(self) -> str:
        return "\n".join([*self.lines, "default all", ""])
