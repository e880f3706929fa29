/* Williamson's three-substep 2N Runge-Kutta scheme. */
#include "verify/truth/exact.h"
#include "verify/truth/rounding.h"

struct ratio {
    int numerator, denominator;
};

static const struct ratio ALPHA[] = {{0, 1}, {-5, 9}, {-153, 128}};
static const struct ratio BETA[] = {{1, 3}, {15, 16}, {8, 15}};

static struct exact exact_ratio(struct ratio ratio)
{
    return exact_multiply(exact_of(ratio.numerator), exact_inverse(exact_of(ratio.denominator)));
}

double truth_beta(int substep)
{
    return exact_rounded(exact_ratio(BETA[substep]));
}

void truth_update(enum precision precision, int substep, double dt, const struct truth_cell *rates,
                  int64_t count, struct truth_cell *w, struct truth_cell *fields)
{
    const struct exact alpha = exact_ratio(ALPHA[substep]);
    const struct exact beta_dt = exact_multiply(exact_ratio(BETA[substep]), exact_of(dt));
#pragma omp parallel for if (count > 512)
    for (int64_t i = 0; i < count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            struct exact sum = exact_load(rates[i].field[field]);
            if (substep > 0)
                sum = exact_add(exact_multiply(alpha, exact_load(w[i].field[field])), sum);
            sum.error += rounding_share(precision, ROUNDINGS_REGISTER) * (sum.size + sum.error);

            struct exact value =
                exact_add(exact_load(fields[i].field[field]), exact_multiply(beta_dt, sum));
            double rounding =
                rounding_share(precision, ROUNDINGS_FIELD) * (value.size + value.error) +
                ROUNDINGS_REGISTER * rounding_underflow(precision);
            fields[i].field[field] = exact_store(value, value.error + rounding);

            /* A solver that keeps no w rebuilds it from two states, and so inherits that rounding.
             */
            w[i].field[field] = exact_store(sum, sum.error + rounding / beta_dt.size);
        }
    }
}
