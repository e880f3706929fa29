#include "emulator/ptx/program.h"

#include "emulator/isa/forms.h"
#include "emulator/ptx/decoder.h"
#include "emulator/ptx/simplify.h"

enum { SCOPE_DEPTH_LIMIT = 256, REGISTER_LIMIT = 1 << 20 };

static void code_clear(struct ptx_function *function)
{
    for (int i = 0; i < function->length; i++) {
        struct ptx_instruction *op = &function->code[i];
        if (op->call) {
            g_array_unref(op->call->results);
            g_array_unref(op->call->arguments);
        }
        g_free(op->call);
        g_free(op->targets);
    }
    g_clear_pointer(&function->code, g_free);
    function->length = 0;
}

static void function_free(void *pointer)
{
    struct ptx_function *function = pointer;
    code_clear(function);
    g_free(function->refusal);
    g_array_unref(function->results);
    g_array_unref(function->parameters);
    g_array_unref(function->presets);
    g_ptr_array_unref(function->shared);
    g_free(function);
}

static void variable_free(void *pointer)
{
    struct ptx_variable *variable = pointer;
    g_byte_array_unref(variable->initial);
    g_array_unref(variable->relocations);
    g_free(variable->label);
    g_free(variable);
}

void ptx_program_free(struct ptx_program *program)
{
    if (!program)
        return;
    g_ptr_array_unref(program->functions);
    g_ptr_array_unref(program->variables);
    g_ptr_array_unref(program->locations);
    g_hash_table_unref(program->files);
    g_string_chunk_free(program->strings);
    g_free(program->inexact);
    g_free(program);
}

void ptx_describe_place(const struct ptx_program *program, const struct ptx_instruction *op,
                        GString *text)
{
    /* The compiler makes every path absolute. */
    g_autofree char *current = g_get_current_dir(), *here = g_strconcat(current, "/", NULL);
    size_t start = text->len;
    for (const struct ptx_location *at = op->location; at; at = at->inlined_at) {
        const char *file = g_hash_table_lookup(program->files, GINT_TO_POINTER(at->file));
        if (file && g_str_has_prefix(file, here))
            file += strlen(here);
        if (file)
            g_string_append_printf(text, "%s%s:%d", text->len > start ? ", inlined at " : "", file,
                                   at->line);
    }
    if (text->len == start)
        g_string_append_printf(text, "PTX line %d", op->line);
}

/* Takes a key for a file, line and column from three terms, and steps past them. */
static char *position_read(const struct term **term, struct ptx_location *location)
{
    int numbers[3] = {0};
    for (int i = 0; i < 3 && *term; i++, *term = (*term)->next)
        numbers[i] = (int)((*term)->value & INT32_MAX);
    *location = (struct ptx_location){numbers[0], numbers[1], NULL};
    return g_strdup_printf("%d %d %d", numbers[0], numbers[1], numbers[2]);
}

static const struct ptx_location *location_keep(struct ptx_program *program,
                                                struct ptx_location location)
{
    void *copy = g_memdup2(&location, sizeof location);
    g_ptr_array_add(program->locations, copy);
    return copy;
}

/* An `inlined_at` names the latest .loc at that position, which may itself be inlined. */
static const struct ptx_location *location_read(struct ptx_program *program, GHashTable *latest,
                                                const struct term *term)
{
    struct ptx_location location, caller;
    char *key = position_read(&term, &location);
    if (term) {
        g_autofree char *caller_key = position_read(&term, &caller);
        location.inlined_at = g_hash_table_lookup(latest, caller_key);
        if (!location.inlined_at)
            location.inlined_at = location_keep(program, caller);
    }
    const struct ptx_location *kept = location_keep(program, location);
    g_hash_table_insert(latest, key, (void *)kept);
    return kept;
}

static struct error *slots_declare(struct decoder *decoder, const struct statement *variable,
                                   GArray *slots)
{
    for (; variable; variable = variable->next) {
        TRY(variable_declare(decoder, variable, true));
        TRY(slots_append(decoder, &(struct term){TERM_NAME, .name = variable->name}, false, slots));
    }
    return NULL;
}

static struct error *tuning_read(struct decoder *decoder, const struct term *directive)
{
    static const char *const harmless[] = {".minnctapersm", ".maxnctapersm",   ".maxnreg",
                                           ".noreturn",     ".maxclusterrank", NULL};
    struct ptx_function *function = decoder->function;
    for (; directive; directive = directive->next) {
        uint32_t size[3] = {1, 1, 1}, axis = 0;
        for (const struct term *item = directive->items; item && axis < 3; item = item->next)
            size[axis++] = (uint32_t)MIN(item->value, 1025);
        if (g_str_equal(directive->name, ".maxntid"))
            function->max_threads = size[0] * size[1] * size[2];
        else if (g_str_equal(directive->name, ".reqntid"))
            memcpy(function->required_block, size, sizeof size);
        else if (g_str_equal(directive->name, ".reqnctapercluster"))
            memcpy(function->required_cluster, size, sizeof size);
        else if (g_str_equal(directive->name, ".explicitcluster"))
            function->explicit_cluster = true;
        else if (!g_strv_contains(harmless, directive->name))
            return decoder_error(decoder, "the emulator does not support \"%s\"", directive->name);
    }
    return NULL;
}

/* The first pass over a body: makes its scopes and their names, and counts its instructions. */
static struct error *body_declare(struct decoder *decoder, const struct statement *body, int *count)
{
    for (const struct statement *at = body; at; at = at->next) {
        decoder->line = at->line;
        if (at->kind == STATEMENT_OPEN) {
            if (decoder->scope->depth == SCOPE_DEPTH_LIMIT)
                return decoder_error(decoder, "blocks nest deeper than %d", SCOPE_DEPTH_LIMIT);
            scope_open(decoder);
        } else if (at->kind == STATEMENT_CLOSE) {
            decoder->scope = decoder->scope->outer;
        } else if (at->kind == STATEMENT_VARIABLE) {
            TRY(variable_declare(decoder, at, false));
            TRY(variable_initialise(decoder, at));
        } else if (at->kind == STATEMENT_LABEL) {
            TRY(scope_add(decoder, at->name,
                          (struct symbol){SYMBOL_LABEL, .index = *count, .targets = at->terms}));
        }
        *count += at->kind == STATEMENT_INSTRUCTION;
    }
    return NULL;
}

static void instruction_note(struct ptx_program *program, const struct ptx_instruction *op)
{
    if (!program->inexact && instruction_is_inexact(op)) {
        GString *text = g_string_new(op->mnemonic);
        ptx_describe_place(program, op, g_string_append(text, " at "));
        program->inexact = g_string_free(text, false);
    }
}

static struct error *body_decode(struct decoder *decoder, const struct statement *definition)
{
    struct ptx_function *function = decoder->function;
    guint next_scope = decoder->scopes->len;
    int count = 0;
    TRY(body_declare(decoder, definition->body, &count));
    function->code = g_new0(struct ptx_instruction, count + 1);
    g_autoptr(GHashTable) latest = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (const struct statement *at = definition->body; at; at = at->next) {
        if (at->kind == STATEMENT_OPEN) {
            decoder->scope = decoder->scopes->pdata[next_scope++];
        } else if (at->kind == STATEMENT_CLOSE) {
            decoder->scope = decoder->scope->outer;
        } else if (at->kind == STATEMENT_LOCATION) {
            const struct ptx_location *read = location_read(decoder->program, latest, at->terms);
            if (read->line) /* line 0 marks code of no one line */
                decoder->location = read;
        } else if (at->kind == STATEMENT_INSTRUCTION) {
            struct ptx_instruction *op = &function->code[function->length++];
            TRY(instruction_decode(decoder, at, op));
            op->location = decoder->location;
            instruction_note(decoder->program, op);
        }
    }
    if (function->register_count > REGISTER_LIMIT)
        return decoder_error(decoder, "%s has over %d registers", function->name, REGISTER_LIMIT);
    struct statement end = {STATEMENT_INSTRUCTION, decoder->line, .name = "ret"};
    return instruction_decode(decoder, &end, &function->code[function->length++]);
}

static struct error *function_decode(struct decoder *decoder, const struct statement *definition)
{
    struct ptx_function *function = decoder->function;
    TRY(slots_declare(decoder, definition->results, function->results));
    TRY(slots_declare(decoder, definition->parameters, function->parameters));
    TRY(tuning_read(decoder, definition->attributes));
    TRY(body_decode(decoder, definition));
    function_simplify(function);
    return NULL;
}

/* What is wrong with a function, or unknown in it, stops only the kernels that may call it. */
static void function_define(struct decoder *decoder, const struct statement *definition)
{
    struct ptx_program *program = decoder->program;
    struct scope *outer = decoder->scope;
    decoder->line = definition->line;
    decoder->location = NULL;
    decoder->function = program->functions->pdata[scope_find(decoder, definition->name)->index];
    scope_open(decoder);
    SCOPED(error_clear) struct error *error = function_decode(decoder, definition);
    if (error) {
        GString *text = g_string_new(NULL);
        if (decoder->location) {
            ptx_describe_place(program, &(struct ptx_instruction){.location = decoder->location},
                               text);
            g_string_append(text, ": ");
        }
        decoder->function->refusal = g_string_free(g_string_append(text, error->message), false);
        code_clear(decoder->function);
    }
    decoder->scope = outer;
    decoder->function = NULL;
}

static struct error *function_declare(struct decoder *decoder, const struct statement *statement)
{
    GPtrArray *functions = decoder->program->functions;
    const struct symbol *known = scope_find(decoder, statement->name);
    if (known && known->kind == SYMBOL_FUNCTION) {
        struct ptx_function *function = functions->pdata[known->index];
        if (!function->defined || !statement->defined) {
            function->defined |= statement->defined;
            return NULL;
        }
    }
    struct ptx_function *function = g_new(struct ptx_function, 1);
    *function = (struct ptx_function){
        .name = statement->name,
        .index = (int)functions->len,
        .entry = statement->entry,
        .defined = statement->defined,
        .builtin = g_str_equal(statement->name, "vprintf")        ? BUILTIN_PRINTF
                   : g_str_equal(statement->name, "__assertfail") ? BUILTIN_ASSERT
                                                                  : BUILTIN_NONE,
        .results = g_array_new(false, false, sizeof(struct ptx_slot)),
        .parameters = g_array_new(false, false, sizeof(struct ptx_slot)),
        .presets = g_array_new(false, false, sizeof(struct ptx_preset)),
        .register_count = REGISTER_FIRST,
        .shared = g_ptr_array_new(),
    };
    g_ptr_array_add(functions, function);
    return scope_add(decoder, statement->name,
                     (struct symbol){SYMBOL_FUNCTION, .index = function->index});
}

static struct error *setting_read(struct decoder *decoder, const struct statement *setting)
{
    const struct term *value = setting->terms;
    if (g_str_equal(setting->name, ".address_size") && value->value != 64)
        return decoder_error(decoder, "the emulator supports only .address_size 64");
    if (g_str_equal(setting->name, ".target")) {
        if (!value->name || !g_str_has_prefix(value->name, "sm_"))
            return decoder_error(decoder, "expected a target such as sm_80");
        decoder->program->target = (int)MIN(g_ascii_strtoull(value->name + 3, NULL, 10), 9999);
    }
    return NULL;
}

/* Gives `kernel` the shared variables and the refusal of every function that it can reach. */
static void callees_gather(const struct ptx_program *program, struct ptx_function *kernel)
{
    g_autoptr(GPtrArray) reached = g_ptr_array_new();
    g_ptr_array_add(reached, kernel);
    for (guint next = 0; next < reached->len; next++) {
        const struct ptx_function *function = reached->pdata[next];
        if (!kernel->refusal)
            kernel->refusal = g_strdup(function->refusal);
        for (guint i = 0; i < function->shared->len; i++)
            if (!g_ptr_array_find(kernel->shared, function->shared->pdata[i], NULL))
                g_ptr_array_add(kernel->shared, function->shared->pdata[i]);
        for (int pc = 0; pc < function->length; pc++) {
            const struct ptx_instruction *op = &function->code[pc];
            for (guint i = 0; op->call && i < program->functions->len; i++) {
                struct ptx_function *callee = program->functions->pdata[i];
                if (!callee->entry &&
                    (op->inputs[0].reg ? callee->address_taken
                                       : op->inputs[0].constant == FUNCTION_ADDRESS + i) &&
                    !g_ptr_array_find(reached, callee, NULL))
                    g_ptr_array_add(reached, callee);
            }
        }
    }
    for (guint i = 0; i < kernel->shared->len; i++) {
        const struct ptx_variable *variable = kernel->shared->pdata[i];
        kernel->shared_bytes += variable->bytes;
        kernel->declared_shared_bytes += variable->reserved ? 0 : variable->bytes;
    }
}

static struct error *module_decode(struct decoder *decoder, const struct statement *statements)
{
    struct ptx_program *program = decoder->program;
    if (!statements || !g_str_equal(statements->name, ".version"))
        return syntax_error(statements ? statements->line : 1, "PTX starts with .version");
    for (const struct statement *at = statements; at; at = at->next) {
        decoder->line = at->line;
        if (at->kind == STATEMENT_FILE)
            g_hash_table_insert(program->files, GINT_TO_POINTER(at->count & INT32_MAX),
                                (void *)at->name);
        else if (at->kind == STATEMENT_SETTING)
            TRY(setting_read(decoder, at));
        else if (at->kind == STATEMENT_VARIABLE)
            TRY(variable_declare(decoder, at, false));
        else
            TRY(function_declare(decoder, at));
    }
    for (const struct statement *at = statements; at; at = at->next) {
        if (at->kind == STATEMENT_VARIABLE)
            TRY(variable_initialise(decoder, at));
        else if (at->defined)
            function_define(decoder, at);
    }
    for (guint i = 0; i < program->functions->len; i++) {
        struct ptx_function *function = program->functions->pdata[i];
        if (function->entry)
            callees_gather(program, function);
    }
    return NULL;
}

struct error *ptx_program_read(const char *text, struct ptx_program **program)
{
    SCOPED(syntax_clear) struct syntax syntax;
    TRY(syntax_parse(text, &syntax));
    *program = g_new(struct ptx_program, 1);
    **program = (struct ptx_program){
        .functions = g_ptr_array_new_with_free_func(function_free),
        .variables = g_ptr_array_new_with_free_func(variable_free),
        .files = g_hash_table_new(NULL, NULL),
        .locations = g_ptr_array_new_with_free_func(g_free),
        .strings = g_steal_pointer(&syntax.strings),
    };
    g_autoptr(GPtrArray) scopes = g_ptr_array_new_with_free_func(scope_free);
    struct decoder decoder = {
        .program = *program, .syntax = &syntax, .scopes = scopes, .shared_end = SHARED_STATIC};
    scope_open(&decoder);
    struct error *error = module_decode(&decoder, syntax.statements);
    if (error)
        g_clear_pointer(program, ptx_program_free);
    return error;
}
