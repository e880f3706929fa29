/* compile_tool ptx|cubin FILE ARCHITECTURE [OPTION]... writes what the program's compiler makes of
 * a file to standard output. */
#include <stdio.h>
#include <stdlib.h>

#include "core/io/input.h"
#include "gpu/compiler.h"

static struct error *compile(char **words)
{
    g_autofree char *source = NULL;
    TRY(input_read_text(words[1], &source));
    struct compiler_job job = {
        .name = words[1],
        .source = source,
        .options = (const char *const *)&words[3],
        .architecture = (int)strtol(words[2], NULL, 10),
        .assemble = g_str_equal(words[0], "cubin"),
    };
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    g_autoptr(GBytes) image = NULL;
    TRY(compiler_require_architecture(compiler, job.architecture));
    TRY(compiler_build(compiler, &job, &image));
    fwrite(g_bytes_get_data(image, NULL), 1, g_bytes_get_size(image) - !job.assemble, stdout);
    return NULL;
}

int main(int count, char **words)
{
    SCOPED(error_clear)
    struct error *error = count < 4 ? error_input("too few arguments") : compile(words + 1);
    if (error)
        fprintf(stderr, "%s\n", error->message);
    return error ? (int)error->status : 0;
}
