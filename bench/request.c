#include "bench/request.h"

#include "bench/samples.h"
#include "core/base/suggest.h"
#include "core/case/parse.h"
#include "core/case/settings.h"

static const char *const NAMES[] = {"strong",  "overlap", "weak", "order",
                                    "speedup", "energy",  NULL};

const char *experiment_name(enum experiment experiment)
{
    return experiment == EXPERIMENT_RATES ? "rates" : NAMES[experiment];
}

static struct error *want(const char *name, bool *wanted)
{
    for (int i = 0; NAMES[i]; i++) {
        if (g_ascii_strcasecmp(name, NAMES[i]) == 0) {
            wanted[i] = true;
            return NULL;
        }
    }
    const char *nearest = suggest_nearest(name, NAMES);
    if (nearest)
        return error_input("unknown experiment \"%s\"; did you mean \"%s\"?", name, nearest);
    g_autofree char *all = g_strjoinv(", ", (char **)NAMES);
    return error_input("unknown experiment \"%s\"; there are %s", name, all);
}

static struct error *read_experiments(const struct arguments *arguments, bool *wanted)
{
    for (int i = 0; NAMES[i]; i++)
        wanted[i] = arguments->operands->len == 0;
    for (unsigned i = 0; i < arguments->operands->len; i++) {
        g_auto(GStrv) names = g_strsplit(arguments_operand(arguments, i), ",", -1);
        for (char **name = names; *name; name++)
            TRY(**name ? want(*name, wanted) : NULL);
    }
    for (enum experiment scaling = 0; scaling <= EXPERIMENT_ORDER; scaling++)
        wanted[EXPERIMENT_RATES] |= wanted[scaling];
    return NULL;
}

/* The operands here are experiments, where request_read would take one for a case. */
static struct error *read_common(const struct arguments *arguments, struct request *common)
{
    g_autoptr(GPtrArray) none = g_ptr_array_new();
    struct arguments options = *arguments;
    options.operands = none;
    struct error *error = request_read(&options, common);
    common->arguments = arguments;
    TRY(error);
    for (unsigned i = common->kernels->len; i-- > 0;) {
        if (request_repeats(common, &g_array_index(common->kernels, struct kernel_choice, i)))
            g_array_remove_index(common->kernels, i);
    }
    if (!arguments_has(arguments, "devices") && common->division.kind != DIVIDE_GIVEN)
        g_array_set_size(common->counts, 0);
    return NULL;
}

static void add_grid(GArray *grids, struct int3 cells)
{
    for (unsigned i = 0; i < grids->len; i++) {
        if (int3_equal(g_array_index(grids, struct int3, i), cells))
            return;
    }
    g_array_append_val(grids, cells);
}

static struct error *read_grids(const struct arguments *arguments, struct bench_request *request)
{
    for (const char *const *text = arguments_all(arguments, "grid"); *text; text++) {
        struct int3 cells;
        TRY(error_at(parse_cells(*text, &cells), "--grid %s", *text));
        add_grid(request->grids, cells);
    }
    for (const char *const *text = arguments_all(arguments, "set"); *text; text++) {
        SCOPED(setting_clear) struct setting setting = {0};
        TRY(setting_from_option(*text, &setting));
        if (g_str_equal(setting.section, "grid") && g_str_equal(setting.key, "cells"))
            add_grid(request->grids, request->common.spec.cells);
    }
    return NULL;
}

static struct error *read_backend(const struct arguments *arguments, struct bench_request *request)
{
    int backend = -1;
    TRY(arguments_choice(arguments, "backend", &backend));
    request->cpu_only = backend == BACKEND_CPU;
    static const char *const FOR_GPU[] = {"kernel", "define", "kernel-options", "require-gpu"};
    for (size_t i = 0; i < G_N_ELEMENTS(FOR_GPU); i++) {
        if (request->cpu_only && arguments_has(arguments, FOR_GPU[i]))
            return error_input("--%s is for the GPU, and --backend says cpu; drop one", FOR_GPU[i]);
    }
    if (backend == BACKEND_GPU && request->common.executor == EXECUTOR_EMULATED)
        return error_input("--backend gpu contradicts --executor emulated: the emulator's time "
                           "says nothing of a GPU's, and is never measured");
    if (backend == BACKEND_GPU)
        request->common.executor = EXECUTOR_HARDWARE;
    return NULL;
}

struct error *bench_request_read(const struct arguments *arguments, struct bench_request *request)
{
    bool full = arguments_has(arguments, "full");
    *request = (struct bench_request){
        .full = full,
        .oversubscribe = arguments_has(arguments, "oversubscribe"),
        .grids = g_array_new(false, false, sizeof(struct int3)),
        .samples = 9,
        .seconds = full ? 2 : 0.25,
    };
    TRY(read_experiments(arguments, request->wanted));
    TRY(read_common(arguments, &request->common));
    if (!g_str_equal(request->common.spec.initial.kind, "random"))
        return error_input("bench times random fields, as the paper does; leave initial.kind and "
                           "initial.file alone");
    TRY(read_grids(arguments, request));
    TRY(read_backend(arguments, request));
    TRY(arguments_int(arguments, "samples", MIN_SAMPLES, MAX_SAMPLES, &request->samples));
    TRY(arguments_real(arguments, "seconds", 0, 3600, &request->seconds));
    double percent = 5;
    TRY(arguments_real(arguments, "tolerance", 0, 1000, &percent));
    request->tolerance = percent / 100;
    TRY(arguments_real(arguments, "cpu-tdp", 1, 1e4, &request->tdp_watts[BACKEND_CPU]));
    return arguments_real(arguments, "gpu-tdp", 1, 1e4, &request->tdp_watts[BACKEND_GPU]);
}

void bench_request_free(struct bench_request *request)
{
    request_free(&request->common);
    g_clear_pointer(&request->grids, g_array_unref);
}
