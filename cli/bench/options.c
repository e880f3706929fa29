#include "cli/bench/options.h"

#include <stdlib.h>
#include <string.h>

#include "bench/samples.h"
#include "cli/base/kernel_options.h"
#include "cli/base/placement_options.h"
#include "core/base/embed.h"
#include "core/base/suggest.h"
#include "core/case/parse.h"
#include "core/case/settings.h"
#include "verify/checks/checks.h"

EMBED(TIMED_CASE, "cases/default.ini");

static struct error *want(const char *name, bool *wanted)
{
    const char *names[EXPERIMENTS] = {NULL};
    for (enum experiment experiment = 0; experiment < EXPERIMENT_RATES; experiment++) {
        names[experiment] = experiment_name(experiment);
        if (g_ascii_strcasecmp(name, names[experiment]) == 0) {
            wanted[experiment] = true;
            return NULL;
        }
    }
    const char *nearest = suggest_nearest(name, names);
    if (nearest)
        return error_input("unknown experiment \"%s\"; did you mean \"%s\"?", name, nearest);
    g_autofree char *all = g_strjoinv(", ", (char **)names);
    return error_input("unknown experiment \"%s\"; there are %s", name, all);
}

static struct error *read_experiments(const struct arguments *arguments, bool *wanted)
{
    for (enum experiment experiment = 0; experiment < EXPERIMENT_RATES; experiment++)
        wanted[experiment] = arguments->operands->len == 0;
    for (unsigned i = 0; i < arguments->operands->len; i++) {
        g_auto(GStrv) names = g_strsplit(arguments_operand(arguments, i), ",", -1);
        for (char **name = names; *name; name++)
            TRY(**name ? want(*name, wanted) : NULL);
    }
    for (enum experiment scaling = 0; experiment_is_scaling(scaling); scaling++)
        wanted[EXPERIMENT_RATES] |= wanted[scaling];
    return NULL;
}

static void drop_repeated_files(GArray *kernels)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (unsigned i = 0; i < kernels->len;) {
        const char *path = g_array_index(kernels, struct kernel_choice, i).path;
        char *file = realpath(path, NULL);
        if (g_hash_table_add(seen, file ? file : g_strdup(path)))
            i++;
        else
            g_array_remove_index(kernels, i);
    }
}

static struct error *read_placement(const struct arguments *arguments,
                                    struct bench_options *options)
{
    int mpi = MPI_WISH_AUTO;
    TRY(arguments_choice(arguments, "mpi", &mpi));
    options->mpi = mpi;
    TRY(executor_read(arguments, &options->executor));
    TRY(division_read(arguments, &options->division));
    TRY(device_counts_read(arguments, &options->division, &options->counts));
    if (!arguments_has(arguments, "devices") && options->division.kind != DIVIDE_GIVEN)
        g_array_set_size(options->counts, 0);
    TRY(kernels_read(arguments, &options->kernels));
    drop_repeated_files(options->kernels);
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

static struct error *read_grids(const struct arguments *arguments, struct bench_options *options)
{
    for (const char *const *text = arguments_all(arguments, "grid"); *text; text++) {
        struct int3 cells;
        TRY(error_at(parse_cells(*text, &cells), "--grid %s", *text));
        add_grid(options->grids, cells);
    }
    for (const char *const *text = arguments_all(arguments, "set"); *text; text++) {
        SCOPED(setting_clear) struct setting setting = {0};
        TRY(setting_from_option(*text, &setting));
        if (g_str_equal(setting.section, "grid") && g_str_equal(setting.key, "cells"))
            add_grid(options->grids, options->spec.cells);
    }
    return NULL;
}

static struct error *read_backend(const struct arguments *arguments, struct bench_options *options)
{
    int backend = -1;
    TRY(arguments_choice(arguments, "backend", &backend));
    options->cpu_only = backend == BACKEND_CPU;
    static const char *const FOR_GPU[] = {"kernel", "define", "kernel-options", "require-gpu"};
    for (size_t i = 0; i < G_N_ELEMENTS(FOR_GPU); i++) {
        if (options->cpu_only && arguments_has(arguments, FOR_GPU[i]))
            return error_input("--%s is for the GPU, and --backend says cpu; drop one", FOR_GPU[i]);
    }
    if (backend == BACKEND_GPU && options->executor == EXECUTOR_EMULATED)
        return error_input("--backend gpu contradicts --executor emulated: the emulator's time "
                           "says nothing of a GPU's, and is never measured");
    if (backend == BACKEND_GPU)
        options->executor = EXECUTOR_HARDWARE;
    return NULL;
}

struct error *bench_options_read(const struct arguments *arguments, struct bench_options *options)
{
    bool full = arguments_has(arguments, "full");
    *options = (struct bench_options){
        .full = full,
        .corners = arguments_has(arguments, "corners"),
        .oversubscribe = arguments_has(arguments, "oversubscribe"),
        .grids = g_array_new(false, false, sizeof(struct int3)),
        .samples = 9,
        .seconds = full ? 2 : 0.25,
    };
    TRY(read_experiments(arguments, options->wanted));
    TRY(read_placement(arguments, options));
    TRY(case_parse("built-in case", TIMED_CASE, strlen(TIMED_CASE), arguments_all(arguments, "set"),
                   &options->spec));
    TRY(check_validate(&options->spec));
    if (!g_str_equal(options->spec.initial.kind, "random"))
        return error_input("bench times random fields, as the paper does; leave initial.kind and "
                           "initial.file alone");
    TRY(read_grids(arguments, options));
    TRY(read_backend(arguments, options));
    TRY(arguments_int(arguments, "samples", MIN_SAMPLES, MAX_SAMPLES, &options->samples));
    TRY(arguments_real(arguments, "seconds", 0, 3600, &options->seconds));
    double percent = 5;
    TRY(arguments_real(arguments, "tolerance", 0, 1000, &percent));
    options->tolerance = percent / 100;
    TRY(arguments_real(arguments, "cpu-tdp", 1, 1e4, &options->tdp_watts[BACKEND_CPU]));
    return arguments_real(arguments, "gpu-tdp", 1, 1e4, &options->tdp_watts[BACKEND_GPU]);
}

void bench_options_free(struct bench_options *options)
{
    g_clear_pointer(&options->counts, g_array_unref);
    g_clear_pointer(&options->kernels, g_array_unref);
    g_clear_pointer(&options->grids, g_array_unref);
}
