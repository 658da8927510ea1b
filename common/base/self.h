/* How this copy of tdata was installed. */
#ifndef TD_SELF_H
#define TD_SELF_H

#include "base/buf.h"
#include <limits.h>

typedef enum {
	TD_NO_PACKAGE, /* from source, or the system's */
	TD_WHEEL,
	TD_NPM_PACKAGE,
	TD_GEM
} td_package;

/* The folder of the running program, with no symbolic link in it. */
int td_own_folder(char folder[PATH_MAX], tdata_error *err);
/* The path of the program "tdata" that goes with the running one. */
int td_front_door(char path[PATH_MAX], tdata_error *err);
/* The package that carries the running program, and with it an adapter. */
td_package td_own_package(void);
/* Finds what matches a glob among the Python packages that go with the running program. */
bool td_find_python_package(const char *pattern, char path[PATH_MAX]);
/* Finds a file as Node would from the running program's folder. */
bool td_find_node_module(const char *file, char path[PATH_MAX]);

#endif
