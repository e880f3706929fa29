#include "cli/base/placement_options.h"

#include <string.h>

#include "core/case/parse.h"

enum { MAX_PARTS = 1024, MAX_DEVICES = 1 << 16 };

struct error *division_read(const struct arguments *arguments, struct division *division)
{
    *division = (struct division){.mapping = -1};
    TRY(arguments_choice(arguments, "mapping", &division->mapping));
    TRY(arguments_int(arguments, "per-node", 1, MAX_PARTS, &division->per_node));
    const char *text = arguments_text(arguments, "decomp");
    static const char *const KINDS[] = {"auto", "all", "morton"};
    for (size_t kind = 0; kind < G_N_ELEMENTS(KINDS); kind++) {
        division->kind = kind;
        if (!text || g_ascii_strcasecmp(text, KINDS[kind]) == 0)
            return NULL;
    }
    division->kind = DIVIDE_GIVEN;
    /* A lone number could mean the devices in all or along each axis. */
    SCOPED(error_clear) struct error *unreadable = parse_int3(text, 1, MAX_PARTS, &division->parts);
    if (unreadable || text[strspn(text, "0123456789")] == '\0')
        return error_input("--decomp %s: expected auto, all, morton, or the devices along x, y and "
                           "z, such as 2x2x4",
                           text);
    return NULL;
}

struct error *device_counts_read(const struct arguments *arguments, const struct division *division,
                                 GArray **counts)
{
    TRY(arguments_counts(arguments, "devices", "1-16", MAX_DEVICES, counts));
    if (division->kind != DIVIDE_GIVEN)
        return NULL;
    int devices = (int)int3_product(division->parts);
    bool listed = !arguments_has(arguments, "devices");
    for (unsigned i = 0; i < (*counts)->len; i++)
        listed |= g_array_index(*counts, int, i) == devices;
    if (!listed)
        return error_input("--decomp %s is for %d devices, and --devices says %s; drop one",
                           arguments_text(arguments, "decomp"), devices,
                           arguments_text(arguments, "devices"));
    g_array_set_size(*counts, 0);
    g_array_append_val(*counts, devices);
    return NULL;
}

struct error *executor_read(const struct arguments *arguments, enum executor *executor)
{
    int choice = EXECUTOR_AUTO;
    TRY(arguments_choice(arguments, "executor", &choice));
    bool required = arguments_has(arguments, "require-gpu");
    if (required && choice == EXECUTOR_EMULATED)
        return error_input("--require-gpu contradicts --executor emulated; keep one");
    *executor = required ? EXECUTOR_HARDWARE : (enum executor)choice;
    return NULL;
}
