/* Where the program's own files are, in a build folder and once installed. */
#pragma once

/* The running executable. Free it with g_free. */
char *paths_executable(void);

/* `relative`, such as "lib/lockstep/libemulator.so" or "share/lockstep/cases", beside the
 * executable (a build folder) or else one folder up (an installation). Free it with g_free. */
char *paths_own(const char *relative);
