/* Scopes, and the declarations that fill them. */
#include "emulator/isa/forms.h"
#include "emulator/ptx/decoder.h"

enum {
    ALIGNMENT_LIMIT = 4096,
    FRAME_LIMIT = 512 << 10,
    PARAMETER_LIMIT = 32764,
    SHARED_LIMIT = 1 << 30,
};
#define VARIABLE_LIMIT (UINT64_C(1) << 32)

void scope_open(struct decoder *decoder)
{
    struct scope *scope = g_new(struct scope, 1), *outer = decoder->scope;
    *scope = (struct scope){g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free), outer,
                            outer ? outer->depth + 1 : 0};
    g_ptr_array_add(decoder->scopes, scope);
    decoder->scope = scope;
}

void scope_free(void *scope)
{
    g_hash_table_unref(((struct scope *)scope)->symbols);
    g_free(scope);
}

static struct symbol *scope_insert(struct scope *scope, const char *name, struct symbol symbol)
{
    struct symbol *copy = g_memdup2(&symbol, sizeof symbol);
    g_hash_table_insert(scope->symbols, g_strdup(name), copy);
    return copy;
}

struct error *scope_add(struct decoder *decoder, const char *name, struct symbol symbol)
{
    if (g_hash_table_contains(decoder->scope->symbols, name))
        return decoder_error(decoder, "\"%s\" is declared twice", name);
    scope_insert(decoder->scope, name, symbol);
    return NULL;
}

static struct symbol registers_make(struct decoder *decoder, struct ptx_type type, int width)
{
    int first = decoder->function->register_count;
    decoder->function->register_count += width;
    return (struct symbol){width > 1 ? SYMBOL_VECTOR : SYMBOL_REGISTER, type, .index = first,
                           .width = width};
}

/* %r<9> is kept as "%r<", and its registers are made when they are first named. */
static const struct symbol *range_member(struct decoder *decoder, struct scope *scope,
                                         const char *name)
{
    size_t stem = strlen(name);
    while (stem > 0 && g_ascii_isdigit(name[stem - 1]))
        stem--;
    if (!name[stem])
        return NULL;
    g_autofree char *key = g_strndup(name, stem + 1);
    key[stem] = '<';
    const struct symbol *range = g_hash_table_lookup(scope->symbols, key);
    if (!range || g_ascii_strtoull(name + stem, NULL, 10) >= range->bytes)
        return NULL;
    return scope_insert(scope, name, registers_make(decoder, range->type, range->width));
}

static const struct symbol *scope_member(struct decoder *decoder, struct scope *scope,
                                         const char *name)
{
    const struct symbol *symbol = g_hash_table_lookup(scope->symbols, name);
    return symbol ? symbol : range_member(decoder, scope, name);
}

static const char ELEMENT_NAMES[] = "xyzwrgba";

/* An element of a vector register, such as v.x. */
static const struct symbol *vector_member(struct decoder *decoder, struct scope *scope,
                                          const char *name)
{
    const char *dot = strchr(name, '.');
    const char *letter = dot && dot[1] && !dot[2] ? strchr(ELEMENT_NAMES, dot[1]) : NULL;
    if (!letter)
        return NULL;
    g_autofree char *whole = g_strndup(name, (size_t)(dot - name));
    const struct symbol *vector = scope_member(decoder, scope, whole);
    int element = (int)(letter - ELEMENT_NAMES) % 4;
    if (!vector || vector->kind != SYMBOL_VECTOR || element >= vector->width)
        return NULL;
    return scope_insert(
        scope, name,
        (struct symbol){SYMBOL_REGISTER, vector->type, .index = vector->index + element});
}

const struct symbol *scope_find(struct decoder *decoder, const char *name)
{
    for (struct scope *scope = decoder->scope; scope; scope = scope->outer) {
        const struct symbol *symbol = scope_member(decoder, scope, name);
        if (symbol || (symbol = vector_member(decoder, scope, name)))
            return symbol;
    }
    return NULL;
}

const struct term *term_expand(struct decoder *decoder, const struct term *term)
{
    bool plain = term->kind == TERM_NAME && !term->value && !term->negated;
    const struct symbol *vector = plain ? scope_find(decoder, term->name) : NULL;
    if (!vector || vector->kind != SYMBOL_VECTOR)
        return term;
    struct terms items = {0};
    for (int i = 0; i < vector->width; i++) {
        g_autofree char *name = g_strdup_printf("%s.%c", term->name, ELEMENT_NAMES[i]);
        struct term item = {TERM_NAME,
                            .name = g_string_chunk_insert_const(decoder->program->strings, name)};
        items = terms_append(items, syntax_term(decoder->syntax, item));
    }
    return syntax_term(decoder->syntax, (struct term){TERM_VECTOR, .items = items.first});
}

uint64_t literal_bits(const struct term *term, struct ptx_type type)
{
    if (type.kind == 'p')
        return term->value != 0;
    if (type.kind != 'f' || term->kind == (type.bits == 64 ? TERM_DOUBLE : TERM_SINGLE))
        return term->value;
    double value = term->kind == TERM_INTEGER  ? (double)(int64_t)term->value
                   : term->kind == TERM_SINGLE ? single_from_bits(term->value)
                                               : double_from_bits(term->value);
    return type.bits == 64 ? double_to_bits(value) : single_to_bits((float)value);
}

struct layout {
    struct ptx_type type;
    uint64_t bytes, alignment;
    int width; /* of a vector */
};

static struct error *layout_read(struct decoder *decoder, const struct statement *variable,
                                 struct layout *layout)
{
    uint64_t width = 1, alignment = 1;
    bool pointer = false; /* what follows .ptr describes the memory pointed to */
    *layout = (struct layout){0};
    for (const struct term *term = variable->attributes->next; term; term = term->next) {
        const char *name = term->name + 1;
        bool wide = g_str_equal(name, "b128"); /* which is kept as a vector of two */
        struct ptx_type type = type_from_name(wide ? "b64" : name);
        width = wide ? 2 : width;
        if (type.bits)
            layout->type = type;
        else if (g_str_equal(name, "align"))
            alignment = pointer ? alignment : term->value;
        else if (g_str_equal(name, "v2") || g_str_equal(name, "v4"))
            width = (uint64_t)(name[1] - '0');
        else if (g_str_equal(name, "managed"))
            continue;
        else if (g_str_equal(name, "ptr"))
            pointer = true;
        else if (!pointer || !space_from_name(name))
            return decoder_error(decoder, "the emulator does not support \"%s\"", term->name);
    }
    if (!layout->type.bits)
        return decoder_error(decoder, "\"%s\" has no type", variable->name);
    if (alignment == 0 || alignment > ALIGNMENT_LIMIT || alignment & (alignment - 1))
        return decoder_error(decoder, "an alignment must be a power of two up to %d",
                             ALIGNMENT_LIMIT);
    layout->width = (int)width;
    layout->bytes = width * layout->type.bits / 8;
    layout->alignment = MAX(alignment, layout->bytes);
    for (const struct term *size = variable->dimensions; size; size = size->next) {
        uint64_t count = size->value;
        if (count == 0 && size == variable->dimensions && variable->terms)
            count = (uint64_t)terms_count(variable->terms->items);
        if (count >= VARIABLE_LIMIT || (layout->bytes *= count) >= VARIABLE_LIMIT)
            return decoder_error(decoder, "\"%s\" takes 4 GiB or more", variable->name);
    }
    return NULL;
}

static uint64_t round_up(uint64_t value, uint64_t power_of_two)
{
    return (value + power_of_two - 1) & -power_of_two;
}

static struct error *register_declare(struct decoder *decoder, const struct statement *variable,
                                      struct layout layout)
{
    if (!decoder->function || variable->dimensions)
        return decoder_error(decoder, "registers belong in a function, and form no arrays");
    if (!variable->count)
        return scope_add(decoder, variable->name,
                         registers_make(decoder, layout.type, layout.width));
    g_autofree char *key = g_strconcat(variable->name, "<", NULL);
    return scope_add(decoder, key,
                     (struct symbol){SYMBOL_REGISTER_RANGE, layout.type, .bytes = variable->count,
                                     .width = layout.width});
}

/* Places a variable in the function's frame or among a kernel's parameters. */
static struct error *frame_place(struct decoder *decoder, struct layout layout,
                                 struct symbol *symbol)
{
    if (!decoder->function)
        return decoder_error(decoder, "local variables and parameters belong in a function");
    bool local = symbol->space == SPACE_LOCAL;
    uint32_t *end = local ? &decoder->function->frame_bytes : &decoder->function->parameter_bytes;
    int limit = local ? FRAME_LIMIT : PARAMETER_LIMIT;
    symbol->address = round_up(*end, layout.alignment);
    if (symbol->address + layout.bytes > (uint64_t)limit)
        return decoder_error(decoder, "%s has more than %d bytes of %s", decoder->function->name,
                             limit, local ? "local memory" : "parameters");
    *end = (uint32_t)(symbol->address + layout.bytes);
    return NULL;
}

/* A C++ compiler names a kernel's `tile` _ZZ6kernelE4tile; the last part is what its author wrote.
 */
static char *variable_label(const struct statement *variable)
{
    const char *name = variable->name;
    size_t length = strlen(name);
    for (size_t i = 2; name == variable->name && g_str_has_prefix(name, "_Z") && i < length; i++) {
        char *end = NULL;
        if (g_ascii_isdigit(name[i]) && !g_ascii_isdigit(name[i - 1])) {
            uint64_t letters = g_ascii_strtoull(name + i, &end, 10);
            if (letters && letters == strlen(end))
                name = end;
        }
    }
    return g_strdup_printf("the %s variable \"%s\"", variable->attributes->name + 1, name);
}

static struct ptx_variable *variable_add(struct decoder *decoder, const char *name, char *label,
                                         struct symbol *symbol)
{
    if (symbol->space == SPACE_SHARED) {
        symbol->address = decoder->shared_end;
        decoder->shared_end += round_up(symbol->bytes, SHARED_GAP) + SHARED_GAP;
    }
    struct ptx_variable *variable = g_new(struct ptx_variable, 1);
    *variable = (struct ptx_variable){
        .name = name,
        .label = label,
        .space = symbol->space,
        .bytes = symbol->bytes,
        .address = (uint32_t)symbol->address,
        .initial = g_byte_array_new(),
        .relocations = g_array_new(false, false, sizeof(struct ptx_relocation)),
    };
    symbol->index = (int)decoder->program->variables->len;
    g_ptr_array_add(decoder->program->variables, variable);
    return variable;
}

const struct symbol *variable_reserved(struct decoder *decoder)
{
    static const char name[] = "the shared memory that CUDA reserves";
    const struct symbol *known = scope_find(decoder, name);
    if (known)
        return known;
    struct symbol symbol = {SYMBOL_MEMORY, .space = SPACE_SHARED, .bytes = RESERVED_SHARED_BYTES};
    variable_add(decoder, name, g_strdup(name), &symbol)->reserved = true;
    return scope_insert(decoder->scopes->pdata[0], name, symbol);
}

static struct error *module_place(struct decoder *decoder, const struct statement *variable,
                                  struct symbol *symbol)
{
    if (variable->external && symbol->space == SPACE_SHARED) {
        symbol->address = SHARED_DYNAMIC;
        return NULL;
    }
    if (variable->external)
        return decoder_error(decoder, "\"%s\" is defined in another module", variable->name);
    if (symbol->space == SPACE_SHARED && decoder->shared_end + symbol->bytes > SHARED_LIMIT)
        return decoder_error(decoder, "\"%s\" does not fit in shared memory", variable->name);
    variable_add(decoder, variable->name, variable_label(variable), symbol);
    return NULL;
}

struct error *variable_declare(struct decoder *decoder, const struct statement *variable,
                               bool is_parameter)
{
    decoder->line = variable->line;
    struct layout layout;
    TRY(layout_read(decoder, variable, &layout));
    enum ptx_space space = space_from_name(variable->attributes->name + 1);
    bool of_kernel = is_parameter && decoder->function->entry;
    if (is_parameter && (variable->count || (space != SPACE_PARAM && (space || of_kernel))))
        return decoder_error(decoder, "\"%s\" cannot be a parameter", variable->name);
    if (variable->terms && space != SPACE_GLOBAL && space != SPACE_CONST)
        return decoder_error(decoder, "only .global and .const variables have initial values");
    if (!space)
        return register_declare(decoder, variable, layout);
    if (variable->count || layout.type.kind == 'p' || (!layout.bytes && !variable->external))
        return decoder_error(decoder, "\"%s\" has no size in memory", variable->name);
    if (space == SPACE_PARAM && !of_kernel)
        space = SPACE_LOCAL;
    struct symbol symbol = {SYMBOL_MEMORY, layout.type, space, -1, .bytes = layout.bytes};
    TRY(space >= SPACE_LOCAL ? frame_place(decoder, layout, &symbol)
                             : module_place(decoder, variable, &symbol));
    return scope_add(decoder, variable->name, symbol);
}

static struct error *value_append(struct decoder *decoder, const struct term *term,
                                  struct ptx_type type, struct ptx_variable *variable)
{
    uint64_t bits = term->value;
    if (term->kind == TERM_NAME) {
        const struct symbol *target = scope_find(decoder, term->name);
        if (target && type.bits == 64 && target->kind == SYMBOL_FUNCTION) {
            bits += FUNCTION_ADDRESS + (uint64_t)target->index;
            ((struct ptx_function *)decoder->program->functions->pdata[target->index])
                ->address_taken = true;
        } else if (target && type.bits == 64 &&
                   (target->space == SPACE_GLOBAL || target->space == SPACE_CONST)) {
            struct ptx_relocation relocation = {variable->initial->len, target->index};
            g_array_append_val(variable->relocations, relocation);
        } else {
            return decoder_error(decoder, "the address of \"%s\" cannot stand here", term->name);
        }
    } else if (term->kind <= TERM_DOUBLE) {
        bits = literal_bits(term, type);
    } else {
        return decoder_error(decoder, "\"%s\" has a malformed initial value", variable->name);
    }
    g_byte_array_append(variable->initial, (const guint8 *)&bits, type.bits / 8);
    return NULL;
}

/* In a packed struct an address is spelled byte by byte. Gives the last of those eight terms, or
 * NULL if they are not the bytes of one address in order. */
static const struct term *address_bytes_last(const struct term *first)
{
    const struct term *term = first;
    for (uint64_t mask = 0xff; term && term->mask == mask; term = term->next, mask <<= 8) {
        if (!term->name || g_strcmp0(term->name, first->name) != 0 || term->value != first->value)
            return NULL;
        if (mask >> 56)
            return term;
    }
    return NULL;
}

/* Appends an initial value for `bytes` of the variable, which have the `dimensions` left. */
static struct error *values_append(struct decoder *decoder, const struct term *term,
                                   struct ptx_type type, const struct term *dimensions,
                                   size_t bytes, struct ptx_variable *variable)
{
    enum { PADDING_LIMIT = 16 << 20 };
    if (term->kind != TERM_VECTOR)
        return value_append(decoder, term, type, variable);
    size_t start = variable->initial->len, end = start + bytes;
    size_t count = dimensions && dimensions->value ? dimensions->value
                                                   : (size_t)MAX(terms_count(term->items), 1);
    for (const struct term *item = term->items; item; item = item->next) {
        if (item->kind == TERM_VECTOR) { /* an earlier row may have been left short */
            size_t filled = variable->initial->len;
            if (!dimensions || start < filled || start > PADDING_LIMIT)
                return decoder_error(decoder, "\"%s\" has a malformed initial value",
                                     variable->name);
            g_byte_array_set_size(variable->initial, (guint)start);
            if (start > filled)
                memset(variable->initial->data + filled, 0, start - filled);
        }
        bool spelled = item->mask;
        if (spelled && (type.bits != 8 || !(item = address_bytes_last(item))))
            return decoder_error(decoder, "\"%s\" has a malformed initial value", variable->name);
        TRY(values_append(decoder, item, spelled ? (struct ptx_type){'u', 64} : type,
                          dimensions ? dimensions->next : NULL, bytes / count, variable));
        start += bytes / count;
        if (variable->initial->len > MIN(end, variable->bytes))
            return decoder_error(decoder, "\"%s\" has too many initial values", variable->name);
    }
    return NULL;
}

struct error *variable_initialise(struct decoder *decoder, const struct statement *variable)
{
    if (!variable->terms)
        return NULL;
    decoder->line = variable->line;
    const struct symbol *symbol = scope_find(decoder, variable->name);
    return values_append(decoder, variable->terms, symbol->type, variable->dimensions,
                         symbol->bytes, decoder->program->variables->pdata[symbol->index]);
}
