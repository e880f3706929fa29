#include "cli/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/includes.h"
#include "cli/base/output.h"
#include "core/base/paths.h"
#include "core/io/input.h"

/* A trait of files that were open before the program started. It only adds to them. */
enum { STREAM = 1 << 16 };

/* As deep as a reader looks in a folder: the Pencil Code's data/proc0/var.dat. */
enum { FOLDER_DEPTH = 3 };

/* What the command does with a file. arguments->files holds a use of each, by identity. */
struct use {
    unsigned traits;
    bool has_content;
    const char *role; /* interned */
    char path[];
};

static struct use *use_new(const char *role, const char *path, unsigned traits)
{
    struct use *use = g_malloc0(sizeof *use + strlen(path) + 1);
    use->traits = traits;
    use->role = g_intern_string(role);
    memcpy(use->path, path, strlen(path) + 1);
    return use;
}

static char *identity_of(const struct stat *about, const char *name)
{
    return g_strdup_printf("%jx:%jx/%s", (uintmax_t)about->st_dev, (uintmax_t)about->st_ino, name);
}

/* A file that does not exist yet is known by its folder and name. */
static char *identity_of_new(const char *path)
{
    g_autofree char *target = paths_follow(path);
    g_autofree char *folder = g_path_get_dirname(target), *name = g_path_get_basename(target);
    struct stat about;
    return stat(folder, &about) == 0 ? identity_of(&about, name) : g_strdup(target);
}

static struct error *refuse_clash(const struct use *first, const struct use *second)
{
    unsigned both = first->traits & second->traits;
    if (both & (OPTION_INPUT | STREAM))
        return NULL;
    if (both & OPTION_OUTPUT)
        return error_input("one file cannot be both %s and %s, and both name %s; choose another",
                           first->role, second->role, *first->path ? first->path : second->path);
    if (both & OPTION_STATE)
        return NULL;
    bool reads_first = first->traits & OPTION_INPUT;
    const struct use *input = reads_first ? first : second, *output = reads_first ? second : first;
    return error_input("%s %s: that is %s; name another file", output->role,
                       *output->path ? output->path : input->path, input->role);
}

/* Takes over `identity` and `use`. Of a state that is read and written, the writing is kept. */
static struct error *record(GHashTable *files, char *identity, struct use *use)
{
    const struct use *earlier = g_hash_table_lookup(files, identity);
    struct error *error = earlier ? refuse_clash(earlier, use) : NULL;
    if (earlier && (error || (use->traits & OPTION_INPUT))) {
        g_free(identity);
        g_free(use);
    } else {
        g_hash_table_insert(files, identity, use);
    }
    return error;
}

static bool replaces_content(const struct use *use)
{
    return use && use->has_content && (use->traits & (OPTION_OUTPUT | STREAM)) == OPTION_OUTPUT;
}

static const struct use *find_replaced(GHashTable *files, const char *folder, int depth)
{
    g_autoptr(GDir) entries = depth > 0 ? g_dir_open(folder, 0, NULL) : NULL;
    for (const char *name; entries && (name = g_dir_read_name(entries));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        struct stat about;
        if (stat(path, &about) != 0)
            continue;
        g_autofree char *identity = identity_of(&about, "");
        const struct use *use = S_ISDIR(about.st_mode) ? find_replaced(files, path, depth - 1)
                                                       : g_hash_table_lookup(files, identity);
        if (replaces_content(use))
            return use;
    }
    return NULL;
}

static bool any_replaces_content(GHashTable *files)
{
    g_autoptr(GList) uses = g_hash_table_get_values(files);
    for (GList *use = uses; use; use = use->next) {
        if (replaces_content(use->data))
            return true;
    }
    return false;
}

/* A new file in a folder that is read does no harm, so only those that exist are looked for. */
static struct error *check_folders(const struct arguments *arguments)
{
    for (unsigned i = 0; i < arguments->folders->len && any_replaces_content(arguments->files);
         i++) {
        const struct use *input = arguments->folders->pdata[i];
        const struct use *output = find_replaced(arguments->files, input->path, FOLDER_DEPTH);
        if (output)
            return error_input("%s %s: that is a file of %s, %s; name another file", output->role,
                               output->path, input->role, input->path);
    }
    return NULL;
}

static struct error *add_input(const struct arguments *arguments, const char *role,
                               const char *path, unsigned traits)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return NULL;
    if (S_ISREG(about.st_mode))
        return record(arguments->files, identity_of(&about, ""), use_new(role, path, traits));
    if (S_ISDIR(about.st_mode))
        g_ptr_array_add(arguments->folders, use_new(role, path, traits));
    return check_folders(arguments);
}

static struct error *add_stream(GHashTable *files, const char *role, int descriptor)
{
    struct stat about;
    if (fstat(descriptor, &about) != 0 || !S_ISREG(about.st_mode))
        return NULL;
    return record(files, identity_of(&about, ""), use_new(role, "", OPTION_OUTPUT | STREAM));
}

struct error *files_add_input(const struct arguments *arguments, const char *role, const char *path)
{
    return add_input(arguments, role, path, OPTION_INPUT);
}

struct error *files_add_companions(const struct arguments *arguments, const struct reader *reader)
{
    g_autofree char *given = input_identity(reader->path);
    g_autofree char *role = g_strconcat("read as a part of ", reader->path, NULL);
    g_autoptr(GList) paths = g_hash_table_get_keys(reader->files);
    for (GList *path = paths; path; path = path->next) {
        g_autofree char *identity = input_identity(path->data);
        if (!g_str_equal(identity, given))
            TRY(files_add_input(arguments, role, path->data));
    }
    return NULL;
}

struct error *files_add_state_companions(const struct arguments *arguments, const char *path,
                                         struct int3 cells)
{
    SCOPED(reader_close) struct reader *reader = NULL;
    SCOPED(error_clear) struct error *unreadable = reader_open(path, cells, &reader);
    return unreadable ? NULL : files_add_companions(arguments, reader);
}

struct error *files_add_output(const struct arguments *arguments, const char *role,
                               const char *path, unsigned traits)
{
    GHashTable *files = arguments->files;
    traits |= OPTION_OUTPUT;
    int descriptor = output_descriptor(path);
    if (descriptor >= 0) {
        TRY(record(files, g_strdup_printf("%d", descriptor), use_new(role, path, traits)));
        return add_stream(files, role, descriptor);
    }
    struct stat about;
    if (stat(path, &about) != 0)
        return record(files, identity_of_new(path), use_new(role, path, traits));
    /* /dev/null and terminals take any number of writers. */
    if (S_ISCHR(about.st_mode))
        return NULL;
    struct use *use = use_new(role, path, traits);
    use->has_content = about.st_size > 0;
    TRY(record(files, identity_of(&about, ""), use));
    return check_folders(arguments);
}

static struct error *check_writable(const char *path)
{
    int descriptor = output_descriptor(path);
    if (descriptor >= 0) {
        int flags = fcntl(descriptor, F_GETFL);
        bool is_open =
            descriptor == STDOUT_FILENO || (flags >= 0 && (flags & O_ACCMODE) != O_RDONLY);
        return is_open ? NULL : error_input("that descriptor is not open for writing");
    }
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
        return error_input("that is a folder; name a file");
    int failure = access(path, W_OK) == 0 ? 0 : errno;
    if (!failure || output_is_replaced(path))
        return NULL;
    if (failure != ENOENT)
        return error_input("cannot write there: %s", g_strerror(failure));
    g_autofree char *target = paths_follow(path), *folder = g_path_get_dirname(target);
    if (access(folder, W_OK | X_OK) != 0)
        return error_input("cannot write in %s: %s", folder, g_strerror(errno));
    return NULL;
}

static struct error *add_inputs(const struct arguments *arguments)
{
    for (unsigned i = 0; i < arguments->operands->len; i++)
        TRY(add_input(arguments, "an input", arguments_operand(arguments, i), OPTION_INPUT));
    const struct option_spec *option;
    for (int i = 0; (option = command_option(arguments->command, i)); i++) {
        g_autofree char *role = g_strdup_printf("the %s file", option->name);
        for (const char *const *path = arguments_all(arguments, option->name);
             *path && (option->traits & OPTION_INPUT); path++)
            TRY(add_input(arguments, role, *path, option->traits));
    }
    return NULL;
}

static struct error *add_outputs(const struct arguments *arguments)
{
    const struct option_spec *option;
    for (int i = 0; (option = command_option(arguments->command, i)); i++) {
        g_autofree char *role = g_strconcat("--", option->name, NULL);
        for (const char *const *path = arguments_all(arguments, option->name);
             *path && (option->traits & OPTION_OUTPUT); path++) {
            TRY(error_at(check_writable(*path), "%s %s", role, *path));
            TRY(files_add_output(arguments, role, *path, option->traits));
        }
    }
    TRY(add_stream(arguments->files, "standard output", STDOUT_FILENO));
    return add_stream(arguments->files, "standard error", STDERR_FILENO);
}

enum { HEAD_BYTES = 256 };

/* The first bytes of a regular file, followed by a NUL. Returns how many. */
static size_t read_head(const char *path, char head[HEAD_BYTES])
{
    bool is_stored = output_descriptor(path) < 0 && g_file_test(path, G_FILE_TEST_IS_REGULAR);
    FILE *file = is_stored ? fopen(path, "re") : NULL;
    size_t size = file ? fread(head, 1, HEAD_BYTES - 1, file) : 0;
    if (file)
        fclose(file);
    head[size] = '\0';
    return size;
}

static bool is_binary(const char *path)
{
    char head[HEAD_BYTES];
    size_t size = read_head(path, head);
    if (g_str_has_prefix(head, "\xff\xfe") || g_str_has_prefix(head, "\xfe\xff"))
        return false;
    for (size_t i = 0; i < size; i++) {
        if (g_ascii_iscntrl(head[i]) && !g_ascii_isspace(head[i]) && head[i] != '\033')
            return true;
    }
    return false;
}

/* No earlier report is binary, so such a file is someone's data. */
static struct error *spare_binary_files(const struct arguments *arguments)
{
    const struct option_spec *option;
    for (int i = 0; (option = command_option(arguments->command, i)); i++) {
        const char *path = arguments_text(arguments, option->name);
        if (path && (option->traits & OPTION_REPORT) == OPTION_REPORT && is_binary(path))
            return error_input("--%s %s: that holds binary data, and may be an input; remove it or "
                               "name another file",
                               option->name, path);
    }
    return NULL;
}

struct error *files_check(const struct arguments *arguments)
{
    TRY(add_inputs(arguments));
    TRY(add_outputs(arguments));
    g_auto(GStrv) headers =
        any_replaces_content(arguments->files) ? includes_find(arguments) : NULL;
    for (char **header = headers; header && *header; header++)
        TRY(files_add_input(arguments, "a header of the kernel", *header));
    return spare_binary_files(arguments);
}

/* Going by content is what makes it safe to remove a report before all inputs are known: no case,
 * state or header begins like JSON, XML, or our Markdown and CSV. */
static bool is_report(const char *path)
{
    static const char FORM[] =
        "^(\\{\\s*\"|<\\?xml|<testsuite|<!DOCTYPE html|## [Ll]ockstep|experiment,)";
    char head[HEAD_BYTES];
    size_t size = read_head(path, head);
    return strlen(head) == size && g_regex_match_simple(FORM, head, G_REGEX_RAW, 0);
}

static bool has_usual_mode(const struct stat *about)
{
    mode_t mask = umask(0);
    umask(mask);
    return (about->st_mode & 0777) == (0666 & ~mask);
}

/* A link, a mounted file and a file in a read-only folder are emptied instead. So is a file whose
 * mode someone chose, which the new report is to have too. */
static void remove_report(GHashTable *inputs, const char *path)
{
    struct stat about;
    if (!is_report(path) || stat(path, &about) != 0)
        return;
    g_autofree char *identity = identity_of(&about, "");
    if (g_hash_table_contains(inputs, identity))
        return;
    bool is_replaced = output_is_replaced(path);
    bool is_emptied = !(is_replaced && has_usual_mode(&about)) && truncate(path, 0) == 0;
    /* If neither works, files_check refuses the path. */
    if (is_replaced && !is_emptied)
        unlink(path);
}

void files_remove_reports(const struct arguments *arguments)
{
    error_free(add_inputs(arguments));
    const struct option_spec *option;
    for (int i = 0; (option = command_option(arguments->command, i)); i++) {
        for (const char *const *path = arguments_all(arguments, option->name);
             *path && (option->traits & OPTION_REPORT) == OPTION_REPORT; path++)
            remove_report(arguments->files, *path);
    }
}
