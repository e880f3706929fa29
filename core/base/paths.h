/* Where the program's own files are, and where a user's path leads. */
#pragma once

/* The running executable. Free it with g_free. */
char *paths_executable(void);

/* `relative`, such as "lib/lockstep/libemulator.so" or "share/lockstep/cases", beside the
 * executable (a build folder) or else one folder up (an installation). Free it with g_free. */
char *paths_own(const char *relative);

/* Where writing to `path` would land: its last part with symbolic links followed, also to a file
 * that does not exist yet. Free it with g_free. */
char *paths_follow(const char *path);

/* The open descriptor that `path` stands for, as /dev/stdout does for 1; else -1. */
int paths_descriptor(const char *path);

/* Why no file made beside `target` can be renamed to it, as an errno; 0 if one can. EBUSY means
 * that `target` is mounted by itself, as containers do. */
int paths_rename_obstacle(const char *target);
