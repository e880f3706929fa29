/* The equations of compressible, resistive, viscous MHD; docs/physics.md writes them out.
 *
 * Four functions gather what the terms need from the stencil, and mhd_rates combines them. A solver
 * may run them one after another in a cell, or each over many cells. Define `struct cell` first, as
 * stencil.h says. */
#pragma once

#include "core/physics/exp.h"
#include "core/physics/stencil.h"

struct magnetism {
    vec3 b, j, laplace_a;
};

/* B = ∇ × A and j = (∇(∇·A) − ∇²A) / μ0 */
PHYSICS_FN struct magnetism magnetism_at(constants c, struct cell cell)
{
    struct component_derivatives x = differentiate_component(c, cell, FIELD_AX, AXIS_X);
    struct component_derivatives y = differentiate_component(c, cell, FIELD_AX, AXIS_Y);
    struct component_derivatives z = differentiate_component(c, cell, FIELD_AX, AXIS_Z);
    vec3 across = vec3_of(x.across, y.across, z.across);
    struct magnetism m;
    m.b = vec3_of(z.gradient.y - y.gradient.z, x.gradient.z - z.gradient.x,
                  y.gradient.x - x.gradient.y);
    m.j = vec3_scale(c->per_mu0, vec3_sub(vec3_of(x.mixed, y.mixed, z.mixed), across));
    m.laplace_a = vec3_add(vec3_of(x.along, y.along, z.along), across);
    return m;
}

struct stratification {
    vec3 grad_lnrho, grad_s;
    real laplace_lnt;
};

/* ∇²lnT = γ ∇²s / cp + (γ − 1) ∇²lnρ */
PHYSICS_FN struct stratification stratification_at(constants c, struct cell cell)
{
    struct stratification s;
    s.grad_lnrho = gradient(c, cell, FIELD_LNRHO);
    real from_density = c->gamma_minus_one * laplacian(c, cell, FIELD_LNRHO);
    s.grad_s = gradient(c, cell, FIELD_SS);
    s.laplace_lnt = real_axpy(c->gamma_per_cp, laplacian(c, cell, FIELD_SS), from_density);
    return s;
}

struct gas {
    real cs2, per_rho, per_temperature;
};

/* cs² = cs0² exp(γ s / cp + (γ − 1)(lnρ − ln ρ0)) and T = cs² / ((γ − 1) cp) */
PHYSICS_FN struct gas gas_at(constants c, struct cell cell)
{
    real lnrho = value_here(cell, FIELD_LNRHO), s = value_here(cell, FIELD_SS);
    real exponent = real_axpy(c->gamma_per_cp, s, c->gamma_minus_one * (lnrho - c->ln_rho0));
    struct gas gas;
    gas.cs2 = c->cs0_squared * real_exp(exponent);
    gas.per_rho = real_exp(-lnrho);
    gas.per_temperature = c->cs2_per_temperature / gas.cs2;
    return gas;
}

struct flow {
    mat3 grad_u;    /* row i is ∇u_i */
    vec3 diffusion; /* ν ∇²u + (ν/3 + ζ) ∇(∇·u) */
};

PHYSICS_FN real momentum_diffusion(constants c, struct component_derivatives u)
{
    return real_axpy(c->nu_third_plus_zeta, u.along + u.mixed, c->nu * (u.along + u.across));
}

PHYSICS_FN struct flow flow_at(constants c, struct cell cell)
{
    struct component_derivatives x = differentiate_component(c, cell, FIELD_UX, AXIS_X);
    struct component_derivatives y = differentiate_component(c, cell, FIELD_UX, AXIS_Y);
    struct component_derivatives z = differentiate_component(c, cell, FIELD_UX, AXIS_Z);
    struct flow flow = {
        {x.gradient, y.gradient, z.gradient},
        {momentum_diffusion(c, x), momentum_diffusion(c, y), momentum_diffusion(c, z)},
    };
    return flow;
}

PHYSICS_FN vec3 velocity_at(struct cell cell)
{
    return vec3_of(value_here(cell, FIELD_UX), value_here(cell, FIELD_UY),
                   value_here(cell, FIELD_UZ));
}

PHYSICS_FN real divergence(mat3 grad_u)
{
    return grad_u.x.x + grad_u.y.y + grad_u.z.z;
}

/* S_ij = ½ (∂_j u_i + ∂_i u_j) − ⅓ δ_ij ∇·u */
PHYSICS_FN mat3 rate_of_strain(mat3 g)
{
    const scalar half = (scalar)0.5, third = (scalar)(1.0 / 3);
    real div_u = divergence(g);
    real xy = half * (g.x.y + g.y.x), xz = half * (g.x.z + g.z.x), yz = half * (g.y.z + g.z.y);
    mat3 strain = {{real_axpy(-third, div_u, g.x.x), xy, xz},
                   {xy, real_axpy(-third, div_u, g.y.y), yz},
                   {xz, yz, real_axpy(-third, div_u, g.z.z)}};
    return strain;
}

/* ∂lnρ/∂t = −u·∇lnρ − ∇·u */
PHYSICS_FN real continuity(vec3 u, vec3 grad_lnrho, real div_u)
{
    return -(vec3_dot(u, grad_lnrho) + div_u);
}

/* ∂A/∂t = u × B + η ∇²A */
PHYSICS_FN vec3 induction(constants c, vec3 u, struct magnetism m)
{
    return vec3_axpy(c->eta, m.laplace_a, vec3_cross(u, m.b));
}

/* ν [∇²u + ⅓ ∇(∇·u) + 2 S·∇lnρ] + ζ ∇(∇·u) */
PHYSICS_FN vec3 viscous_force(constants c, struct flow flow, vec3 grad_lnrho)
{
    return vec3_axpy(c->two_nu, mat3_apply(rate_of_strain(flow.grad_u), grad_lnrho),
                     flow.diffusion);
}

/* ∇(s/cp + lnρ), which is ∇p / (ρ cs²) */
PHYSICS_FN vec3 pressure_gradient(constants c, struct stratification s)
{
    return vec3_axpy(c->per_cp, s.grad_s, s.grad_lnrho);
}

/* ∂u/∂t = −u·∇u − cs² ∇(s/cp + lnρ) + (j × B) / ρ + the viscous force */
PHYSICS_FN vec3 momentum(constants c, vec3 u, struct flow flow, struct stratification s,
                         struct gas gas, struct magnetism m)
{
    vec3 rate = vec3_sub(viscous_force(c, flow, s.grad_lnrho), mat3_apply(flow.grad_u, u));
    rate = vec3_fma(-gas.cs2, pressure_gradient(c, s), rate);
    return vec3_fma(gas.per_rho, vec3_cross(m.j, m.b), rate);
}

/* 2 ν S:S + ζ (∇·u)², per mass */
PHYSICS_FN real viscous_heating(constants c, mat3 grad_u)
{
    mat3 s = rate_of_strain(grad_u);
    vec3 diagonal = vec3_of(s.x.x, s.y.y, s.z.z), shear = vec3_of(s.x.y, s.x.z, s.y.z);
    real strain_squared = real_axpy(2, vec3_dot(shear, shear), vec3_dot(diagonal, diagonal));
    real div_u = divergence(grad_u);
    return real_axpy(c->two_nu, strain_squared, c->zeta * (div_u * div_u));
}

/* H − C + η μ0 j², per volume */
PHYSICS_FN real volume_heating(constants c, vec3 j)
{
    return real_axpy(c->eta_mu0, vec3_dot(j, j), real_of(c->net_heating));
}

/* ∇·(K ∇T) / T = K (∇²lnT + |∇lnT|²) */
PHYSICS_FN real heat_conduction(constants c, struct stratification s)
{
    vec3 grad_lnt =
        vec3_axpy(c->gamma_per_cp, s.grad_s, vec3_scale(c->gamma_minus_one, s.grad_lnrho));
    return c->conductivity * (s.laplace_lnt + vec3_dot(grad_lnt, grad_lnt));
}

/* ∂s/∂t = −u·∇s + (conduction + heating) / (ρT) */
PHYSICS_FN real entropy(constants c, vec3 u, mat3 grad_u, struct stratification s, struct gas gas,
                        vec3 j)
{
    real heating = real_fma(gas.per_rho, volume_heating(c, j), viscous_heating(c, grad_u));
    real rate = real_fma(gas.per_rho, heat_conduction(c, s), -vec3_dot(u, s.grad_s));
    return real_fma(gas.per_temperature, heating, rate);
}

/* The right-hand side: the time derivative of each field. */
struct rates {
    real of[FIELD_COUNT];
};

PHYSICS_FN struct rates mhd_rates(constants c, vec3 u, struct flow flow, struct stratification s,
                                  struct gas gas, struct magnetism m)
{
    vec3 du = momentum(c, u, flow, s, gas, m), da = induction(c, u, m);
    struct rates rates = {{continuity(u, s.grad_lnrho, divergence(flow.grad_u)), du.x, du.y, du.z,
                           da.x, da.y, da.z, entropy(c, u, flow.grad_u, s, gas, m.j)}};
    return rates;
}

PHYSICS_FN struct rates mhd_rates_at(constants c, struct cell cell)
{
    struct magnetism m = magnetism_at(c, cell);
    struct stratification s = stratification_at(c, cell);
    struct flow flow = flow_at(c, cell);
    return mhd_rates(c, velocity_at(cell), flow, s, gas_at(c, cell), m);
}
