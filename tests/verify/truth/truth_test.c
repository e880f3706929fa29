#include <math.h>

#include "tests/support/check.h"
#include "verify/truth/derivatives.h"

/* Σ w_k k^power */
static void moment_of(enum stencil stencil, int radius, int power, mpq_t sum)
{
    mpq_t weight;
    mpq_init(weight);
    mpq_set_ui(sum, 0, 1);
    for (int k = 1; k <= radius; k++) {
        stencil_weight(stencil, radius, k, weight);
        mpz_mul_ui(mpq_numref(weight), mpq_numref(weight), (unsigned long)pow(k, power));
        mpq_canonicalize(weight);
        mpq_add(sum, sum, weight);
    }
    mpq_clear(weight);
}

Test(truth, the_weights_differentiate_polynomials_exactly_up_to_their_order)
{
    static const int LOWEST_POWER[STENCIL_COUNT] = {1, 2, 2}, POINTS[STENCIL_COUNT] = {2, 1, 4};
    mpq_t sum;
    mpq_init(sum);
    for (enum stencil stencil = 0; stencil < STENCIL_COUNT; stencil++) {
        for (int radius = 1; radius <= TRUTH_MAX_RADIUS; radius++) {
            for (int n = 0; n <= radius; n++) {
                moment_of(stencil, radius, LOWEST_POWER[stencil] + 2 * n, sum);
                if (n == 0)
                    cr_assert_eq(mpq_cmp_si(sum, 1, POINTS[stencil]), 0);
                else
                    cr_assert_eq(mpq_sgn(sum) == 0, n < radius);
            }
        }
    }
    mpq_clear(sum);
}

/* Polynomials of degree 2 about the cell (4, 4, 4), with h = 1/2, 1/4 and 1/8. */
static struct truth_cell read_polynomials(const void *context G_GNUC_UNUSED, struct int3 cell)
{
    double x = (cell.x - 4) / 2.0, y = (cell.y - 4) / 4.0, z = (cell.z - 4) / 8.0;
    const double values[FIELD_COUNT] = {
        x + y * y, 1 + 3 * x + 2 * y, x * y, z * z, y * z, x + x * x, 0, 2 * z + x * x,
    };
    struct truth_cell fields;
    for (enum field field = 0; field < FIELD_COUNT; field++)
        fields.field[field] = (struct truth_value){.high = values[field]};
    return fields;
}

Test(truth, the_right_hand_side_of_polynomials_is_the_one_worked_out_on_paper)
{
    /* At the centre: ρ = 1, cs² = 4, T = 2, u = (1, 0, 0), ∇·u = 3, ∇(∇·u) = (1, 0, 2),
     * ∇²u = (0, 0, 2), S = ((2, 1, 0), (1, −1, 0), (0, 0, −1)), B = (0, 0, 1), j = (0, −4, 0),
     * ∇lnT = (1, 0, 2) and ∇²lnT = 4. */
    const double nu = 3, zeta = 5, eta = 7, k = 11;
    const double expected[FIELD_COUNT] = {
        -1 - 3, -3 - 4 - 4 + nu / 3 + nu * 4 + zeta,
        nu * 2, -4 + nu * 2 + nu * 2 / 3 + zeta * 2,
        0,      -1 + eta * 2,
        0,      k * (4 + 5) + (13 - 17 + eta * 0.5 * 16 + 2 * nu * 8 + zeta * 9) / 2,
    };
    for (int order = 2; order <= 8; order += 2) {
        struct case_spec spec = {.cells = {16, 16, 16},
                                 .length = {8, 4, 2},
                                 .order = order,
                                 .physics = {2, 2, 2, 1, 0.5, nu, zeta, eta, k, 13, 17}};
        struct truth_cell rates;
        struct truth_terms terms;
        truth_rates(&(struct truth_model){.spec = &spec},
                    (struct truth_source){read_polynomials, NULL}, &(struct int3){4, 4, 4}, 1,
                    &rates, &terms);
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            double sum = 0;
            for (enum term term = 0; term < TERM_COUNT; term++)
                sum += terms.part[term][field];
            cr_expect_float_eq(truth_residual(rates.field[field], expected[field]), 0, 1e-30,
                               "%s is %g", field_name(field), rates.field[field].high);
            cr_expect_float_eq(sum, expected[field], 1e-12);
        }
    }
}

Test(truth, a_step_of_exponential_growth_is_its_cubic_taylor_polynomial)
{
    struct truth_cell f = {.field[FIELD_SS].high = 3}, w;
    for (int substep = 0; substep < 3; substep++) {
        struct truth_cell rates = f;
        truth_update(PRECISION_DOUBLE, substep, 0.5, &rates, 1, &w, &f);
    }
    cr_assert_float_eq(truth_residual(f.field[FIELD_SS], 3 + 1.5 + 0.375 + 0.0625), 0, 1e-30);
}
