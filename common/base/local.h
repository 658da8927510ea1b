/* .tdata/, where a project keeps what belongs to this checkout alone. Git ignores it. */
#ifndef TD_LOCAL_H
#define TD_LOCAL_H

#include "base/file.h"

int td_local_path(char out[PATH_MAX], const char *root, const char *name, tdata_error *err);
int td_local_create(const char *root, tdata_error *err);
/* As td_read_file(), without white space at the end. */
int td_local_read(const char *root, const char *name, td_buf *out, tdata_error *err);
int td_local_write(const char *root, const char *name, const td_buf *content, tdata_error *err);
/* For what only saves time: neither atomic nor durable, and a failure goes unreported. */
void td_local_write_cache(const char *root, const char *name, const td_buf *content);

#endif
