#pragma once

#include "core/physics/real.h"

typedef struct {
    real x, y, z;
} vec3;

PHYSICS_FN vec3 vec3_of(real x, real y, real z)
{
    vec3 v = {x, y, z};
    return v;
}

PHYSICS_FN vec3 vec3_add(vec3 a, vec3 b)
{
    return vec3_of(a.x + b.x, a.y + b.y, a.z + b.z);
}

PHYSICS_FN vec3 vec3_sub(vec3 a, vec3 b)
{
    return vec3_of(a.x - b.x, a.y - b.y, a.z - b.z);
}

PHYSICS_FN vec3 vec3_scale(scalar a, vec3 v)
{
    return vec3_of(a * v.x, a * v.y, a * v.z);
}

/* a v + w */
PHYSICS_FN vec3 vec3_fma(real a, vec3 v, vec3 w)
{
    return vec3_of(real_fma(a, v.x, w.x), real_fma(a, v.y, w.y), real_fma(a, v.z, w.z));
}

/* a v + w for a constant a */
PHYSICS_FN vec3 vec3_axpy(scalar a, vec3 v, vec3 w)
{
    return vec3_fma(real_of(a), v, w);
}

PHYSICS_FN real vec3_dot(vec3 a, vec3 b)
{
    return real_fma(a.x, b.x, real_fma(a.y, b.y, a.z * b.z));
}

PHYSICS_FN vec3 vec3_cross(vec3 a, vec3 b)
{
    return vec3_of(real_fma(a.y, b.z, -(a.z * b.y)), real_fma(a.z, b.x, -(a.x * b.z)),
                   real_fma(a.x, b.y, -(a.y * b.x)));
}

/* Three rows. */
typedef struct {
    vec3 x, y, z;
} mat3;

PHYSICS_FN vec3 mat3_apply(mat3 m, vec3 v)
{
    return vec3_of(vec3_dot(m.x, v), vec3_dot(m.y, v), vec3_dot(m.z, v));
}
