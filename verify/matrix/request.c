#include "verify/matrix/request.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/case_argument.h"
#include "cli/base/placement_options.h"
#include "core/base/paths.h"
#include "core/case/parse.h"
#include "ranks/footprint.h"
#include "verify/checks/checks.h"

enum { MAX_DEVICES = 1 << 16, MPI_WISH_BOTH = 3, MAX_KERNELS = 60 /* a table has 64 columns */ };

static struct error *read_counts(const struct arguments *arguments, struct request *request)
{
    TRY(arguments_counts(arguments, "devices", "1-16", MAX_DEVICES, &request->counts));
    if (request->division.kind != DIVIDE_GIVEN)
        return NULL;
    int devices = (int)int3_product(request->division.parts);
    bool listed = !arguments_has(arguments, "devices");
    for (unsigned i = 0; i < request->counts->len; i++)
        listed |= g_array_index(request->counts, int, i) == devices;
    if (!listed)
        return error_input("--decomp %s is for %d devices, and --devices says %s; drop one",
                           arguments_text(arguments, "decomp"), devices,
                           arguments_text(arguments, "devices"));
    g_array_set_size(request->counts, 0);
    g_array_append_val(request->counts, devices);
    return NULL;
}

/* A file, or else one of the shipped kernels. */
static struct error *find_kernel(const char *name, struct kernel_choice *choice)
{
    if (strcmp(name, "default") == 0)
        return NULL;
    g_autofree char *folder = paths_own("share/lockstep/kernels");
    g_autofree char *shipped =
        g_strdup_printf("%s/%s%s", folder, name, strchr(name, '.') ? "" : ".cu");
    bool use_shipped = access(name, F_OK) != 0 && !strchr(name, '/') && access(shipped, F_OK) == 0;
    const char *path = use_shipped ? shipped : name;
    if (access(path, R_OK) != 0)
        return error_input("--kernel %s: %s", name, g_strerror(errno));
    g_strlcpy(choice->path, path, sizeof choice->path);
    return NULL;
}

static struct error *read_block(const char *text, struct kernel_choice *choice)
{
    choice->untuned = text && g_ascii_strcasecmp(text, "own") == 0;
    if (!text || choice->untuned || g_ascii_strcasecmp(text, "auto") == 0)
        return NULL;
    /* A lone number could mean the threads in all or along each axis. */
    SCOPED(error_clear) struct error *unreadable = parse_int3(text, 1, 1024, &choice->block);
    if (unreadable || text[strspn(text, G_CSET_DIGITS)] == '\0')
        return error_input("--block %s: expected auto, own, or the threads along x, y and z, such "
                           "as 32x4x1",
                           text);
    return NULL;
}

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

static struct error *read_kernels(const struct arguments *arguments, GArray *kernels)
{
    g_autoptr(GString) options = g_string_new(NULL);
    for (const char *const *line = arguments_all(arguments, "kernel-options"); *line; line++)
        g_string_append_printf(options, "%s ", *line);
    for (const char *const *define = arguments_all(arguments, "define"); *define; define++) {
        g_autofree char *quoted = g_shell_quote(*define);
        g_string_append_printf(options, "-D%s ", quoted);
    }

    const char *const *names = arguments_all(arguments, "kernel");
    const char *const only_default[] = {"default", NULL};
    for (names = *names ? names : only_default; *names; names++) {
        struct kernel_choice choice = {0};
        if (kernels->len == MAX_KERNELS)
            return error_input("--kernel: compare at most %d kernels at a time", MAX_KERNELS);
        TRY(find_kernel(*names, &choice));
        TRY(read_block(arguments_text(arguments, "block"), &choice));
        if (g_strlcpy(choice.options, options->str, sizeof choice.options) >= sizeof choice.options)
            return error_input("the compiler options are longer than %zu characters",
                               sizeof choice.options - 1);
        g_array_append_val(kernels, choice);
    }
    return NULL;
}

struct error *request_read(const struct arguments *arguments, struct request *request)
{
    *request = (struct request){
        .arguments = arguments,
        .corners = arguments_has(arguments, "corners"),
        .schedule_seed = 1,
        .truth = !arguments_has(arguments, "no-truth"),
        .kernels = g_array_new(false, false, sizeof(struct kernel_choice)),
    };
    int mpi = MPI_WISH_AUTO, checks = CHECKS_AUTO;
    TRY(arguments_choice(arguments, "mpi", &mpi));
    TRY(arguments_choice(arguments, "checks", &checks));
    request->both_paths = mpi == MPI_WISH_BOTH;
    request->mpi = request->both_paths ? MPI_WISH_STAGED : mpi;
    request->checks = checks;
    TRY(arguments_int(arguments, "schedule-seed", 0, INT_MAX, &request->schedule_seed));
    TRY(arguments_int(arguments, "truth-cells", 1, INT_MAX, &request->truth_cells));
    TRY(executor_read(arguments, &request->executor));
    if (request->checks == CHECKS_ON && request->executor == EXECUTOR_HARDWARE)
        return error_input("--checks on needs the emulator, and a GPU is required; keep one");
    if (request->checks == CHECKS_ON)
        request->executor = EXECUTOR_EMULATED;
    TRY(division_read(arguments, &request->division));
    TRY(read_counts(arguments, request));
    TRY(read_architecture(arguments_text(arguments, "arch"), &request->architecture));
    TRY(read_kernels(arguments, request->kernels));
    TRY(case_argument_read(arguments, &request->spec));
    return check_validate(&request->spec);
}

void request_free(struct request *request)
{
    g_clear_pointer(&request->counts, g_array_unref);
    g_clear_pointer(&request->kernels, g_array_unref);
}

bool request_repeats(const struct request *request, const struct kernel_choice *kernel)
{
    g_autofree char *file = realpath(kernel->path, NULL);
    for (const struct kernel_choice *earlier = (const void *)request->kernels->data;
         earlier < kernel; earlier++) {
        g_autofree char *other = realpath(earlier->path, NULL);
        if (g_str_equal(earlier->path, kernel->path) || (file && g_strcmp0(file, other) == 0))
            return true;
    }
    return false;
}

static struct error *require_room(const struct request *request, const struct row *row,
                                  const struct ranks *ranks)
{
    if (row->devices > ranks->size)
        return error_input("needs %d ranks, and was started with %d", row->devices, ranks->size);
    /* The initial state and two trajectories; the gate holds four more for a user's kernel. The CPU
     * solver's three fit where the emulated device's are, and on hardware come on top. */
    int states = (arguments_has(request->arguments, "kernel") ? 9 : 5) +
                 (device_is_emulated(ranks->device) ? 0 : 3);
    const struct case_spec *spec = &request->spec;
    double state = (double)state_bytes(
        &(struct state){.box = box_of_size(spec->cells), .precision = spec->precision});
    struct placement placement = {.backend = BACKEND_GPU,
                                  .exchange.decomposition = row->decomposition};
    return footprint_require(ranks, spec, &placement, states * state);
}

static void add_row(GArray *rows, const struct request *request, const struct division *division,
                    int devices, const struct ranks *ranks)
{
    struct row row = {.devices = devices};
    SCOPED(error_clear)
    struct error *obstacle =
        division_resolve(division, &request->spec, devices,
                         ranks ? ranks_per_node(ranks, devices) : 1, &row.decomposition);
    if (!obstacle && ranks)
        obstacle = require_room(request, &row, ranks);
    if (obstacle)
        row.skipped = g_strdup(obstacle->message);
    g_array_append_val(rows, row);
}

static void row_clear(void *row)
{
    g_free(((struct row *)row)->skipped);
}

GArray *request_rows(const struct request *request, const struct ranks *ranks)
{
    GArray *rows = g_array_new(false, false, sizeof(struct row));
    g_array_set_clear_func(rows, row_clear);
    for (unsigned i = 0; i < request->counts->len; i++) {
        int devices = g_array_index(request->counts, int, i);
        struct division division = request->division;
        if (division.kind != DIVIDE_ALL) {
            add_row(rows, request, &division, devices, ranks);
            continue;
        }
        g_autoptr(GArray) all = decomposition_factorisations(devices);
        division.kind = DIVIDE_GIVEN;
        for (unsigned j = 0; j < all->len; j++) {
            division.parts = g_array_index(all, struct int3, j);
            add_row(rows, request, &division, devices, ranks);
        }
    }
    return rows;
}
