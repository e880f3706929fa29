/* The headers that kernels may include. They are built into the program, so the GPU's physics is
 * always the text that the CPU solver was compiled from. */
#pragma once

struct header {
    const char *name; /* as in #include */
    const char *text;
};

/* Ends with a zeroed entry. */
const struct header *headers_built_in(void);

/* What stands in for the headers of the standard library, which NVRTC lacks. Ends likewise. */
const struct header *headers_standard(void);
