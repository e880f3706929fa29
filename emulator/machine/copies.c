/* cp.async. A copy lands as late as it may: when its thread waits for it. */
#include "emulator/machine/machine.h"

struct copy {
    const struct ptx_instruction *op;
    char *target;
    uint32_t lane;
    uint32_t commits; /* by its thread since it started */
    char data[16];
};

GArray *copies_new(void)
{
    return g_array_new(false, false, sizeof(struct copy));
}

bool copy_start(struct site site)
{
    const struct ptx_instruction *op = site.op;
    uint64_t target = operand_value(site.frame, &op->inputs[0], site.lane);
    uint64_t source = operand_value(site.frame, &op->inputs[1], site.lane);
    size_t bytes = op->inputs[2].constant, filled = bytes;
    if (op->input_count > 3) {
        uint64_t last = operand_value(site.frame, &op->inputs[3], site.lane);
        filled = op->inputs[3].type.kind != 'p' ? last : last ? 0 : bytes;
    }
    if (filled > bytes)
        return site_fault(site, CUDA_ERROR_ILLEGAL_INSTRUCTION,
                          "an asynchronous copy of %zu bytes is told to read %zu", bytes, filled);
    if ((target | (filled ? source : 0)) & (bytes - 1))
        return site_fault(site, CUDA_ERROR_MISALIGNED_ADDRESS,
                          "misaligned: an asynchronous copy of %zu bytes from 0x%llx to 0x%llx",
                          bytes, (unsigned long long)source, (unsigned long long)target);
    /* The copy has no type, so it counts as the fewest values that it could be. */
    size_t size = bytes > 4 ? 8 : 4;
    struct copy copy = {.op = op, .lane = site.lane};
    if (filled) {
        size_t unit = MIN(size, filled & -filled);
        const char *data =
            site_access(site, SPACE_GLOBAL, source, unit, filled / unit, ACCESS_READ);
        if (!data)
            return false;
        memcpy(copy.data, data, filled);
    }
    if (!(copy.target = site_access(site, SPACE_SHARED, target, size, bytes / size, ACCESS_WRITE)))
        return false;
    shared_mark_copy(site, copy.target, bytes, true);
    g_array_append_val(site.warp->copies, copy);
    return true;
}

void copies_commit(struct warp *warp, uint32_t lanes)
{
    for (guint i = 0; i < warp->copies->len; i++) {
        struct copy *copy = &g_array_index(warp->copies, struct copy, i);
        copy->commits += lanes >> copy->lane & 1;
    }
}

void copies_wait(struct warp *warp, uint32_t lanes, uint64_t kept)
{
    guint left = 0;
    for (guint i = 0; i < warp->copies->len; i++) {
        struct copy copy = g_array_index(warp->copies, struct copy, i);
        if (lanes >> copy.lane & 1 && copy.commits > kept) {
            size_t bytes = copy.op->inputs[2].constant;
            memcpy(copy.target, copy.data, bytes);
            shared_mark_copy((struct site){warp, NULL, copy.op, copy.lane}, copy.target, bytes,
                             false);
        } else {
            g_array_index(warp->copies, struct copy, left++) = copy;
        }
    }
    if (left < warp->copies->len)
        g_array_set_size(warp->copies, left);
}
