#pragma once

/* Defines `name` as the NUL-terminated content of a file, given from the root of the source tree.
 * configure.py finds each use and rebuilds the object when the file changes. */
#define EMBED(name, path)                                                                          \
    __asm__(".pushsection .rodata\n.local " #name "\n" #name ":\n.incbin \"" path "\"\n"           \
            ".byte 0\n.popsection\n");                                                             \
    extern __attribute__((visibility("hidden"))) const char name[] /* NOLINT: a declarator */
