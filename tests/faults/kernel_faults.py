"""Faults in a user's kernel, which is a copy of a shipped one."""

from functools import partial

from faults.fault import Fault
from faults.patch import Patch

SOURCE = "gpu/kernels/default.cu"
MARK = "// here"  # ends the line that the report must name
kernel = partial(Patch, SOURCE)

STORE = "launch.out[at] = f[field];"
FIRST_STATEMENT = "constants c = &launch.constants;"
LEAVE_IF_OUTSIDE = "if (x >= launch.high[0]"
THREAD = "int thread = threadIdx.x + blockDim.x * (threadIdx.y + blockDim.y * threadIdx.z);"


def mistake(name, context, new, finding):
    return Fault(name, (kernel(context, new),), finding=finding)


KERNELS = [
    mistake(
        "a read out of bounds",
        STORE,
        f"launch.out[at] = f[field] + 0 * launch.in[at + 20 * launch.stride_z]; {MARK}",
        "out of bounds",
    ),
    mistake(
        "a misaligned vector load",
        STORE,
        f"double2 pair = *(const double2 *)(launch.in + at); {MARK}\n"
        "launch.out[at] = f[field] + 0 * (pair.x + pair.y);",
        "misaligned",
    ),
    mistake(
        "a write outside the region",
        STORE,
        f"launch.out[at + 1] = f[field]; {MARK}",
        "write outside the assigned region",
    ),
    mistake(
        "a read of memory never written",
        STORE,
        f"launch.out[at] += f[field]; {MARK}",
        "never written",
    ),
    mistake(
        "a shared-memory race",
        LEAVE_IF_OUTSIDE,
        f"__shared__ int planes[128]; {THREAD}\n"
        "planes[thread] = z;\n"
        "__syncthreads();\n"
        f"z += planes[thread ^ 32] < 0; planes[thread] = 0; {MARK}\n@",
        "shared-memory race",
    ),
    Fault(
        "tiles are replaced while they are still read",
        (
            Patch("gpu/kernels/tiled.cu", "«__syncthreads();» /* the oldest plane", ""),
            Patch(
                "gpu/kernels/tiled.cu", "load_plane(launch, low, high, z + RADIUS);", f"@ {MARK}"
            ),
        ),
        finding="shared-memory race",
    ),
    mistake(
        "a barrier that not all threads reach",
        FIRST_STATEMENT,
        f"if (x % 2) __syncthreads(); {MARK}\n@",
        "barrier that not all threads reach",
    ),
    Fault(
        "two streams share a variable",
        (
            kernel('extern "C" __global__', "__device__ int regions_begun;\n@"),
            kernel(
                FIRST_STATEMENT,
                "if (x == launch.low[0] && y == launch.low[1] && z == launch.low[2])\n"
                f"regions_begun++; {MARK}\n@",
            ),
        ),
        finding="race between streams",
    ),
    mistake(
        "a crash on a null pointer",
        STORE,
        f"launch.scratch[at] = f[field]; {MARK}\n@",
        "out of bounds",
    ),
    mistake(
        "a failed assertion",
        FIRST_STATEMENT,
        f"assert(launch.substep < 2); {MARK}\n@",
        "assertion `launch.substep < 2` failed",
    ),
    mistake(
        "a kernel that never ends",
        FIRST_STATEMENT,
        f"while (*(volatile const real *)launch.in < 1e9) {{}} {MARK}\n@",
        "never ends",
    ),
]

# These are judged by their results, against the truth.
WRONG_RESULTS = [
    Fault(
        "one intermediate in single precision",
        (kernel("w[field] = «rates.of[field]»", "field == FIELD_AZ ? (float)@ : @"),),
        first={"step": 1, "substep": 1, "fields": ["az"]},
    ),
    Fault(
        "one cell is updated without its accumulator",
        (kernel("launch.substep != FIRST_SUBSTEP", "@ && (x != 12 || y != 6 || z != 5)"),),
        first={"step": 1, "substep": 2, "cell": [12, 6, 5], "cells": 1},
    ),
    Fault(
        "one wrong cell, on a grid that the truth only samples",
        (kernel("w[field] = «rates.of[field]»", "x == 19 && y == 6 && z == 5 ? 0 : @"),),
        "--decomp 1x1x1 --set grid.cells=24,14,12 --truth-cells 64",
        first={"step": 1, "substep": 1, "cell": [19, 6, 5], "cells": 1},
    ),
]
