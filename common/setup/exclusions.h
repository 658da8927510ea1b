/* Keeps what changes by merely running an application, such as sessions, out of a new project's
 * dump. */
#ifndef TD_EXCLUSIONS_H
#define TD_EXCLUSIONS_H

#include "project/project.h"

/* A config is written before the sandbox has tables, which may take a later run. */
#define TD_EXCLUSIONS_PLACE                                                                        \
	"# Until the first dump, \"tdata init\" replaces this line by the usual session and job "      \
	"tables.\n"

/*
 * If the config has that line, nothing is dumped yet and the sandbox has tables, writes the
 * exclusions that fit those into it. Appends to `report` what the user must be told.
 */
int td_init_exclusions(const td_project *project, td_buf *report, tdata_error *err);

#endif
