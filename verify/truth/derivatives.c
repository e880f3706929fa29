#include "verify/truth/derivatives.h"

#include "verify/truth/rounding.h"

/* After its centre, the footprint has these six points for each distance and axis. The diagonal
 * ones lie in the plane of that axis and the next. */
enum point { PLUS, MINUS, PLUS_PLUS, MINUS_MINUS, PLUS_MINUS, MINUS_PLUS, POINTS_PER_ARM };

static int arm_start(int axis, int distance)
{
    return 1 + POINTS_PER_ARM * (3 * (distance - 1) + axis);
}

int truth_footprint(int radius, struct int3 offsets[TRUTH_MAX_POINTS])
{
    static const int SIGNS[POINTS_PER_ARM][2] = {{1, 0},   {-1, 0}, {1, 1},
                                                 {-1, -1}, {1, -1}, {-1, 1}};
    offsets[0] = int3_all(0);
    for (int k = 1; k <= radius; k++) {
        for (int axis = 0; axis < 3; axis++) {
            for (int point = 0; point < POINTS_PER_ARM; point++) {
                struct int3 along = int3_with(int3_all(0), axis, k * SIGNS[point][0]);
                offsets[arm_start(axis, k) + point] =
                    int3_with(along, (axis + 1) % 3, k * SIGNS[point][1]);
            }
        }
    }
    return arm_start(0, radius + 1);
}

/* The second-order difference over k cells has an error that is a series in k². Lagrange's
 * polynomial through k = 1…r, taken at k² = 0, cancels the first r − 1 terms of that series. */
void stencil_weight(enum stencil stencil, int radius, int distance, mpq_t weight)
{
    long k = distance, numerator = 1;
    long denominator = stencil == STENCIL_FIRST ? 2 * k : (stencil == STENCIL_CROSS ? 4 : 1) * k * k;
    for (long m = 1; m <= radius; m++) {
        if (m != k) {
            numerator *= m * m;
            denominator *= m * m - k * k;
        }
    }
    mpz_set_si(mpq_numref(weight), numerator);
    mpz_set_si(mpq_denref(weight), denominator);
    mpq_canonicalize(weight);
}

static struct exact inverse_spacing(const struct case_spec *spec, int axis)
{
    return exact_multiply(exact_of(int3_at(spec->cells, axis)),
                          exact_inverse(exact_of(spec->length[axis])));
}

static struct exact grid_weight(const struct truth_model *model, enum stencil stencil, int axis,
                                int distance)
{
    const struct case_spec *spec = model->spec;
    struct exact weight =
        exact_add(exact_of(1), exact_of(model->weight_error[stencil][distance - 1]));
    weight = exact_multiply(weight, inverse_spacing(spec, axis));
    if (stencil != STENCIL_FIRST) {
        int other = stencil == STENCIL_CROSS ? (axis + 1) % 3 : axis;
        weight = exact_multiply(weight, inverse_spacing(spec, other));
    }
    mpq_t ratio;
    mpq_init(ratio);
    stencil_weight(stencil, case_radius(spec), distance, ratio);
    mpfr_mul_q(exact_number(&weight), exact_number(&weight), ratio, MPFR_RNDN);
    mpq_clear(ratio);
    weight.size = fabs(exact_rounded(weight));
    return weight;
}

struct stencils stencils_derive(const struct truth_model *model)
{
    const struct case_spec *spec = model->spec;
    struct stencils stencils = {.cells = spec->cells, .radius = case_radius(spec)};
    stencils.points = truth_footprint(stencils.radius, stencils.offsets);
    for (enum stencil stencil = 0; stencil < STENCIL_COUNT; stencil++) {
        int roundings = stencil == STENCIL_FIRST ? roundings_first(stencils.radius)
                                                 : roundings_second(stencils.radius);
        stencils.rounding[stencil] = rounding_share(spec->precision, roundings);
        for (int axis = 0; axis < 3; axis++) {
            for (int k = 1; k <= stencils.radius; k++) {
                struct exact weight = grid_weight(model, stencil, axis, k);
                stencils.weights[stencil][axis][k - 1] = weight;
                stencils.largest_weight = fmax(stencils.largest_weight, weight.size);
            }
        }
    }
    return stencils;
}

/* Adds to `sum` the weight at `distance` times a difference of values, of which `inputs` gives the
 * sum of magnitudes and the sum of bounds. Overwrites `difference`. */
static void accumulate(const struct stencils *stencils, enum stencil stencil, int axis,
                       int distance, mpfr_ptr difference, struct truth_value inputs,
                       struct exact *sum)
{
    struct exact weight = stencils->weights[stencil][axis][distance - 1];
    mpfr_mul(difference, difference, exact_number(&weight), MPFR_RNDN);
    mpfr_add(exact_number(sum), exact_number(sum), difference, MPFR_RNDN);
    sum->error +=
        weight.size * (inputs.bound + stencils->rounding[stencil] * (inputs.high + inputs.bound));
}

static struct truth_value magnitudes(struct truth_value a, struct truth_value b)
{
    return (struct truth_value){.high = fabs(a.high) + fabs(b.high), .bound = a.bound + b.bound};
}

/* From here on a derivative is an operand, whose size is its own. */
static void finish(struct exact *derivative, double *largest)
{
    derivative->size = fabs(exact_rounded(*derivative));
    *largest = MAX(*largest, derivative->size + derivative->error);
}

static void differentiate(const struct stencils *stencils, const struct truth_cell *points,
                          enum field field, struct derivatives *all)
{
    MPFR_DECL_INIT(plus, EXACT_BITS);
    MPFR_DECL_INIT(minus, EXACT_BITS);
    MPFR_DECL_INIT(twice_centre, EXACT_BITS);
    MPFR_DECL_INIT(difference, EXACT_BITS);
    struct scalar_derivatives *of = &all->of[field];
    struct truth_value centre = points[0].field[field];
    of->value = exact_zero();
    exact_load(exact_number(&of->value), centre);
    of->value.error = centre.bound;
    finish(&of->value, &all->largest);
    mpfr_mul_2ui(twice_centre, exact_number(&of->value), 1, MPFR_RNDN);

    for (int axis = 0; axis < 3; axis++) {
        struct exact *first = &of->gradient.at[axis], *second = &of->second.at[axis];
        *first = *second = exact_zero();
        for (int k = 1; k <= stencils->radius; k++) {
            const struct truth_cell *arm = points + arm_start(axis, k);
            struct truth_value ends = magnitudes(arm[PLUS].field[field], arm[MINUS].field[field]);
            all->largest = MAX(all->largest, ends.high);
            exact_load(plus, arm[PLUS].field[field]);
            exact_load(minus, arm[MINUS].field[field]);
            mpfr_sub(difference, plus, minus, MPFR_RNDN);
            accumulate(stencils, STENCIL_FIRST, axis, k, difference, ends, first);
            mpfr_add(difference, plus, minus, MPFR_RNDN);
            mpfr_sub(difference, difference, twice_centre, MPFR_RNDN);
            accumulate(stencils, STENCIL_SECOND, axis, k, difference,
                       magnitudes(ends, magnitudes(centre, centre)), second);
        }
        finish(first, &all->largest);
        finish(second, &all->largest);
    }
}

/* ∂i ∂j of a field, with j = i + 1. */
static struct exact cross_derivative(const struct stencils *stencils,
                                     const struct truth_cell *points, enum field field, int i,
                                     double *largest)
{
    MPFR_DECL_INIT(corner, EXACT_BITS);
    MPFR_DECL_INIT(difference, EXACT_BITS);
    struct exact sum = exact_zero();
    for (int k = 1; k <= stencils->radius; k++) {
        const struct truth_cell *arm = points + arm_start(i, k);
        struct truth_value inputs = arm[PLUS_PLUS].field[field];
        exact_load(difference, inputs);
        for (enum point point = MINUS_MINUS; point < POINTS_PER_ARM; point++) {
            inputs = magnitudes(inputs, arm[point].field[field]);
            exact_load(corner, arm[point].field[field]);
            (point == MINUS_MINUS ? mpfr_add : mpfr_sub)(difference, difference, corner, MPFR_RNDN);
        }
        *largest = MAX(*largest, inputs.high);
        accumulate(stencils, STENCIL_CROSS, i, k, difference, inputs, &sum);
    }
    finish(&sum, largest);
    return sum;
}

/* (∇(∇·v))_i = ∂i ∂i v_i + Σ_{j≠i} ∂i ∂j v_j, where `vx` is the first component of v. */
static struct exact3 grad_div(const struct stencils *stencils, const struct truth_cell *points,
                              enum field vx, struct derivatives *all)
{
    struct exact3 result;
    for (int i = 0; i < 3; i++) {
        int next = (i + 1) % 3, previous = (i + 2) % 3;
        result.at[i] = exact3_sum((struct exact3){{
            all->of[vx + i].second.at[i],
            cross_derivative(stencils, points, vx + next, i, &all->largest),
            cross_derivative(stencils, points, vx + previous, previous, &all->largest),
        }});
    }
    return result;
}

void derivatives_at(const struct stencils *stencils, struct truth_source source, struct int3 cell,
                    struct derivatives *derivatives)
{
    struct truth_cell points[TRUTH_MAX_POINTS];
    points[0] = source.read(source.context, cell);
    for (int point = 1; point < stencils->points; point++) {
        struct int3 at = int3_wrap(int3_add(cell, stencils->offsets[point]), stencils->cells);
        points[point] = source.read(source.context, at);
    }
    derivatives->largest = 0;
    for (enum field field = 0; field < FIELD_COUNT; field++)
        differentiate(stencils, points, field, derivatives);
    derivatives->grad_div_u = grad_div(stencils, points, FIELD_UX, derivatives);
    derivatives->grad_div_a = grad_div(stencils, points, FIELD_AX, derivatives);
}
