"""The user's choices. Those given as options are remembered, so that plain `ninja` keeps them."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass

from tools.host import BUILD, Failure, write_if_changed

STORE = BUILD / "settings.json"


@dataclass(frozen=True)
class Settings:
    prefix: str
    cc: str
    cflags: str
    mpi: str  # a key of mpi.MPIS, or empty for the one that is installed
    cuda: str  # a toolkit's folder, a major version of the wheels, or empty to search


def remembered() -> dict[str, str]:
    try:
        return dict(json.loads(STORE.read_text())) if STORE.exists() else {}
    except ValueError as error:
        raise Failure(f"{STORE} is damaged ({error}); delete it") from None


def remember(options: Mapping[str, str]) -> None:
    if options:
        write_if_changed(STORE, json.dumps({**remembered(), **options}, indent=2) + "\n")


def load(options: Mapping[str, str] | None = None) -> Settings:
    """Each setting from `options`, else as remembered, else from the environment."""
    chosen = {**remembered(), **(options or {})}
    return Settings(
        prefix=chosen.get("prefix") or "/usr/local",
        cc=chosen.get("cc") or os.environ.get("CC") or "cc",
        cflags=chosen.get("cflags") or os.environ.get("CFLAGS", ""),
        mpi=chosen.get("mpi", ""),
        cuda=chosen.get("cuda", ""),
    )
