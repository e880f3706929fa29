/* Finds the form that an instruction has, and reads its operands as that form says. */
#include "emulator/isa/forms.h"
#include "emulator/ptx/decoder.h"

static const struct ptx_type predicate = {'p', 1}, address_type = {'u', 64};

static bool is_predicate(struct decoder *decoder, const struct term *term)
{
    const struct symbol *symbol = term->kind == TERM_NAME ? scope_find(decoder, term->name) : NULL;
    return symbol && symbol->type.kind == 'p';
}

static bool term_fits(struct decoder *decoder, const char *letter, const struct term *term,
                      const struct ptx_instruction *op)
{
    term = term_expand(decoder, term);
    int count = terms_count(term->items);
    switch (*letter) {
    case 'm':
        return term->kind == TERM_ADDRESS && count == 1;
    case 'V':
    case 'U':
        return term->kind == TERM_VECTOR ? count == op->vector && count <= MAX_OUTPUTS
                                         : op->vector == 1;
    case 'A':
    case 'B':
    case 'C':
        return term->kind == TERM_VECTOR && count == fragment_registers(op, *letter);
    case 'H':
        return term->kind == TERM_VECTOR && (count == 2 || count == 4) &&
               op->type.bits >= 8 * count;
    case 'u':
        if (is_predicate(decoder, term))
            return false;
        /* fall through */
    default:
        return term->kind <= TERM_DOUBLE || (term->kind == TERM_PAIR && letter[1] == 'q');
    }
}

static bool operands_fit(struct decoder *decoder, const char *letters, const struct term *term,
                         const struct ptx_instruction *op)
{
    for (; *letters; letters++) {
        if (*letters == '*')
            return true;
        if (*letters == ':' || *letters == 'q' || *letters == 'c')
            continue;
        if (!term || !term_fits(decoder, letters, term, op))
            return false;
        term = term->next;
    }
    return terms_count(term) == (strstr(op->mnemonic, ".L2::cache_hint") != NULL);
}

static struct ptx_type letter_type(char letter, const struct term *term,
                                   const struct ptx_instruction *op)
{
    switch (letter) {
    case 's':
        return op->second_type;
    case 'z':
        return op->third_type;
    case 'A':
    case 'B':
    case 'C':
        return (struct ptx_type){op->type.bits == 64 ? 'f' : 'b', MAX(op->type.bits, 32)};
    case 'w':
        return (struct ptx_type){op->type.kind, 2 * op->type.bits};
    case 'u':
    case 'U':
        return (struct ptx_type){'u', 32};
    case 'a':
        return address_type;
    case 'p':
        return predicate;
    case 'H':
        return (struct ptx_type){'b', op->type.bits / MAX(terms_count(term->items), 1)};
    default:
        return op->type;
    }
}

static struct error *operand_add(struct decoder *decoder, const struct term *term,
                                 struct ptx_type type, bool output, struct ptx_instruction *op)
{
    return output ? operand_write(decoder, term, type, &op->outputs[op->output_count++])
                  : operand_read(decoder, term, type, &op->inputs[op->input_count++]);
}

static const struct symbol *label_find(struct decoder *decoder, const struct term *term, bool table)
{
    const struct symbol *label = term->kind == TERM_NAME ? scope_find(decoder, term->name) : NULL;
    return label && label->kind == SYMBOL_LABEL && table == (label->targets != NULL) ? label : NULL;
}

static struct error *label_unknown(struct decoder *decoder, const struct term *term)
{
    return decoder_error(decoder, "unknown label \"%s\"", term->name ? term->name : "");
}

static struct error *targets_decode(struct decoder *decoder, const struct term *term,
                                    struct ptx_instruction *op)
{
    if (op->action == ACTION_BRANCH_INDEXED) {
        const struct symbol *table = label_find(decoder, term, true);
        if (!table)
            return label_unknown(decoder, term);
        term = table->targets;
    }
    op->targets = g_new(int, terms_count(term));
    for (; term; term = term->next) {
        const struct symbol *label = label_find(decoder, term, false);
        if (!label)
            return label_unknown(decoder, term);
        op->targets[op->target_count++] = label->index;
    }
    return NULL;
}

/* Reads the list in parentheses at `*term`, if there is one, and steps past it. */
static struct error *slots_decode(struct decoder *decoder, const struct term **term, bool results,
                                  GArray *slots)
{
    if (!*term || (*term)->kind != TERM_LIST)
        return NULL;
    for (const struct term *item = (*term)->items; item; item = item->next) {
        const struct symbol *symbol = item->name ? scope_find(decoder, item->name) : NULL;
        if (symbol && symbol->space == SPACE_PARAM)
            return decoder_error(decoder, "a kernel's parameter cannot be passed on directly");
        TRY(slots_append(decoder, item, results, slots));
    }
    *term = (*term)->next;
    return NULL;
}

static struct error *call_decode(struct decoder *decoder, const struct term *term,
                                 struct ptx_instruction *op)
{
    op->call = g_new(struct ptx_call, 1);
    op->call->results = g_array_new(false, false, sizeof(struct ptx_slot));
    op->call->arguments = g_array_new(false, false, sizeof(struct ptx_slot));
    decoder->function->calls = true;
    TRY(slots_decode(decoder, &term, true, op->call->results));
    if (!term)
        return decoder_error(decoder, "the call names no function");
    decoder->in_call = true;
    struct error *error = operand_add(decoder, term, address_type, false, op);
    decoder->in_call = false;
    TRY(error);
    term = term->next;
    return slots_decode(decoder, &term, false, op->call->arguments);
}

static struct error *term_decode(struct decoder *decoder, char letter, const struct term *term,
                                 bool output, struct ptx_instruction *op)
{
    if (letter == 'l')
        return targets_decode(decoder, term, op);
    if (letter == 'm') {
        /* Only copies have further addresses, and a bulk copy's may be in either space. */
        enum ptx_space source = op->flags & FLAG_BULK ? SPACE_GENERIC : SPACE_GLOBAL;
        enum ptx_space *space = op->input_count ? &source : &op->space;
        return operand_address(decoder, term, space, &op->inputs[op->input_count++]);
    }
    term = term_expand(decoder, term);
    struct ptx_type type = letter_type(letter, term, op);
    if (term->kind == TERM_PAIR) {
        TRY(operand_add(decoder, term->items, type, true, op));
        return operand_add(decoder, term->items->next, predicate, true, op);
    }
    if (term->kind != TERM_VECTOR)
        return operand_add(decoder, term, type, output, op);
    for (const struct term *item = term->items; item; item = item->next)
        TRY(operand_add(decoder, item, type, output, op));
    return NULL;
}

static struct error *operands_decode(struct decoder *decoder, const char *letters,
                                     const struct term *term, struct ptx_instruction *op)
{
    for (bool output = true; *letters; letters++) {
        if (*letters == '*')
            return call_decode(decoder, term, op);
        if (*letters == ':') {
            output = false;
        } else if (*letters == 'c') {
            *(output ? &op->outputs[op->output_count++] : &op->inputs[op->input_count++]) =
                (struct ptx_operand){.reg = REGISTER_CARRY, .type = predicate};
        } else if (*letters != 'q' && term) {
            TRY(term_decode(decoder, *letters, term, output, op));
            term = term->next;
        }
    }
    return NULL;
}

/* Unlike other special registers, clocks change while a function runs. NULL if it reads none. */
static const char *clock_read(const struct statement *statement)
{
    static const char *const clocks[] = {
        "%clock",          "%clock_hi",       "%clock64", "%globaltimer",
        "%globaltimer_lo", "%globaltimer_hi", NULL};
    const struct term *source = statement->terms ? statement->terms->next : NULL;
    bool reads = source && source->name && g_str_has_prefix(statement->name, "mov.") &&
                 g_strv_contains(clocks, source->name);
    return reads ? source->name : NULL;
}

/* What the forms of cvt leave unsaid: which modifiers the types need, and which they forbid. */
static bool conversion_is_legal(const struct ptx_instruction *op)
{
    struct ptx_type to = op->type, from = op->second_type;
    bool to_float = to.kind == 'f' || type_is_half(to),
         from_float = from.kind == 'f' || type_is_half(from);
    if (op->flags & FLAG_FTZ && !(to_float && to.bits == 32) && !(from_float && from.bits == 32))
        return false;
    if (to_float && from_float && op->input_count == 1 && to.kind != KIND_BFLOAT &&
        from.kind != KIND_BFLOAT)
        return op->flags & FLAG_INTEGRAL ? to.bits == from.bits
                                         : !op->rounding == (to.bits >= from.bits);
    bool holds_all = (to.kind == from.kind && to.bits >= from.bits) ||
                     (to.kind == 's' && from.kind == 'u' && to.bits > from.bits);
    return to_float || !holds_all || !(op->flags & FLAG_SAT);
}

static struct error *instruction_check(struct decoder *decoder, const struct ptx_instruction *op)
{
    if (op->action == ACTION_COPY && !(op->flags & FLAG_BULK)) {
        uint64_t bytes = op->inputs[2].reg ? 0 : op->inputs[2].constant;
        if (bytes != 4 && bytes != 8 && bytes != 16)
            return decoder_error(decoder, "cp.async copies 4, 8 or 16 bytes");
    }
    if (g_str_has_prefix(op->mnemonic, "cvt.") && !conversion_is_legal(op))
        return decoder_error(decoder, "\"%s\" has modifiers that do not fit its types",
                             op->mnemonic);
    if (op->action == ACTION_STORE && op->space == SPACE_PARAM)
        return decoder_error(decoder, "a kernel's parameters cannot be written");
    return NULL;
}

struct error *instruction_decode(struct decoder *decoder, const struct statement *statement,
                                 struct ptx_instruction *op)
{
    decoder->line = statement->line;
    const struct ptx_form *form = form_find(statement->name, NULL);
    if (!form)
        return decoder_error(decoder, "the emulator does not support the instruction \"%s\"",
                             statement->name);
    for (; form; form = form_find(statement->name, form)) {
        *op = (struct ptx_instruction){.mnemonic = statement->name,
                                       .line = statement->line,
                                       .guard = {.type = predicate, .negated = true}};
        form_apply(form, op);
        if (!operands_fit(decoder, form->operands, statement->terms, op))
            continue;
        if (statement->guard)
            TRY(operand_read(decoder, statement->guard, predicate, &op->guard));
        if (clock_read(statement)) {
            op->inputs[0].constant = g_str_has_suffix(clock_read(statement), "_hi") ? 32 : 0;
            op->evaluate = evaluate_clock;
            return operand_add(decoder, statement->terms, op->type, true, op);
        }
        TRY(operands_decode(decoder, form->operands, statement->terms, op));
        return instruction_check(decoder, op);
    }
    return decoder_error(decoder, "\"%s\" does not take these operands", statement->name);
}
