/* Makes schema.sql from pg_dump's output. */
#ifndef TD_SCHEMA_FILE_H
#define TD_SCHEMA_FILE_H

#include "base/sink.h"
#include "format/schema.h"

/* Takes the source over. `encoding` is the database's. */
int td_schema_write(td_source *pg_dump_output, const char *encoding, td_sink *sink,
                    td_schema *schema, tdata_error *err);

#endif
