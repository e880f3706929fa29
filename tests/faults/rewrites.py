"""Kernels that round differently from the default one and are right."""

from dataclasses import dataclass
from functools import partial

from faults.patch import Patch, write_kernel

equations = partial(Patch, "core/physics/equations.h")
stencil = partial(Patch, "core/physics/stencil.h")
vec3 = partial(Patch, "core/physics/vec3.h")
kernel = partial(Patch, "gpu/kernels/default.cu")


@dataclass(frozen=True)
class Rewrite:
    name: str
    patches: tuple[Patch, ...] = ()
    source: str = "gpu/kernels/default.cu"
    options: str = ""

    def write(self, folder):
        name = "".join(c if c.isalnum() else "-" for c in self.name)
        return write_kernel(folder / name, self.source, self.patches)


UNFUSED = tuple(
    Patch("core/physics/real.h", f"return «{fma}(a, b, c)»", "a * b + c") for fma in ("fma", "fmaf")
)
REORDERED = (
    stencil(
        "«for (int k = 1; k <= RADIUS; k++)» {\n        real pair",
        "for (int k = RADIUS; k > 0; k--)",
    ),
    stencil(
        "«for (int k = 1; k <= RADIUS; k++)» {\n        real ahead",
        "for (int k = RADIUS; k > 0; k--)",
    ),
    stencil("for (int axis = 0; axis < 3; axis++)", "for (int axis = 2; axis >= 0; axis--)"),
    vec3(
        "real_fma(a.x, b.x, real_fma(a.y, b.y, a.z * b.z))",
        "real_fma(a.z, b.z, real_fma(a.y, b.y, a.x * b.x))",
    ),
)
VENDOR_EXP = (
    equations("«real_exp»(exponent)", "exp"),
    equations("«real_exp»(-lnrho)", "exp"),
)
RECIPROCALS = (
    equations("real_exp(-lnrho)", "1 / real_exp(lnrho)"),
    equations("c->cs2_per_temperature / gas.cs2", "c->cs2_per_temperature * (1 / gas.cs2)"),
    equations("vec3_axpy(«c->per_cp», s.grad_s", "c->gamma_per_cp / (c->gamma_minus_one + 1)"),
)
TEMPERATURE_FROM_ITS_LOGARITHM = (
    equations(
        "c->cs2_per_temperature / gas.cs2",
        "c->cs2_per_temperature / c->cs0_squared * real_exp(-exponent)",
    ),
)
# Whole numbers over a common denominator, as tables print them, with the spacing applied last.
UNFOLDED = (
    stencil(
        "real sum = real_of(0);",
        "@ const scalar whole[4][4] = {{1}, {8, -1}, {45, -9, 1}, {672, -168, 32, -3}};"
        "const scalar denominator[] = {2, 12, 60, 840};",
    ),
    stencil("c->first[axis][k - 1]", "whole[RADIUS - 1][k - 1]"),
    stencil(
        "difference, sum);\n    }\n    return «sum»",
        "sum / (denominator[RADIUS - 1] * cell.launch.parameters.spacing[axis])",
    ),
)
POINT_BY_POINT = (
    stencil(
        "real_axpy(weight, difference, sum)",
        "real_axpy(weight, value_along(cell, field, axis, k),"
        " real_axpy(-weight, value_along(cell, field, axis, -k), sum))",
    ),
    stencil(
        "real_axpy(c->second[axis][k - 1], pair, sum)",
        "real_axpy(c->second[axis][k - 1], value_along(cell, field, axis, k),"
        " real_axpy(c->second[axis][k - 1], value_along(cell, field, axis, -k), sum))",
    ),
)
DT_IN_THE_ACCUMULATOR = (
    kernel("w[field] = «rates.of[field]»", "launch.parameters.dt * @"),
    kernel(
        "runge_kutta_advance(c, value_here(here, field), w[field])",
        "value_here(here, field) + launch.parameters.beta * w[field]",
    ),
)

REWRITES = [
    Rewrite("sums in reverse order", REORDERED),
    Rewrite("no fused multiply-add", UNFUSED),
    Rewrite("contraction on", UNFUSED, options="--fmad=true"),
    Rewrite("the vendor's exp", VENDOR_EXP),
    Rewrite("reciprocals and divisions exchanged", RECIPROCALS),
    Rewrite("1/T from a second exponential", TEMPERATURE_FROM_ITS_LOGARITHM),
    Rewrite("unfolded first-derivative weights", UNFOLDED),
    Rewrite("stencils summed point by point", POINT_BY_POINT),
    Rewrite("dt inside the accumulator", DT_IN_THE_ACCUMULATOR),
    Rewrite("the accumulator rebuilt from two states", source="gpu/kernels/two_state.cu"),
]
