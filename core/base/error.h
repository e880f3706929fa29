/* Failures as values. A function that can fail returns NULL on success, else an error that the
 * caller owns: it passes the error up with TRY or frees it. Only the command line prints one. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* The program's exit status. */
enum status {
    STATUS_PASS = 0,
    STATUS_MISMATCH = 1,
    STATUS_BAD_INPUT = 2,
    STATUS_ENVIRONMENT = 3,
};

struct error {
    enum status status;
    char *message; /* place, cause and remedy; empty when the failure is reported elsewhere */
};

#define MUST_USE __attribute__((warn_unused_result))

/* Returns from the calling function if `call` fails. Hold resources in g_auto variables. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        struct error *failure_ = (call);                                                           \
        if (failure_)                                                                              \
            return failure_;                                                                       \
    } while (0)

/* Calls `release(&variable)` when the variable leaves scope. */
#define SCOPED(release) __attribute__((cleanup(release)))

MUST_USE __attribute__((returns_nonnull)) struct error *error_new(enum status status,
                                                                  const char *format, ...)
    G_GNUC_PRINTF(2, 3);

#define error_input(...) error_new(STATUS_BAD_INPUT, __VA_ARGS__)
#define error_environment(...) error_new(STATUS_ENVIRONMENT, __VA_ARGS__)

/* Sets the exit status without a message, for a failure that a report or another rank explains. */
MUST_USE __attribute__((returns_nonnull)) struct error *error_silent(enum status status);

/* Puts "place: " before the message. NULL stays NULL. */
MUST_USE struct error *error_at(struct error *error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The first of two outcomes that failed; frees the other. */
MUST_USE struct error *error_first(struct error *first, struct error *second);

void error_free(struct error *error);

/* Frees `*error` and sets it to NULL; fits SCOPED. */
void error_clear(struct error **error);
