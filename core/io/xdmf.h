/* The XDMF file through which ParaView opens a snapshot. */
#pragma once

#include "core/io/snapshot.h"

/* The path of `snapshot` with .xdmf for its ending. Free it with g_free. */
char *xdmf_path(const char *snapshot);

/* Free it with g_free. */
char *xdmf_format(const char *snapshot, const struct snapshot_header *header);

/* If XDMF cannot spell the snapshot's name, makes the symbolic link that xdmf_format names. */
void xdmf_link_snapshot(const char *snapshot);
