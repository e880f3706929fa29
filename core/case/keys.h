/* The keys of a case file: where each belongs, what it may hold, and its default. */
#pragma once

#include "core/case/case.h"

/* How one kind of value is read into, and written from, its member of struct case_spec. */
struct case_type {
    struct error *(*parse)(const char *text, void *member);
    char *(*format)(const void *member); /* NULL if the key is to be left out */
};

struct case_key {
    const char *section, *name;
    const struct case_type *type;
    size_t offset;
    const char *fallback; /* NULL leaves the member zero */
    const char *synonyms; /* other solvers' words for it, between spaces; for suggestions only */
};

enum { CASE_KEY_COUNT = 25 };

/* In the order of a formatted case. */
extern const struct case_key CASE_KEYS[CASE_KEY_COUNT];

/* The position in CASE_KEYS, or an error that suggests what was meant. */
MUST_USE struct error *case_key_find(const char *section, const char *name, int *index);

/* The key's number in `spec` if it holds a single real one, else 0. */
double case_key_real(const struct case_key *key, const struct case_spec *spec);
