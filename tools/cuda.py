"""NVIDIA's compiler and headers: from a CUDA Toolkit, else from NVIDIA's wheels on PyPI."""

import os
import platform
import re
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tools import needs
from tools.host import BUILD, Failure, answer, say

# nvcc has ptxas; runtime has cuda.h; crt and cccl have what users' kernels may include.
WHEELS = {
    12: [
        "nvidia-cuda-nvrtc-cu12==12.9.86",
        "nvidia-cuda-nvcc-cu12==12.9.86",
        "nvidia-cuda-runtime-cu12==12.9.79",
        "nvidia-cuda-cccl-cu12==12.9.27",
    ],
    13: [
        "nvidia-cuda-nvrtc==13.0.88",
        "nvidia-cuda-nvcc==13.0.88",
        "nvidia-cuda-runtime==13.0.96",
        "nvidia-cuda-crt==13.0.88",
        "nvidia-cuda-cccl==13.0.85",
    ],
}
OLDEST_DRIVER_FOR_13 = 580
OLDEST_CAPABILITY_FOR_13 = 7.5
# Where the program looks first, below a build folder or a prefix.
CARRIED = Path("lib/lockstep/cuda")


@dataclass(frozen=True)
class Cuda:
    root: Path
    include: Path
    nvrtc: Path
    ptxas: Path
    stub: Path | None  # the driver's symbols without a driver; the wheels have none

    @property
    def major(self) -> int:
        return int(self.nvrtc.suffix[1:])

    @property
    def is_from_wheels(self) -> bool:
        return self.root == wheel_folder(self.major)


def wheel_folder(major: int) -> Path:
    return BUILD / f"cuda-{major}"


def first(root: Path, *patterns: str) -> Path | None:
    return next((path for pattern in patterns for path in sorted(root.glob(pattern))), None)


def at(root: Path) -> Cuda | None:
    """CUDA 12 or later in `root`, laid out by NVIDIA, by a distribution or by conda."""
    libraries = ["lib64", "lib", f"lib/{platform.machine()}-linux-gnu", "targets/*/lib"]
    header = first(root, "include/nvrtc.h", "targets/*/include/nvrtc.h")
    nvrtc = first(root, *(f"{folder}/libnvrtc.so.1[2-9]" for folder in libraries))
    ptxas = first(root, "bin/ptxas")
    if not (header and header.with_name("cuda.h").exists() and nvrtc and ptxas):
        return None
    stub = first(root, *(f"{folder}/stubs/libcuda.so" for folder in libraries))
    return Cuda(root, header.parent, nvrtc, ptxas, stub)


def usual_places() -> Iterator[Path]:
    yield from map(wheel_folder, WHEELS)
    for variable in ("CUDA_HOME", "CUDA_PATH"):
        if folder := os.environ.get(variable):
            yield Path(folder).absolute()
    if ptxas := shutil.which("ptxas"):
        yield Path(ptxas).resolve().parents[1]
    yield from (Path("/usr/local/cuda"), Path("/opt/cuda"))


def find(choice: str) -> Cuda | None:
    """`choice` is Settings.cuda."""
    if not choice:
        return next(filter(None, map(at, usual_places())), None)
    if choice in map(str, WHEELS):
        return at(wheel_folder(int(choice)))
    if found := at(Path(choice)):
        return found
    raise Failure(
        f"{choice} is not a CUDA Toolkit 12 or later with cuda.h, NVRTC and ptxas; "
        "give --cuda another folder, or --cuda= to search"
    )


def newest_usable_major(gpus: str) -> int:
    """`gpus` has a line such as "535.104.05, 8.0" for each GPU: driver, compute capability."""
    too_old = (
        int(driver) < OLDEST_DRIVER_FOR_13 or float(capability) < OLDEST_CAPABILITY_FOR_13
        for driver, capability in re.findall(r"^(\d+)[\d.]*, *(\d+\.\d+)", gpus, re.M)
    )
    return 12 if any(too_old) else 13


def fetch(major: int) -> None:
    """Keeps the parts that Lockstep uses. An interrupted download leaves nothing behind."""
    BUILD.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        unpacked, kept = Path(scratch, "unpacked"), Path(scratch, "kept")
        needs.pip_install(WHEELS[major], unpacked, "--no-deps", "--no-compile")
        for folder in unpacked.glob("nvidia/*/include"):
            shutil.copytree(folder, kept / "include", dirs_exist_ok=True)
        for pattern in ("bin/ptxas", "lib/libnvrtc.so.*", "lib/libnvrtc-builtins.so.*"):
            for path in unpacked.glob(f"nvidia/*/{pattern}"):
                (kept / path.parent.name).mkdir(exist_ok=True)
                path.rename(kept / path.parent.name / path.name)
        for licence in unpacked.glob("nvidia_cuda_nvrtc*.dist-info/**/License.txt"):
            licence.rename(kept / licence.name)
        (kept / "bin/ptxas").chmod(0o755)
        shutil.rmtree(wheel_folder(major), ignore_errors=True)
        kept.rename(wheel_folder(major))


def install(choice: str) -> None:
    """Fetches the wheels, unless what is here can serve this machine's GPUs."""
    found = find(choice)
    if choice:
        if not found:
            fetch(int(choice))
        return
    query = ["--query-gpu=driver_version,compute_cap", "--format=csv,noheader"]
    usable = newest_usable_major(answer("nvidia-smi", *query) or "")
    if found and (usable == 13 or found.major == 12):
        return
    if usable == 12:
        say("This machine's driver or GPU is too old for CUDA 13, so CUDA 12 will be used.")
    fetch(usable)


def offer(cuda: Cuda) -> None:
    """Puts the wheels, if they are in use, where the program in the build folder looks first."""
    link = BUILD / CARRIED
    target = Path(os.path.relpath(cuda.root, link.parent)) if cuda.is_from_wheels else None
    if target != (link.readlink() if link.is_symlink() else None):
        link.unlink(missing_ok=True)
        if target:
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(target)
