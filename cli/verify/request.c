#include "cli/verify/request.h"

#include <stdlib.h>
#include <string.h>

#include "cli/base/case_argument.h"
#include "cli/base/kernel_options.h"
#include "cli/base/placement_options.h"

enum { MPI_WISH_BOTH = 3 };

/* sm_80, compute_80, 80 or 8.0. */
static struct error *read_architecture(const char *text, int *architecture)
{
    static const char FORM[] = "^\\s*(sm_?|compute_)?[1-9][0-9]?\\.?[0-9]\\s*$";
    if (text && !g_regex_match_simple(FORM, text, G_REGEX_CASELESS | G_REGEX_RAW, 0))
        return error_input("--arch %s: expected an architecture such as sm_80", text);
    for (; text && *text; text++)
        *architecture = g_ascii_isdigit(*text) ? 10 * *architecture + *text - '0' : *architecture;
    return NULL;
}

/* A file that is named twice goes by its first name. */
static struct error *read_kernels(const struct arguments *arguments, GArray *kernels)
{
    g_autoptr(GArray) choices = NULL;
    TRY(kernels_read(arguments, &choices));
    const char *const *names = arguments_all(arguments, "kernel");
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (unsigned k = 0; k < choices->len; k++) {
        struct verify_kernel kernel = {*names ? names[k] : "default",
                                       g_array_index(choices, struct kernel_choice, k)};
        char *file = realpath(kernel.choice.path, NULL);
        if (g_hash_table_add(seen, file ? file : g_strdup(kernel.choice.path)))
            g_array_append_val(kernels, kernel);
    }
    return NULL;
}

static struct error *read_search(const struct arguments *arguments, struct verify_options *options)
{
    const char *list = arguments_text(arguments, "search");
    options->search.thorough = arguments_has(arguments, "thorough");
    options->searches = list || options->search.thorough || arguments_has(arguments, "kernel");
    g_autofree char *lower = g_ascii_strdown(list ? list : "all", -1);
    g_strstrip(lower);
    if (g_str_equal(lower, "off")) {
        options->searches = false;
        return options->search.thorough
                   ? error_input("--thorough widens the search, and --search is off; keep one")
                   : NULL;
    }
    if (g_str_equal(lower, "all"))
        return NULL;
    char **names = options->search.only =
        g_regex_split_simple("\\s*,\\s*|\\s+", *lower ? lower : ",", G_REGEX_RAW, 0);
    return error_at(search_require_names(names), "--search");
}

struct error *verify_request_read(const struct arguments *arguments, struct verify_request *request)
{
    *request = (struct verify_request){arguments, .compare = arguments_has(arguments, "kernel")};
    struct verify_options *options = &request->options;
    *options = (struct verify_options){
        .kernels = g_array_new(false, false, sizeof(struct verify_kernel)),
        .corners = arguments_has(arguments, "corners"),
        .schedule_seed = 1,
        .truth = !arguments_has(arguments, "no-truth"),
        .strict = arguments_has(arguments, "strict"),
        .slices = arguments_has(arguments, "html"),
    };
    int mpi = MPI_WISH_AUTO, checks = CHECKS_AUTO;
    TRY(arguments_choice(arguments, "mpi", &mpi));
    TRY(arguments_choice(arguments, "checks", &checks));
    options->both_paths = mpi == MPI_WISH_BOTH;
    options->mpi = options->both_paths ? MPI_WISH_STAGED : mpi;
    options->checks = checks;
    TRY(arguments_int(arguments, "schedule-seed", 0, INT_MAX, &options->schedule_seed));
    TRY(arguments_int(arguments, "truth-cells", 1, INT_MAX, &options->truth_cells));
    TRY(executor_read(arguments, &request->executor));
    if (options->checks == CHECKS_ON && request->executor == EXECUTOR_HARDWARE)
        return error_input("--checks on needs the emulator, and a GPU is required; keep one");
    if (options->checks == CHECKS_ON)
        request->executor = EXECUTOR_EMULATED;
    TRY(division_read(arguments, &options->division));
    TRY(device_counts_read(arguments, &options->division, &options->counts));
    TRY(read_architecture(arguments_text(arguments, "arch"), &options->architecture));
    TRY(read_search(arguments, options));
    TRY(read_kernels(arguments, options->kernels));
    TRY(case_argument_read(arguments, &options->spec));
    return check_validate(&options->spec);
}

void verify_request_free(struct verify_request *request)
{
    g_clear_pointer(&request->options.search.only, g_strfreev);
    g_clear_pointer(&request->options.counts, g_array_unref);
    g_clear_pointer(&request->options.kernels, g_array_unref);
}

static void append_word(GString *line, const char *word)
{
    static const char PLAIN[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "+,-./:=_";
    g_autofree char *quoted = word[strspn(word, PLAIN)] ? g_shell_quote(word) : g_strdup(word);
    g_string_append_printf(line, "%s%s", line->len ? " " : "", quoted);
}

char *verify_request_repeat(const struct verify_request *request, const struct placement *placement,
                            bool emulated, const char *search)
{
    static const char *const KEPT[] = {"set",         "kernel-options", "define", "executor",
                                       "truth-cells", "schedule-seed",  "arch",   "block"};
    const struct arguments *arguments = request->arguments;
    const struct decomposition *decomposition = &placement->exchange.decomposition;
    GString *line = g_string_new(NULL);
    append_word(line, arguments->argv[0]);
    append_word(line, "verify");
    if (arguments_operand(arguments, 0))
        append_word(line, arguments_operand(arguments, 0));
    if (decomposition->mapping == MAPPING_OPTIMAL && int3_product(decomposition->node_parts) > 1)
        g_string_append_printf(line, " --devices %d --per-node %d",
                               decomposition_ranks(decomposition),
                               (int)int3_product(decomposition->node_parts));
    else
        g_string_append_printf(line, " --decomp %dx%dx%d", INT3_PARTS(decomposition->parts));
    if (decomposition->mapping == MAPPING_MORTON)
        g_string_append(line, " --mapping morton");
    g_string_append_printf(line, " --mpi %s%s", mpi_path_name(placement->gpu.path),
                           placement->exchange.corners ? " --corners" : "");
    if (emulated)
        g_string_append_printf(line, " --checks %s", placement->gpu.checks ? "on" : "off");
    if (*placement->gpu.kernel.path) {
        append_word(line, "--kernel");
        append_word(line, placement->gpu.kernel.path);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(KEPT); i++) {
        for (const char *const *value = arguments_all(arguments, KEPT[i]); *value; value++) {
            g_autofree char *option = g_strdup_printf("--%s=%s", KEPT[i], *value);
            append_word(line, option);
        }
    }
    if (search) {
        append_word(line, "--search");
        append_word(line, search);
    }
    return g_string_free(line, false);
}
