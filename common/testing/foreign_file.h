/* Files of rows in other tools' formats, which tmake names rather than reads. */
#ifndef TD_FOREIGN_FILE_H
#define TD_FOREIGN_FILE_H

#include <jansson.h>

#include "base/error.h"

/*
 * If the file is CSV, YAML or a Django fixture, fails with what it is and the command that brings
 * it into the sandbox. `name` is as the user gave it in the folder `base`, and `table` is the
 * likeliest table. `first` is its first record if it is JSON, or else NULL.
 */
int td_refuse_foreign_file(const char *base, const char *name, const char *table, const char *text,
                           const json_t *first, tdata_error *err);

#endif
