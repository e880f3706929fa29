#include "core/io/input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/text.h"

enum { MAX_TEXT_BYTES = 1 << 20 };

static _Thread_local GHashTable *noted_paths;

void input_note_paths(GHashTable *paths)
{
    noted_paths = paths;
}

struct error *input_open(const char *path, struct input *input)
{
    /* Without O_NONBLOCK a named pipe would wait for a writer. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return error_input("%s: cannot open: %s", path, g_strerror(errno));
    struct stat about;
    if (fstat(descriptor, &about) != 0 || !S_ISREG(about.st_mode)) {
        close(descriptor);
        return error_input("%s: not a regular file; save the data to one first", path);
    }
    if (noted_paths)
        g_hash_table_add(noted_paths, g_strdup(path));
    *input = (struct input){path, descriptor, about.st_size};
    return NULL;
}

void input_close(struct input *input)
{
    if (input->path)
        close(input->descriptor);
    input->path = NULL;
}

struct error *input_require(const struct input *input, int64_t bytes)
{
    if (input->size >= bytes)
        return NULL;
    return error_input("%s: cut off: it has %" G_GINT64_FORMAT " bytes and needs %" G_GINT64_FORMAT
                       "; write or copy it again",
                       input->path, input->size, bytes);
}

struct error *input_read(const struct input *input, int64_t offset, size_t bytes, void *buffer)
{
    TRY(input_require(input, offset + (int64_t)bytes));
    for (size_t done = 0; done < bytes;) {
        ssize_t count =
            pread(input->descriptor, (char *)buffer + done, bytes - done, offset + (int64_t)done);
        if (count == 0)
            return error_input("%s: cut off while it was read", input->path);
        if (count < 0 && errno != EINTR)
            return error_environment("%s: cannot read: %s", input->path, g_strerror(errno));
        done += (size_t)MAX(count, 0);
    }
    return NULL;
}

bool input_has(const struct input *input, int64_t offset, const char *mark)
{
    g_autofree char *found = g_malloc0(strlen(mark) + 1);
    SCOPED(error_clear) struct error *error = input_read(input, offset, strlen(mark), found);
    return !error && strcmp(found, mark) == 0;
}

char *input_identity(const char *path)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return g_strdup("");
    return g_strdup_printf("%ju:%ju", (uintmax_t)about.st_dev, (uintmax_t)about.st_ino);
}

struct error *input_read_text(const char *path, char **text)
{
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(path, &input));
    if (input.size > MAX_TEXT_BYTES)
        return error_input("%s: corrupt: expected a few lines of text, not over 1 MiB", path);
    g_autofree char *content = g_malloc0((size_t)input.size + 1);
    TRY(input_read(&input, 0, (size_t)input.size, content));
    *text = text_decode(content, (size_t)input.size);
    return *text ? NULL : error_input("%s: not a text file; save it as UTF-8 or UTF-16", path);
}
