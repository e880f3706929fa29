/* Writes a plan's segments as C, in the terms of prelude.h. */
#include "emulator/isa/forms.h"
#include "emulator/native/plan.h"

/* In an expression, $0, $1 and $2 are the inputs as vectors of their types and #0, #1 and #2 as
 * unsigned ones; @ is the result's type, ` the unsigned type of its width and ' that width. */
struct translation {
    const char *pattern, *expression;
};

#define WORDS " b32|b64|u32|u64|s32|s64"
#define INTEGERS " u32|u64|s32|s64"
#define FLOATS " f32|f64"
#define ANY WORDS "|f32|f64"
#define TEST(condition) "CONVERT(" condition ", u32) & 1"
#define SIGN "((`_lane)1 << (' - 1))"
#define EXTREME(beats, tie)                                                                        \
    "SELECT((`)($0 == $1), #0 " tie " #1, SELECT((`)(($0 " beats " $1) | ($1 != $1)), #0, #1))"

static const struct translation translations[] = {
    {"fma rn" FLOATS, "fma_@($0, $1, $2)"},
    {"add rn?" FLOATS, "$0 + $1"},
    {"sub rn?" FLOATS, "$0 - $1"},
    {"mul rn?" FLOATS, "$0 * $1"},
    {"div rn|full" FLOATS, "$0 / $1"},
    {"rcp rn" FLOATS, "1 / $0"},
    {"sqrt rn" FLOATS, "sqrt_@($0)"},
    {"neg" FLOATS, "-$0"},
    {"abs" FLOATS, "#0 & ~" SIGN},
    {"copysign" FLOATS, "SELECT(" SIGN ", #0, #1)"},
    {"min f64", EXTREME("<", "|")},
    {"max f64", EXTREME(">", "&")},
    {"mov pred|b32|b64|u32|u64|s32|s64|f32|f64", "#0"},
    {"cvta to? global|const u64", "#0"},
    {"add" INTEGERS, "#0 + #1"},
    {"sub" INTEGERS, "#0 - #1"},
    {"neg" INTEGERS, "-#0"},
    {"abs" INTEGERS, "SELECT((`)($0 < 0), -#0, #0)"},
    {"min" INTEGERS, "SELECT((`)($0 < $1), #0, #1)"},
    {"max" INTEGERS, "SELECT((`)($0 < $1), #1, #0)"},
    {"mul lo" INTEGERS, "#0 * #1"},
    {"mad lo" INTEGERS, "#0 * #1 + #2"},
    {"mul wide u32|s32", "CONVERT($0, @) * CONVERT($1, @)"},
    {"mad wide u32|s32", "(u64)(CONVERT($0, @) * CONVERT($1, @)) + #2"},
    {"mul hi u32", "CONVERT(CONVERT($0, u64) * CONVERT($1, u64) >> 32, u32)"},
    {"mul hi s32", "CONVERT(CONVERT($0, s64) * CONVERT($1, s64) >> 32, s32)"},
    /* Exact: a quotient of 32-bit numbers that is not whole is at least 2^-32 from being so. */
    {"div u32",
     "CONVERT(CONVERT($0, f64) / CONVERT($1 + (u32)($1 == 0), f64), u32) | (u32)($1 == 0)"},
    {"and pred|b32|b64", "#0 & #1"},
    {"or pred|b32|b64", "#0 | #1"},
    {"xor pred|b32|b64", "#0 ^ #1"},
    {"not pred", "#0 ^ 1"},
    {"not b32|b64", "~#0"},
    {"shl b32|b64", "#0 << CONVERT(#1 & (' - 1), `) & (`)(CONVERT(#1, `) < ')"},
    {"shr b32|b64|u32|u64", "#0 >> CONVERT(#1 & (' - 1), `) & (`)(CONVERT(#1, `) < ')"},
    {"shr s32|s64", "$0 >> CONVERT((#1 | (u32)(#1 >= ')) & (' - 1), @)"},
    {"selp" ANY, "SELECT(-CONVERT(#2, `), #0, #1)"},
    {"setp eq" ANY, TEST("$0 == $1")},
    {"setp ne" WORDS, TEST("$0 != $1")},
    {"setp lt|lo" ANY, TEST("$0 < $1")},
    {"setp le|ls" ANY, TEST("$0 <= $1")},
    {"setp gt|hi" ANY, TEST("$0 > $1")},
    {"setp ge|hs" ANY, TEST("$0 >= $1")},
    {"setp ne" FLOATS, TEST("($0 < $1) | ($0 > $1)")},
    {"setp equ" FLOATS, TEST("~(($0 < $1) | ($0 > $1))")},
    {"setp neu" FLOATS, TEST("$0 != $1")},
    {"setp ltu" FLOATS, TEST("~($0 >= $1)")},
    {"setp leu" FLOATS, TEST("~($0 > $1)")},
    {"setp gtu" FLOATS, TEST("~($0 <= $1)")},
    {"setp geu" FLOATS, TEST("~($0 < $1)")},
    {"setp num" FLOATS, TEST("($0 == $0) & ($1 == $1)")},
    {"setp nan" FLOATS, TEST("($0 != $0) | ($1 != $1)")},
    {"cvt" INTEGERS INTEGERS, "CONVERT($0, @)"},
    {"cvt rn" FLOATS INTEGERS, "CONVERT($0, @)"},
    {"cvt rn f32 f64", "CONVERT($0, @)"},
    {"cvt f64 f32", "CONVERT($0, @)"},
};

static bool is_move(const struct ptx_instruction *op)
{
    return g_str_has_prefix(op->mnemonic, "mov.");
}

/* The expression for output `index`, else NULL. */
static const char *expression_find(const struct ptx_instruction *op, int index)
{
    if (op->action != ACTION_COMPUTE || op->input_count == 0)
        return NULL;
    if (is_move(op) && op->input_count + op->output_count > 2) {
        if (op->type.bits != 64 || op->input_count + op->output_count > 3)
            return NULL;
        return op->input_count == 2 ? "CONVERT(#0, u64) | CONVERT(#1, u64) << 32"
               : index              ? "CONVERT(#0 >> 32, u32)"
                                    : "CONVERT(#0, u32)";
    }
    for (size_t i = 0; op->output_count == 1 && i < G_N_ELEMENTS(translations); i++)
        if (pattern_matches(translations[i].pattern, op->mnemonic))
            return translations[i].expression;
    return NULL;
}

bool translation_exists(const struct ptx_instruction *op)
{
    return expression_find(op, 0) != NULL;
}

/* A register's value within the segment being written: variable v<number>, of `type`. */
struct value {
    int segment, number;
    struct ptx_type type;
};

struct translator {
    const struct segment_plan *plan;
    GString *text;
    struct value *values;
    bool *escapes; /* whether a register is ever read from the frame */
    int segment, variables;
};

static int type_width(struct ptx_type type)
{
    return MAX(type.bits, 32);
}

static void type_write(GString *text, struct ptx_type type)
{
    g_string_append_printf(text, "%c%d", type.kind == 's' || type.kind == 'f' ? type.kind : 'u',
                           type_width(type));
}

/* Writes a variable as an unsigned vector of `width`, extended as its type says. */
static void value_write(GString *text, const struct value *value, int width)
{
    if (type_width(value->type) == width)
        g_string_append_printf(text, "v%d", value->number);
    else if (value->type.kind == 's' && width == 64)
        g_string_append_printf(text, "(u64)CONVERT((s32)v%d, s64)", value->number);
    else
        g_string_append_printf(text, "CONVERT(v%d, u%d)", value->number, width);
}

static void operand_write_bits(struct translator *translator, const struct ptx_operand *operand)
{
    GString *text = translator->text;
    int width = type_width(operand->type);
    unsigned long long constant = type_extend(operand->type, operand->constant);
    if (operand->reg == REGISTER_ZERO) {
        g_string_append_printf(text, "SPREAD(u%d, 0x%llxULL)", width, constant ^ operand->negated);
        return;
    }
    const struct value *value = &translator->values[operand->reg];
    g_string_append_c(text, '(');
    if (value->segment == translator->segment)
        value_write(text, value, width);
    else if (width == 64)
        g_string_append_printf(text, "LOAD(u64, REGISTER(%d))", operand->reg);
    else
        g_string_append_printf(text, "CONVERT(LOAD(u64, REGISTER(%d)), u32)", operand->reg);
    if (operand->type.kind == 'p')
        g_string_append_printf(text, " & 1 ^ %d", (int)constant ^ operand->negated);
    else if (constant)
        g_string_append_printf(text, " + (u%d_lane)0x%llxULL", width, constant);
    g_string_append_c(text, ')');
}

static void expression_write(struct translator *translator, const struct ptx_instruction *op,
                             struct ptx_type result, const char *expression)
{
    GString *text = translator->text;
    for (const char *at = expression; *at; at++) {
        if (*at == '$' || *at == '#') {
            const struct ptx_operand *input = &op->inputs[at[1] - '0'];
            if (*at++ == '$') {
                type_write(g_string_append_c(text, '('), input->type);
                g_string_append_c(text, ')');
            }
            operand_write_bits(translator, input);
        } else if (*at == '@') {
            type_write(text, result);
        } else if (*at == '`' || *at == '\'') {
            g_string_append_printf(text, *at == '`' ? "u%d" : "%d", type_width(result));
        } else {
            g_string_append_c(text, *at);
        }
    }
}

static void address_write(struct translator *translator, int pc)
{
    g_string_append_printf(translator->text, "base%d + %lldLL", translator->plan->groups[pc],
                           (long long)translator->plan->offsets[pc]);
}

static void output_write(struct translator *translator, const struct segment *segment, int pc,
                         int index)
{
    GString *text = translator->text;
    const struct ptx_function *function = translator->plan->function;
    const struct ptx_instruction *op = &function->code[pc];
    int width = type_width(op->outputs[index].type);
    g_string_append_printf(text, "    u%d v%d = (u%d)(", width, translator->variables + index,
                           width);
    if (op->action == ACTION_COMPUTE) {
        expression_write(translator, op, op->outputs[index].type, expression_find(op, index));
    } else if (instruction_loads_parameter(function, op)) {
        g_string_append_printf(text, "LOAD_ONE(u%d, parameters + %d)", width,
                               (int)op->inputs[0].constant + index * width / 8);
    } else {
        bool uniform = segment->groups[translator->plan->groups[pc]].uniform;
        g_string_append_printf(text, "%s(u%d, ", uniform ? "LOAD_ONE" : "LOAD", width);
        address_write(translator, pc);
        g_string_append_c(text, ')');
    }
    g_string_append(text, ");\n");
}

static void instruction_write(struct translator *translator, const struct segment *segment, int pc)
{
    const struct ptx_instruction *op = &translator->plan->function->code[pc];
    if (op->action == ACTION_STORE) {
        g_string_append_printf(translator->text, "    STORE_u%d(", op->type.bits);
        address_write(translator, pc);
        expression_write(translator, op, op->type, ", #1);\n");
    }
    for (int i = 0; i < op->output_count; i++)
        output_write(translator, segment, pc, i);
    for (int i = 0; i < op->output_count; i++) {
        int reg = op->outputs[i].reg;
        translator->values[reg] =
            (struct value){translator->segment, translator->variables++, op->outputs[i].type};
        if (translator->escapes[reg]) {
            g_string_append_printf(translator->text, "    KEEP(REGISTER(%d), ", reg);
            value_write(translator->text, &translator->values[reg], 64);
            g_string_append(translator->text, ");\n");
        }
    }
}

static void segment_write(struct translator *translator, const struct segment *segment)
{
    GString *text = translator->text;
    g_string_append_printf(text, "SEGMENT(segment%d)\n{\n    MASK;\n", ++translator->segment);
    translator->variables = 0;
    for (int i = 0; i < segment->group_count; i++)
        g_string_append_printf(text, "    char *base%d = bases[%d] + skipped * %u;\n", i, i,
                               segment->groups[i].uniform ? 0 : segment->groups[i].size);
    for (int pc = segment->start; pc < segment->end; pc++)
        instruction_write(translator, segment, pc);
    g_string_append(text, "}\n");
}

static void slots_escape(const GArray *slots, bool *escapes)
{
    for (guint i = 0; i < slots->len; i++)
        escapes[g_array_index(slots, struct ptx_slot, i).value.reg] = true;
}

/* A register escapes if anything reads it other than a segment that has just set it. */
static bool *escapes_find(const struct segment_plan *plan)
{
    const struct ptx_function *function = plan->function;
    bool *escapes = g_new0(bool, function->register_count);
    g_autofree int *set_until = g_new0(int, function->register_count);
    slots_escape(function->results, escapes);
    const struct segment *segment = NULL;
    for (int pc = 0; pc < function->length; pc++) {
        const struct ptx_instruction *op = &function->code[pc];
        segment = plan->starting[pc] ? plan->starting[pc] : segment;
        int end = segment ? segment->end : 0;
        escapes[op->guard.reg] = true;
        if (op->call)
            slots_escape(op->call->arguments, escapes);
        /* The register of a group need not be the one that its accesses name. */
        bool grouped = pc < end && op->action != ACTION_COMPUTE;
        if (grouped && !instruction_loads_parameter(function, op))
            escapes[segment->groups[plan->groups[pc]].base] = true;
        for (int i = 0; i < op->input_count; i++)
            escapes[op->inputs[i].reg] |= pc >= set_until[op->inputs[i].reg];
        for (int i = 0; i < op->output_count; i++)
            set_until[op->outputs[i].reg] = end;
    }
    return escapes;
}

char *segment_plan_translate(const struct segment_plan *plan)
{
    g_autofree struct value *values = g_new0(struct value, plan->function->register_count);
    g_autofree bool *escapes = escapes_find(plan);
    GString *text = g_string_new(NULL);
    struct translator translator = {plan, text, values, .escapes = escapes};
    for (guint i = 0; i < plan->segments->len; i++)
        segment_write(&translator, plan->segments->pdata[i]);
    g_string_append(text, "const unsigned width = WIDTH;\nvoid *const segments[] = {");
    for (guint i = 1; i <= plan->segments->len; i++)
        g_string_append_printf(text, "segment%u, ", i);
    return g_string_free(g_string_append(text, "};\n"), false);
}
