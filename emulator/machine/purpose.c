/* What a kernel does with the value of a load or an atomic, as far as its code shows. The checks
 * ask, where the instruction alone does not tell a race from an idiom. */
#include "emulator/machine/machine.h"

enum { FOLLOWED_INSTRUCTIONS = 96, PURPOSE_KNOWN = 1 << 7 };

static bool instruction_reads(const struct ptx_instruction *op, int reg)
{
    bool reads = op->guard.reg == reg;
    for (int i = 0; i < op->input_count; i++)
        reads |= op->inputs[i].reg == reg;
    return reads;
}

static bool result_is_used(const struct ptx_function *function, const struct ptx_instruction *op)
{
    for (int pc = 0; op->output_count && pc < function->length; pc++)
        if (instruction_reads(&function->code[pc], op->outputs[0].reg))
            return true;
    return false;
}

/* How a register's value comes from the one that is followed. */
enum { FROM_ANYHOW = 1, FROM_INTEGERS = 2, FROM_MOVES = 4 };

/* Follows the value down the code, past any branches. */
static unsigned value_follow(const struct ptx_function *function, int start)
{
    g_autofree uint8_t *from = g_new0(uint8_t, function->register_count);
    const struct ptx_instruction *source = &function->code[start];
    for (int i = 0; i < source->output_count; i++)
        from[source->outputs[i].reg] = FROM_ANYHOW | FROM_INTEGERS | FROM_MOVES;
    unsigned purpose = 0;
    for (int pc = start + 1; pc < MIN(function->length, start + FOLLOWED_INSTRUCTIONS); pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        unsigned inputs = 0, guard = from[op->guard.reg];
        for (int i = 0; i < op->input_count; i++)
            inputs |= from[op->inputs[i].reg];
        if (op->action == ACTION_BRANCH && guard &&
            (guard & FROM_INTEGERS || op->targets[0] <= start))
            purpose |= PURPOSE_POLL;
        /* What a function returns is out of sight. */
        if (op->action == ACTION_STORE && inputs & FROM_MOVES && op->type.kind != 'f' &&
            strstr(op->mnemonic, ".param"))
            purpose |= PURPOSE_POLL;
        if (op->action == ACTION_ATOMIC && op->mode == MODE_cas &&
            from[op->inputs[1].reg] & FROM_MOVES)
            purpose |= PURPOSE_GUESS;
        if (op->action == ACTION_LOAD || op->action == ACTION_ATOMIC)
            inputs = 0;
        if (!g_str_has_prefix(op->mnemonic, "mov."))
            inputs &= op->type.kind == 'f' ? FROM_ANYHOW : FROM_ANYHOW | FROM_INTEGERS;
        for (int i = 0; i < op->output_count; i++)
            from[op->outputs[i].reg] = (uint8_t)inputs;
    }
    return purpose;
}

unsigned worker_purpose(struct worker *worker, const struct ptx_instruction *op)
{
    if (!worker->purposes)
        worker->purposes = g_hash_table_new(NULL, NULL);
    unsigned purpose = GPOINTER_TO_UINT(g_hash_table_lookup(worker->purposes, op));
    const GPtrArray *functions = worker->grid->program->functions;
    for (guint i = 0; !purpose && i < functions->len; i++) {
        const struct ptx_function *function = functions->pdata[i];
        size_t pc = ((uintptr_t)op - (uintptr_t)function->code) / sizeof *op;
        if (pc >= (size_t)function->length)
            continue;
        purpose = PURPOSE_KNOWN | value_follow(function, (int)pc) |
                  (result_is_used(function, op) ? PURPOSE_USED : 0);
        g_hash_table_insert(worker->purposes, (void *)op, GUINT_TO_POINTER(purpose));
    }
    return purpose;
}
