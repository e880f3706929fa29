/* The eight fields, in the order of every buffer and file. */
#pragma once

enum field {
    FIELD_LNRHO,
    FIELD_UX,
    FIELD_UY,
    FIELD_UZ,
    FIELD_AX,
    FIELD_AY,
    FIELD_AZ,
    FIELD_SS,
    FIELD_COUNT,
};
