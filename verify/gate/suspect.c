#include "verify/gate/suspect.h"

#include <float.h>
#include <math.h>

/* How much of what exceeds the bound a suspect must account for, in the sum of squares. */
static const double CONVINCING = 0.9;

/* A few large residuals can make up that sum, and any pattern fits a few. So a suspect must also
 * halve this share of the wrong values one by one, and there must be some number of them. */
static const double MOST_VALUES = 0.8;
enum { FEWEST_VALUES = 4 };

/* An error spreads to other fields within a step, so this share of the worst does not count. */
static const double SLIGHT = 0.05;

/* A term that leaves less than this share of the sum of squares ends the search. */
static const double CONCLUSIVE = 1e-12;

/* The relative change by which a parameter's pattern is found. */
static const double NUDGE = 0x1p-30;

struct evidence evidence_of(const struct comparison *comparison, const struct case_spec *spec,
                            const struct state *input)
{
    struct evidence evidence = {spec, input, .count = MIN(comparison->count, EVIDENCE_CELLS)};
    for (int run = 0; run < evidence.count; run++) {
        double worst = -1;
        bool plain = run >= WORST_CELLS;
        int64_t first = plain ? (run - WORST_CELLS) * comparison->count / PLAIN_CELLS : run;
        for (int64_t i = first; i < (plain ? first + 1 : comparison->count); i += WORST_CELLS) {
            for (enum field field = 0; field < FIELD_COUNT; field++) {
                double share = comparison_share(comparison, i, field);
                if (share > worst) {
                    worst = share;
                    evidence.index[run] = i;
                }
            }
        }
        evidence.share = MAX(evidence.share, worst);
        evidence.cells[run] = comparison->cells[evidence.index[run]];
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            struct truth_value truth = comparison->truth[evidence.index[run]].field[field];
            double value = state_get(comparison->output, field, evidence.cells[run]);
            evidence.residual[run][field] = truth_residual(truth, value) / comparison->duration;
            evidence.bound[run][field] = truth.bound / comparison->duration;
        }
    }
    return evidence;
}

bool evidence_equal(const struct evidence *a, const struct evidence *b)
{
    bool equal = a->count == b->count;
    for (int i = 0; equal && i < a->count; i++) {
        equal = int3_equal(a->cells[i], b->cells[i]);
        for (enum field field = 0; field < FIELD_COUNT; field++)
            equal &= a->residual[i][field] == b->residual[i][field];
    }
    return equal;
}

/* What the residuals of one piece of evidence would be if a suspect were twice its true size. */
struct pattern {
    double at[EVIDENCE_CELLS][FIELD_COUNT];
};

/* The suspects tried so far. */
struct lineup {
    const struct evidence *evidence;
    size_t count;
    struct pattern *patterns; /* of the next suspect, one for each piece of evidence */
    char name[96];            /* of the best */
    double excess, misfit;    /* its size over the true one, less 1; what it leaves unexplained */
    bool conclusive;
};

/* Residuals count in units of their bound, but no piece of evidence may drown the others. */
static double noise(const struct evidence *evidence, int i, enum field field)
{
    double bound = evidence->bound[i][field] + DBL_EPSILON * fabs(evidence->residual[i][field]);
    return bound * CLAMP(evidence->share / 100, 1, 1 / DBL_EPSILON / 100);
}

/* Weighted sums over all evidence, of the pattern p and of r, the residual less `excess` times p.
 */
struct sums {
    double pattern_residual, pattern_squared, residual_squared;
    double beyond_squared; /* of the part of r beyond the bound */
    int wrong;             /* values whose residual is more than slight */
    int unexplained;       /* values whose r is, even past half the residual */
};

static struct sums sums_of(const struct lineup *lineup, double excess)
{
    struct sums sums = {0};
    for (size_t piece = 0; piece < lineup->count; piece++) {
        const struct evidence *evidence = &lineup->evidence[piece];
        for (int i = 0; i < evidence->count; i++) {
            for (enum field field = 0; field < FIELD_COUNT; field++) {
                double unit = noise(evidence, i, field);
                double p = lineup->patterns[piece].at[i][field] / unit;
                double r = evidence->residual[i][field] / unit - excess * p;
                double beyond = fdim(fabs(r), evidence->bound[i][field] / unit);
                double residual = fabs(evidence->residual[i][field]);
                double slight = evidence->bound[i][field] * MAX(SLIGHT * evidence->share, 1);
                sums.wrong += residual > slight;
                sums.unexplained += fabs(r) * unit > slight + residual / 2;
                sums.pattern_residual += p * r;
                sums.pattern_squared += p * p;
                sums.residual_squared += r * r;
                sums.beyond_squared += beyond * beyond;
            }
        }
    }
    return sums;
}

struct fit {
    double excess, misfit;
    bool convincing, conclusive;
};

/* Of the lineup's patterns, by least squares. */
static struct fit fit_of(const struct lineup *lineup)
{
    struct sums before = sums_of(lineup, 0);
    double excess = before.pattern_residual / before.pattern_squared;
    struct sums after = sums_of(lineup, excess);
    return (struct fit){
        excess,
        after.residual_squared,
        .convincing = after.beyond_squared < (1 - CONVINCING) * before.beyond_squared &&
                      after.wrong >= FEWEST_VALUES &&
                      after.unexplained <= (1 - MOST_VALUES) * after.wrong,
        .conclusive = after.residual_squared < CONCLUSIVE * before.residual_squared,
    };
}

/* A near tie goes to the earlier suspect. */
G_GNUC_PRINTF(2, 3) static void consider(struct lineup *lineup, const char *format, ...)
{
    struct fit fit = fit_of(lineup);
    if (!fit.convincing || (*lineup->name && fit.misfit > 0.99 * lineup->misfit))
        return;
    lineup->excess = fit.excess;
    lineup->misfit = fit.misfit;
    lineup->conclusive = fit.conclusive;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(lineup->name, sizeof lineup->name, format, arguments);
    va_end(arguments);
}

static struct suspect accuse(const struct lineup *lineup)
{
    if (!*lineup->name)
        return (struct suspect){0};
    double excess = lineup->excess;
    struct suspect suspect = {.factor = 1 + excess};
    g_autofree char *fault = fabs(1 + excess) < 1e-2 ? g_strdup("missing")
                             : fabs(excess) < 1e-2
                                 ? g_strdup_printf("too %s by %.2g of itself",
                                                   excess > 0 ? "large" : "small", fabs(excess))
                                 : g_strdup_printf("%.4g times what it should be", 1 + excess);
    g_strlcpy(suspect.name, lineup->name, sizeof suspect.name);
    g_snprintf(suspect.text, sizeof suspect.text, "%s is %s", lineup->name, fault);
    return suspect;
}

/* The truth at the cells of one piece of evidence. */
struct baseline {
    struct truth_cell rates[EVIDENCE_CELLS];
    struct truth_terms terms[EVIDENCE_CELLS];
};

/* A number of the case, or else a range of stencil weights. */
struct parameter {
    size_t offset; /* in struct case_spec */
    enum stencil stencil;
    int nearest, farthest;
    double nudge; /* the relative change by which its pattern is found */
};

static void find_pattern(const struct evidence *evidence, const struct baseline *baseline,
                         struct parameter parameter, struct pattern *pattern)
{
    struct case_spec spec = *evidence->spec;
    struct truth_model model = {.spec = &spec};
    if (parameter.offset)
        G_STRUCT_MEMBER(double, &spec, parameter.offset) *= 1 + parameter.nudge;
    else
        for (int k = parameter.nearest; k <= parameter.farthest; k++)
            model.weight_error[parameter.stencil][k - 1] = parameter.nudge;
    struct truth_cell rates[EVIDENCE_CELLS];
    truth_rates(&model, truth_source_of(evidence->input), evidence->cells, evidence->count, rates,
                NULL);
    for (int i = 0; i < evidence->count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            struct truth_value nudged = rates[i].field[field];
            pattern->at[i][field] =
                (truth_residual(baseline->rates[i].field[field], nudged.high) + nudged.low) /
                parameter.nudge;
        }
    }
}

static void find_patterns(struct lineup *lineup, const struct baseline *baselines,
                          struct parameter parameter)
{
#pragma omp parallel for schedule(dynamic)
    for (size_t piece = 0; piece < lineup->count; piece++)
        find_pattern(&lineup->evidence[piece], &baselines[piece], parameter,
                     &lineup->patterns[piece]);
}

/* TERM_COUNT stands for all terms together. */
static void consider_terms(struct lineup *lineup, const struct baseline *baselines)
{
    for (enum term term = 0; term <= TERM_COUNT; term++) {
        for (size_t piece = 0; piece < lineup->count; piece++) {
            for (int i = 0; i < lineup->evidence[piece].count; i++) {
                for (enum field field = 0; field < FIELD_COUNT; field++) {
                    lineup->patterns[piece].at[i][field] =
                        term < TERM_COUNT ? baselines[piece].terms[i].part[term][field]
                                          : baselines[piece].rates[i].field[field].high;
                }
            }
        }
        consider(lineup, "%s",
                 term < TERM_COUNT ? term_name(term)
                                   : "the Runge-Kutta weight beta of substep 1, or dt,");
    }
}

/* Whether the fit of a number grows without end when it is repeated at the size found. The errors
 * then look like that number's at first order, but no value of it gives them. Spoils the patterns.
 */
static bool runs_away(struct lineup *lineup, const struct baseline *baselines,
                      struct parameter parameter, double excess)
{
    enum { FITS = 8, GROWTH = 5 };
    parameter.nudge = excess;
    for (int fits = 0; fits < FITS && parameter.nudge >= excess; fits++) {
        find_patterns(lineup, baselines, parameter);
        parameter.nudge = fit_of(lineup).excess;
    }
    return parameter.nudge > GROWTH * excess;
}

static void consider_constant(struct lineup *lineup, const struct baseline *baselines,
                              const char *name, size_t offset)
{
    const double gross = 0.5;
    struct parameter parameter = {.offset = offset, .nudge = NUDGE};
    find_patterns(lineup, baselines, parameter);
    struct fit fit = fit_of(lineup);
    if (fit.convincing && fit.excess > gross) {
        if (runs_away(lineup, baselines, parameter, fit.excess))
            return;
        find_patterns(lineup, baselines, parameter);
    }
    consider(lineup, "%s", name);
}

static void consider_constants(struct lineup *lineup, const struct baseline *baselines)
{
#define COEFFICIENT(name)                                                                          \
    {                                                                                              \
        "the coefficient " #name, offsetof(struct case_spec, physics.name)                         \
    }
    static const struct {
        const char *name;
        size_t offset;
    } CONSTANTS[] = {
        COEFFICIENT(gamma),
        COEFFICIENT(cp),
        COEFFICIENT(cs0),
        COEFFICIENT(rho0),
        COEFFICIENT(mu0),
        COEFFICIENT(nu),
        COEFFICIENT(zeta),
        COEFFICIENT(eta),
        COEFFICIENT(conductivity),
        {"the spacing along x", offsetof(struct case_spec, length[0])},
        {"the spacing along y", offsetof(struct case_spec, length[1])},
        {"the spacing along z", offsetof(struct case_spec, length[2])},
    };
#undef COEFFICIENT
    for (size_t i = 0; i < G_N_ELEMENTS(CONSTANTS); i++)
        consider_constant(lineup, baselines, CONSTANTS[i].name, CONSTANTS[i].offset);
}

static void consider_weights(struct lineup *lineup, const struct baseline *baselines)
{
    static const char *const NAMES[STENCIL_COUNT] = {"first", "second", "cross"};
    int radius = case_radius(lineup->evidence->spec);
    for (enum stencil stencil = 0; stencil < STENCIL_COUNT; stencil++) {
        for (int k = 1; k <= radius; k++) {
            find_patterns(lineup, baselines, (struct parameter){0, stencil, k, k, NUDGE});
            consider(lineup, "weight %d of the %s derivative", k, NAMES[stencil]);
        }
        find_patterns(lineup, baselines, (struct parameter){0, stencil, 1, radius, NUDGE});
        consider(lineup, "the %s derivative", NAMES[stencil]);
    }
}

struct suspect suspect_in_rates(const struct evidence *evidence, size_t count)
{
    g_autofree struct pattern *patterns = g_new0(struct pattern, count);
    g_autofree struct baseline *baselines = g_new(struct baseline, count);
    for (size_t piece = 0; piece < count; piece++) {
        const struct evidence *e = &evidence[piece];
        if (isinf(e->share))
            return (struct suspect){0};
        truth_rates(&(struct truth_model){.spec = e->spec}, truth_source_of(e->input), e->cells,
                    e->count, baselines[piece].rates, baselines[piece].terms);
    }
    struct lineup lineup = {evidence, count, .patterns = patterns};
    consider_terms(&lineup, baselines);
    if (!lineup.conclusive) {
        consider_constants(&lineup, baselines);
        consider_weights(&lineup, baselines);
    }
    return accuse(&lineup);
}

struct suspect suspect_in_update(const struct evidence *evidence, int substep,
                                 const struct truth_cell *rates, const struct truth_cell *w)
{
    struct pattern alpha, beta;
    for (int i = 0; i < evidence->count; i++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            beta.at[i][field] = w[evidence->index[i]].field[field].high;
            alpha.at[i][field] = beta.at[i][field] - rates[evidence->index[i]].field[field].high;
        }
    }
    struct lineup lineup = {evidence, 1, .patterns = &beta};
    consider(&lineup, "the Runge-Kutta weight beta of substep %d", substep + 1);
    lineup.patterns = &alpha;
    consider(&lineup, "the Runge-Kutta weight alpha of substep %d", substep + 1);
    return accuse(&lineup);
}
