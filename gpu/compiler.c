#include "gpu/compiler.h"

#include <stdio.h>
#include <string.h>

#include "core/base/cache.h"
#include "gpu/headers.h"
#include "gpu/nvrtc.h"

struct compiler {
    struct nvrtc nvrtc; /* loaded once `identity` is set */
    GHashTable *images; /* what this process has built */
};

/* A job with everything that NVRTC takes. */
struct compilation {
    const struct nvrtc *nvrtc;
    const struct compiler_job *job;
    GPtrArray *options, *header_names, *header_texts;
};

struct compiler *compiler_create(void)
{
    struct compiler *compiler = g_new0(struct compiler, 1);
    compiler->images =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_bytes_unref);
    return compiler;
}

void compiler_free(struct compiler **compiler)
{
    if (*compiler) {
        g_hash_table_unref((*compiler)->images);
        g_free((*compiler)->nvrtc.identity);
    }
    g_clear_pointer(compiler, g_free);
}

static struct error *require_nvrtc(struct compiler *compiler)
{
    return compiler->nvrtc.identity ? NULL : nvrtc_load(&compiler->nvrtc);
}

struct error *compiler_version(struct compiler *compiler, int *version)
{
    TRY(require_nvrtc(compiler));
    *version = 1000 * compiler->nvrtc.major + 10 * compiler->nvrtc.minor;
    return NULL;
}

/* Of int, ascending. */
static GArray *known_architectures(const struct nvrtc *nvrtc)
{
    int count = 0;
    nvrtc->nvrtcGetNumSupportedArchs(&count);
    GArray *known = g_array_set_size(g_array_new(false, true, sizeof(int)), count);
    nvrtc->nvrtcGetSupportedArchs((int *)known->data);
    return known;
}

/* The newest that is known and no newer than `architecture`, or 0. */
static int nearest_architecture(const struct nvrtc *nvrtc, int architecture)
{
    g_autoptr(GArray) known = known_architectures(nvrtc);
    int nearest = 0;
    for (unsigned i = 0; i < known->len && g_array_index(known, int, i) <= architecture; i++)
        nearest = g_array_index(known, int, i);
    return nearest;
}

static struct error *refuse_architecture(const struct nvrtc *nvrtc, int architecture,
                                         enum status status)
{
    g_autoptr(GArray) known = known_architectures(nvrtc);
    g_autoptr(GString) list = g_string_new(NULL);
    for (unsigned i = 0; i < known->len; i++)
        g_string_append_printf(list, "%ssm_%d", i ? ", " : "", g_array_index(known, int, i));
    bool dropped = nvrtc->major > 12 && architecture >= 50 && architecture < 75;
    return error_new(status, "NVRTC %d.%d compiles for %s, and not for sm_%d%s", nvrtc->major,
                     nvrtc->minor, list->str, architecture,
                     dropped ? "; build with ./configure.py --setup --cuda 12" : "");
}

struct error *compiler_require_architecture(struct compiler *compiler, int architecture)
{
    TRY(require_nvrtc(compiler));
    if (nearest_architecture(&compiler->nvrtc, architecture) == architecture)
        return NULL;
    return refuse_architecture(&compiler->nvrtc, architecture, STATUS_BAD_INPUT);
}

static bool has_option(const struct compiler_job *job, const char *name)
{
    for (const char *const *option = job->options; option && *option; option++) {
        if (**option == '-' && g_str_has_prefix(*option + strspn(*option, "-"), name))
            return true;
    }
    return false;
}

static GPtrArray *list_options(const struct compiler_job *job)
{
    GPtrArray *options = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(options, g_strdup_printf("--gpu-architecture=%s_%d",
                                             job->assemble ? "sm" : "compute", job->architecture));
    if (!has_option(job, "fmad") && !has_option(job, "use_fast_math"))
        g_ptr_array_add(options, g_strdup("--fmad=false"));
    if (!has_option(job, "lineinfo") && !has_option(job, "generate-line-info"))
        g_ptr_array_add(options, g_strdup("--generate-line-info"));
    if (!job->self_contained) {
        /* Without these NVRTC refuses generic lambdas and __int128, which nvcc takes. */
        if (!has_option(job, "default-device") && !has_option(job, "device-as-default"))
            g_ptr_array_add(options, g_strdup("--device-as-default-execution-space"));
        if (!has_option(job, "device-int128"))
            g_ptr_array_add(options, g_strdup("--device-int128"));
        g_autofree char *folder = g_path_get_dirname(job->name);
        g_ptr_array_add(options, g_strconcat("-I", folder, NULL));
    }
    for (const char *const *option = job->options; option && *option; option++)
        g_ptr_array_add(options, g_strdup(*option));
    return options;
}

/* The text of `header` if it is on the include path, else NULL. */
static char *read_from_include_path(const GPtrArray *options, const char *header)
{
    char *text = NULL;
    for (unsigned i = 0; i < options->len && !text; i++) {
        const char *option = options->pdata[i];
        g_autofree char *path =
            g_str_has_prefix(option, "-I") ? g_build_filename(option + 2, header, NULL) : NULL;
        if (path && g_file_test(path, G_FILE_TEST_IS_REGULAR))
            g_file_get_contents(path, &text, NULL, NULL);
    }
    return text;
}

/* Adds the standard headers that the user's own folders lack, and then CUDA's folders. Those may
 * hold the host's C library as well, which NVRTC cannot read. */
static void add_libraries(GPtrArray *options, GPtrArray *names, GPtrArray *texts)
{
    for (const struct header *header = headers_standard(); header->name; header++) {
        g_autofree char *on_disk = read_from_include_path(options, header->name);
        if (!on_disk) {
            g_ptr_array_add(names, (char *)header->name);
            g_ptr_array_add(texts, (char *)header->text);
        }
    }
    g_auto(GStrv) folders = nvrtc_include_folders();
    for (char **folder = folders; *folder; folder++)
        g_ptr_array_add(options, g_strconcat("-I", *folder, NULL));
}

static bool names_built_in(const char *quoted)
{
    for (const struct header *header = headers_built_in(); header->name; header++) {
        g_autofree char *expected = g_strdup_printf("\"%s\"", header->name);
        if (g_str_has_prefix(quoted, expected))
            return true;
    }
    return false;
}

/* Errs towards no, which costs only time: the word in a comment is enough. */
static bool includes_only_built_in(const char *text)
{
    for (const char *word = text; (word = strstr(word, "include"));) {
        word += strlen("include");
        if (!g_ascii_isalpha(*word) && !names_built_in(word + strspn(word, " \t")))
            return false;
    }
    return true;
}

/* What the file is saved as, if NVRTC cannot read that; else NULL. */
static const char *foreign_encoding(const char *path)
{
    char head[4] = {0};
    FILE *file = g_file_test(path, G_FILE_TEST_IS_REGULAR) ? fopen(path, "re") : NULL;
    size_t size = file ? fread(head, 1, sizeof head, file) : 0;
    if (file)
        fclose(file);
    if (memcmp(head, "\xef\xbb\xbf", 3) == 0)
        return "UTF-8 with a byte order mark (BOM)";
    if (size < sizeof head)
        return NULL;
    if ((!head[0] && !head[1]) || (!head[2] && !head[3]))
        return "UTF-32";
    bool is_marked = memcmp(head, "\xff\xfe", 2) == 0 || memcmp(head, "\xfe\xff", 2) == 0;
    return is_marked || memchr(head, 0, size) ? "UTF-16" : NULL;
}

/* NVRTC reads headers from the disk by itself, and of a mark or a NUL it says only "unrecognized
 * token". The kernel's own file reaches it decoded. */
static struct error *blame_encoding(const struct compiler_job *job, const char *log)
{
    g_autoptr(GRegex) place = g_regex_new("^(.+?)\\(\\d+\\): (?:catastrophic )?(?:error|warning)",
                                          G_REGEX_RAW | G_REGEX_MULTILINE, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    for (g_regex_match(place, log, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL)) {
        g_autofree char *path = g_match_info_fetch(match, 1);
        const char *encoding = g_str_equal(path, job->name) ? NULL : foreign_encoding(path);
        if (encoding)
            return error_input("%s does not compile: its header %s is saved as %s, which the CUDA "
                               "compiler cannot read; save it as UTF-8 without a BOM",
                               job->name, path, encoding);
    }
    return NULL;
}

static struct error *explain_failure(const struct compilation *c, nvrtcProgram program,
                                     nvrtcResult result)
{
    size_t size = 0;
    c->nvrtc->nvrtcGetProgramLogSize(program, &size);
    g_autofree char *log = g_malloc0(size + 1);
    c->nvrtc->nvrtcGetProgramLog(program, log);
    g_strstrip(log);
    bool users_fault = !c->job->self_contained &&
                       (result == NVRTC_ERROR_COMPILATION || result == NVRTC_ERROR_INVALID_OPTION);
    if (users_fault) {
        TRY(blame_encoding(c->job, log));
        return error_input("%s does not compile:\n%s", c->job->name, log);
    }
    return error_environment("NVRTC %d.%d cannot compile %s for sm_%d: %s\n%s", c->nvrtc->major,
                             c->nvrtc->minor, c->job->name, c->job->architecture,
                             c->nvrtc->nvrtcGetErrorString(result), log);
}

static nvrtcResult take_image(const struct compilation *c, nvrtcProgram program, GBytes **image)
{
    const struct nvrtc *nvrtc = c->nvrtc;
    bool cubin = c->job->assemble;
    size_t size = 0;
    nvrtcResult result =
        (cubin ? nvrtc->nvrtcGetCUBINSize : nvrtc->nvrtcGetPTXSize)(program, &size);
    g_autofree char *data = g_malloc0(size + 1);
    if (result == NVRTC_SUCCESS)
        result = (cubin ? nvrtc->nvrtcGetCUBIN : nvrtc->nvrtcGetPTX)(program, data);
    if (result == NVRTC_SUCCESS)
        *image = g_bytes_new_take(g_steal_pointer(&data), size);
    return result;
}

/* NVRTC puts the working folder before relative names, and cached PTX is used from other folders.
 */
static void restore_relative_names(GBytes **ptx)
{
    g_autofree char *folder = g_get_current_dir();
    g_autofree char *escaped = g_strescape(folder, NULL);
    GString *text = g_string_new(g_bytes_get_data(*ptx, NULL));
    const char *spellings[] = {folder, escaped};
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        g_autofree char *prefix = g_strdup_printf(" \"%s/", spellings[i]);
        g_string_replace(text, prefix, " \"", 0);
    }
    g_bytes_unref(*ptx);
    *ptx = g_string_free_to_bytes(g_string_append_c(text, '\0'));
}

static struct error *compile(void *compilation, GBytes **image)
{
    const struct compilation *c = compilation;
    nvrtcProgram program = NULL;
    nvrtcResult result = c->nvrtc->nvrtcCreateProgram(
        &program, c->job->source, c->job->name, (int)c->header_names->len,
        (const char *const *)c->header_texts->pdata, (const char *const *)c->header_names->pdata);
    if (result != NVRTC_SUCCESS)
        return error_environment("NVRTC: %s", c->nvrtc->nvrtcGetErrorString(result));
    result = c->nvrtc->nvrtcCompileProgram(program, (int)c->options->len,
                                           (const char *const *)c->options->pdata);
    if (result == NVRTC_SUCCESS)
        result = take_image(c, program, image);
    struct error *error = result == NVRTC_SUCCESS ? NULL : explain_failure(c, program, result);
    if (!error && g_bytes_get_size(*image) <= 1) {
        g_clear_pointer(image, g_bytes_unref);
        error = error_input("%s: its options leave no code that a device can load; drop those that "
                            "name an architecture or ask for linking",
                            c->job->name);
    }
    if (!error && !c->job->assemble)
        restore_relative_names(image);
    c->nvrtc->nvrtcDestroyProgram(&program);
    return error;
}

static struct error *build(struct compiler *compiler, const struct compiler_job *job,
                           GBytes **image)
{
    g_autoptr(GPtrArray) options = list_options(job);
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    g_autoptr(GPtrArray) texts = g_ptr_array_new();
    if (!job->self_contained)
        add_libraries(options, names, texts);
    g_autoptr(GString) key = g_string_new(NULL);
    g_string_printf(key, "%s\n%s\n%s\n", compiler->nvrtc.identity, job->name, job->source);
    for (unsigned i = 0; i < options->len; i++)
        g_string_append_printf(key, "%s\n", (const char *)options->pdata[i]);
    bool keyed_in_full = job->may_cache && includes_only_built_in(job->source) &&
                         !has_option(job, "include") && !has_option(job, "pre-include");
    for (const struct header *header = headers_built_in(); header->name; header++) {
        g_autofree char *on_disk = read_from_include_path(options, header->name);
        g_string_append(key, on_disk ? on_disk : header->text);
        if (on_disk) {
            keyed_in_full &= includes_only_built_in(on_disk);
        } else {
            g_ptr_array_add(names, (char *)header->name);
            g_ptr_array_add(texts, (char *)header->text);
        }
    }

    GBytes *built = g_hash_table_lookup(compiler->images, key->str);
    if (!built) {
        struct compilation compilation = {&compiler->nvrtc, job, options, names, texts};
        TRY(job->self_contained || keyed_in_full
                ? cache_fetch("nvrtc", (const char *[]){key->str, NULL}, compile, &compilation,
                              &built)
                : compile(&compilation, &built));
        g_hash_table_insert(compiler->images, g_strdup(key->str), built);
    }
    *image = g_bytes_ref(built);
    return NULL;
}

struct error *compiler_build(struct compiler *compiler, const struct compiler_job *job,
                             GBytes **image)
{
    TRY(require_nvrtc(compiler));
    struct compiler_job feasible = *job;
    feasible.architecture = nearest_architecture(&compiler->nvrtc, job->architecture);
    feasible.assemble &= feasible.architecture == job->architecture;
    if (!feasible.architecture)
        return refuse_architecture(&compiler->nvrtc, job->architecture, STATUS_ENVIRONMENT);
    return build(compiler, &feasible, image);
}
