/* Recognizes a project's migration tool and test framework by their files. */
#ifndef TD_FRAMEWORK_H
#define TD_FRAMEWORK_H

#include "base/pool.h"
#include "base/self.h"

typedef struct {
	const char *name;                      /* NULL if none was recognized */
	const char *migrate, *migrations_path; /* either may be NULL */
	td_package adapter;
	const char *advice;             /* the lines to add to the test suite, and where */
	const char *bookkeeping_tables; /* NULL unless the tool's config renames them */
	const char *own_sandbox; /* if its config names one: the command that copies that into ours */
} td_framework;

/* Looks in the current folder. */
td_framework td_recognize(td_pool *pool);
/* Lines that say how to install the adapter; none if it came with the running program. */
const char *td_how_to_install(td_package adapter);

#endif
