"""Faults in the source that both solvers share, which only the truth can find."""

from dataclasses import replace
from functools import partial

from faults.fault import Fault
from faults.patch import Patch

equations = partial(Patch, "core/physics/equations.h")
coefficients = partial(Patch, "core/solver/coefficients.c")

ZERO, NO_VECTOR = "real_of(0)", "vec3_of(real_of(0), real_of(0), real_of(0))"
PRESSURE = "vec3_axpy(c->per_cp, s.grad_s, s.grad_lnrho)"
CONTINUITY = "continuity(u, s.grad_lnrho, divergence(flow.grad_u))"
CONDUCTION = "(s.laplace_lnt + vec3_dot(grad_lnt, grad_lnt))"

# By the name that the report gives the term.
DROPS = {
    "u.grad(lnrho)": equations(CONTINUITY, "-divergence(flow.grad_u)"),
    "div(u)": equations(CONTINUITY, "-vec3_dot(u, s.grad_lnrho)"),
    "u.grad(u)": equations("mat3_apply(flow.grad_u, u)", NO_VECTOR),
    "cs^2 grad(lnrho)": equations(PRESSURE, "vec3_scale(c->per_cp, s.grad_s)"),
    "cs^2 grad(s)/cp": equations(PRESSURE, "s.grad_lnrho"),
    "j x B/rho": equations("vec3_cross(m.j, m.b)", NO_VECTOR),
    "nu laplace(u)": equations("c->nu * (u.along + u.across)", ZERO),
    "nu grad(div(u))/3": coefficients("p->nu / 3", "0"),
    "2 nu S.grad(lnrho)": equations(
        "mat3_apply(rate_of_strain(flow.grad_u), grad_lnrho)", NO_VECTOR
    ),
    "zeta grad(div(u))": coefficients("p->nu / 3 + «p->zeta»", "0"),
    "u x B": equations("vec3_cross(u, m.b)", NO_VECTOR),
    "eta laplace(A)": equations("c->eta, «m.laplace_a»", NO_VECTOR),
    "u.grad(s)": equations("vec3_dot(u, s.grad_s)", ZERO),
    "heating, H": coefficients("p->heating", "0"),
    "cooling, C": coefficients("p->cooling", "0"),
    "K laplace(lnT)/rho": equations(CONDUCTION, "vec3_dot(grad_lnt, grad_lnt)"),
    "K |grad(lnT)|^2/rho": equations(CONDUCTION, "s.laplace_lnt"),
    "eta mu0 j^2": equations("vec3_dot(j, j)", ZERO),
    "2 rho nu S:S": equations("c->two_nu, «strain_squared»", ZERO),
    "zeta rho div(u)^2": equations("c->zeta * (div_u * div_u)", ZERO),
}
TERMS = [
    Fault(f"{term} dropped", (patch,), suspect=f"{term} is missing")
    for term, patch in DROPS.items()
]

HX_FOR_HY = Fault(
    "h_x used for h_y",
    (
        coefficients("double h = case_spacing(spec, «axis»)", "@ == 1 ? 0 : @"),
        coefficients("case_spacing(spec, «(axis + 1) % 3»)", "@ == 1 ? 0 : @"),
        coefficients("case_spacing(spec, «(axis + 2) % 3»)", "@ == 1 ? 0 : @"),
    ),
    suspect="the spacing along y",
)
WRONG_ALPHA = Fault(
    "alpha of substep 3 is -152/128",
    (coefficients("return «ALPHA[substep]»", "substep == 2 ? -152.0 / 128 : @"),),
    suspect="alpha of substep 3",
)
SLIPS = [
    HX_FOR_HY,
    WRONG_ALPHA,
    Fault(
        "beta of substep 2 is off by 1e-13",
        (coefficients("return «BETA[substep]»", "substep == 1 ? @ * (1 + 1e-13) : @"),),
        suspect="beta of substep 2 is too large",
    ),
    Fault(
        "the Lorentz force has the wrong sign",
        (equations("vec3_cross(m.j, m.b)", "vec3_cross(m.b, m.j)"),),
        suspect="j x B/rho is -1 times",
    ),
    Fault(
        "the constant 1/3 in single precision",
        (coefficients("p->nu / 3", "p->nu * (1.0f / 3)"),),
        suspect="nu grad(div(u))/3 is too large by 3e-08",
    ),
    Fault(
        "the exponent of cs^2 in single precision",
        (equations("real_exp(«exponent»)", "narrowed(@)"),),
    ),
    Fault(
        "the centre weight of the Laplacian is off by 1e-13",
        (coefficients("c->centre[0] + c->centre_across[0]", "(@) * planted_factor(spec)"),),
    ),
]

EVERYWHERE = {"step": 1, "substep": 1, "cells": 16 * 14 * 12}


def on_gpu(fault, **first):
    return replace(fault, name=f"{fault.name}, on the GPU alone", gpu_only=True, first=first)


GPU_ALONE = [
    on_gpu(TERMS[list(DROPS).index("j x B/rho")], **EVERYWHERE, fields=["ux", "uy", "uz"]),
    on_gpu(TERMS[list(DROPS).index("eta mu0 j^2")], **EVERYWHERE, fields=["ss"]),
    on_gpu(HX_FOR_HY, **EVERYWHERE),
    on_gpu(WRONG_ALPHA, step=1, substep=3),
    Fault(
        "the accumulator is read before it is set",
        (Patch("gpu/kernels/default.cu", "launch.substep != FIRST_SUBSTEP", "true"),),
        gpu_only=True,
        first=EVERYWHERE,
        finding="the accumulator w",
    ),
]

COEFFICIENTS = ["gamma", "cp", "cs0", "rho0", "mu0", "nu", "zeta", "eta", "conductivity"]
COEFFICIENTS += ["heating", "cooling"]
NAMED_AS_TERMS = {"heating": "the heating, H", "cooling": "the cooling, C"}
WEIGHTS = {
    "first": "«FIRST_WEIGHTS[radius - 1][k]» / h",
    "second": "«SECOND_WEIGHTS[radius - 1][k]» / (h * h)",
    "cross": "«SECOND_WEIGHTS[radius - 1][k]» / (4 * area)",
}
EXCESS = {"double": "1e-13", "single": "1e-4"}


def nudged(what, patch, order, precision, suspect):
    return Fault(
        f"{what} off by {EXCESS[precision]}, order {order}, {precision}",
        (patch,),
        f"--decomp 1x1x1 --set scheme.order={order} --set scheme.precision={precision}",
        suspect=f"{suspect} is too large",
    )


def nudged_coefficient(name, precision):
    physics = f"planted_physics(spec, offsetof(struct case_physics, {name}))"
    suspect = NAMED_AS_TERMS.get(name, f"the coefficient {name}")
    return nudged(name, coefficients("&spec->physics", physics), 6, precision, suspect)


def nudged_weight(stencil, distance, order, precision):
    patch = coefficients(WEIGHTS[stencil], f"k + 1 == {distance} ? @ * planted_factor(spec) : @")
    name = f"weight {distance} of the {stencil} derivative"
    return nudged(name, patch, order, precision, name)


NUDGED_COEFFICIENTS = [nudged_coefficient(name, p) for p in EXCESS for name in COEFFICIENTS]
NUDGED_WEIGHTS = [
    nudged_weight(stencil, distance, order, precision)
    for precision in EXCESS
    for order in (2, 4, 6, 8)
    for stencil in WEIGHTS
    for distance in range(1, order // 2 + 1)
]
# Those of the default run: the faintest, and one of each kind.
NUDGED_SPREAD = [
    nudged_coefficient("nu", "double"),
    nudged_coefficient("rho0", "double"),
    nudged_coefficient("conductivity", "double"),
    nudged_coefficient("zeta", "single"),
    nudged_coefficient("gamma", "single"),
    nudged_weight("first", 3, 6, "double"),
    nudged_weight("second", 3, 6, "double"),
    nudged_weight("cross", 3, 6, "single"),
]
