/* A project in git whose migrations are the files m/NAME.sql. */
#ifndef SUPPORT_TEAM_H
#define SUPPORT_TEAM_H

#include "support/e2e.h"

/* Sets it up with a first migration, as "tdata init" would; or as a release before id ranges did.
 */
void start_team(const char *migration, bool id_ranges);
/* Checks a branch out, making it from main if need be, and loads it. */
void on(const char *branch);
/* Each makes a commit. */
void edit(const char *statements);
void migrate(const char *name, const char *statements);

#endif
