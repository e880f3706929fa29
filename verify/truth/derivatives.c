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
    long denominator =
        stencil == STENCIL_FIRST ? 2 * k : (stencil == STENCIL_CROSS ? 4 : 1) * k * k;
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

static struct weights weights_derive(const struct truth_model *model, enum stencil stencil)
{
    const struct case_spec *spec = model->spec;
    int radius = case_radius(spec);
    struct weights weights = {.rounding =
                                  rounding_share(spec->precision, stencil == STENCIL_FIRST
                                                                      ? roundings_first(radius)
                                                                      : roundings_second(radius))};
    mpq_t ratio;
    mpz_t denominator;
    mpq_init(ratio);
    mpz_init_set_ui(denominator, 1);
    for (int k = 1; k <= radius; k++) {
        stencil_weight(stencil, radius, k, ratio);
        mpz_lcm(denominator, denominator, mpq_denref(ratio));
    }
    for (int k = 1; k <= radius; k++) {
        stencil_weight(stencil, radius, k, ratio);
        long whole =
            mpz_get_si(denominator) / mpz_get_si(mpq_denref(ratio)) * mpz_get_si(mpq_numref(ratio));
        weights.whole[k - 1] = (double)whole * (1 + model->weight_error[stencil][k - 1]);
    }
    for (int axis = 0; axis < 3; axis++) {
        struct exact *factor = &weights.factor[axis];
        *factor = exact_multiply(exact_inverse(exact_of(mpz_get_d(denominator))),
                                 inverse_spacing(spec, axis));
        if (stencil != STENCIL_FIRST) {
            int other = stencil == STENCIL_CROSS ? (axis + 1) % 3 : axis;
            *factor = exact_multiply(*factor, inverse_spacing(spec, other));
        }
    }
    mpq_clear(ratio);
    mpz_clear(denominator);
    return weights;
}

struct stencils stencils_derive(const struct truth_model *model)
{
    struct stencils stencils = {.cells = model->spec->cells, .radius = case_radius(model->spec)};
    stencils.points = truth_footprint(stencils.radius, stencils.offsets);
    for (enum stencil stencil = 0; stencil < STENCIL_COUNT; stencil++) {
        struct weights weights = stencils.weights[stencil] = weights_derive(model, stencil);
        for (int axis = 0; axis < 3; axis++) {
            stencils.largest_weight =
                fmax(stencils.largest_weight, weights.whole[0] * weights.factor[axis].size);
        }
    }
    return stencils;
}

/* A sum of stored values times whole numbers. It keeps the rounding error of each of its steps, so
 * it is right to about 2^−100 of `magnitude`; in MPFR it would take most of the truth's time. */
struct sum {
    struct truth_value total; /* with the sum of the values' bounds */
    double magnitude;
};

static inline struct sum sum_of(struct truth_value value)
{
    return (struct sum){value, fabs(value.high)};
}

/* Knuth's two-sum. */
static inline struct sum sum_add(struct sum a, double sign, struct sum b)
{
    double x = a.total.high, y = sign * b.total.high, high = x + y, y_taken = high - x;
    double lost = (x - (high - y_taken)) + (y - y_taken);
    return (struct sum){
        {high, lost + (a.total.low + sign * b.total.low), a.total.bound + b.total.bound},
        a.magnitude + b.magnitude};
}

static inline struct sum sum_scale(double whole, struct sum a)
{
    double high = whole * a.total.high, lost = fma(whole, a.total.high, -high);
    return (struct sum){{high, lost + whole * a.total.low, fabs(whole) * a.total.bound},
                        fabs(whole) * a.magnitude};
}

/* The difference that the weight at `distance` multiplies. */
static inline struct sum difference(const struct truth_cell *points, enum field field,
                                    enum stencil stencil, int axis, int distance)
{
    const struct truth_cell *arm = points + arm_start(axis, distance);
#define AT(point) sum_of(arm[point].field[field])
    if (stencil == STENCIL_FIRST)
        return sum_add(AT(PLUS), -1, AT(MINUS));
    if (stencil == STENCIL_CROSS) {
        return sum_add(sum_add(AT(PLUS_PLUS), -1, AT(PLUS_MINUS)), -1,
                       sum_add(AT(MINUS_PLUS), -1, AT(MINUS_MINUS)));
    }
    struct sum centre = sum_of(points[0].field[field]);
    return sum_add(sum_add(AT(PLUS), -1, centre), 1, sum_add(AT(MINUS), -1, centre));
#undef AT
}

/* The values around a cell. */
struct neighbourhood {
    const struct stencils *stencils;
    struct truth_cell points[TRUTH_MAX_POINTS];
    double largest;
};

static struct exact derivative(struct neighbourhood *around, enum field field, enum stencil stencil,
                               int axis)
{
    const struct weights *weights = &around->stencils->weights[stencil];
    struct sum sum = {0};
    for (int k = 1; k <= around->stencils->radius; k++) {
        struct sum part = difference(around->points, field, stencil, axis, k);
        around->largest = MAX(around->largest, part.magnitude);
        sum = sum_add(sum, 1, sum_scale(weights->whole[k - 1], part));
    }
    sum.total.bound += weights->rounding * (sum.magnitude + sum.total.bound);
    struct exact result = exact_multiply(weights->factor[axis], exact_load(sum.total));
    around->largest = MAX(around->largest, result.size + result.error);
    return result;
}

/* (∇(∇·v))_i = ∂i ∂i v_i + Σ_{j≠i} ∂i ∂j v_j, where `vx` is the first component of v. */
static struct exact3 grad_div(struct neighbourhood *around, const struct derivatives *known,
                              enum field vx)
{
    struct exact3 result;
    for (int i = 0; i < 3; i++) {
        int next = (i + 1) % 3, previous = (i + 2) % 3;
        result.at[i] = exact3_sum((struct exact3){{
            known->of[vx + i].second.at[i],
            derivative(around, vx + next, STENCIL_CROSS, i),
            derivative(around, vx + previous, STENCIL_CROSS, previous),
        }});
    }
    return result;
}

void derivatives_at(const struct stencils *stencils, struct truth_source source, struct int3 cell,
                    struct derivatives *derivatives)
{
    struct neighbourhood around;
    around.stencils = stencils;
    around.largest = 0;
    around.points[0] = source.read(source.context, cell);
    for (int point = 1; point < stencils->points; point++) {
        struct int3 at = int3_add(cell, stencils->offsets[point]);
        if (!box_contains(box_of_size(stencils->cells), at))
            at = int3_wrap(at, stencils->cells);
        around.points[point] = source.read(source.context, at);
    }
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        struct scalar_derivatives *of = &derivatives->of[field];
        of->value = exact_load(around.points[0].field[field]);
        for (int axis = 0; axis < 3; axis++) {
            of->gradient.at[axis] = derivative(&around, field, STENCIL_FIRST, axis);
            of->second.at[axis] = derivative(&around, field, STENCIL_SECOND, axis);
        }
    }
    derivatives->grad_div_u = grad_div(&around, derivatives, FIELD_UX);
    derivatives->grad_div_a = grad_div(&around, derivatives, FIELD_AX);
    derivatives->largest = around.largest;
}
