/* Makes schema.sql from pg_dump's output. */
#ifndef TD_SCHEMA_FILE_H
#define TD_SCHEMA_FILE_H

#include "base/source.h"
#include "pg/properties.h"

/* Zero-initialize. */
typedef struct {
	td_buf text;
	bool has_passwords; /* in a user mapping, or a setting named like one */
} td_schema_text;

/* Takes the source over. `properties` are those of the dumped database. */
int td_schema_write(td_schema_text *schema, td_source *pg_dump_output,
                    const td_properties *properties, tdata_error *err);
/* Appends what comes before the first definition. */
void td_schema_write_start(td_buf *out, const td_properties *properties);

#endif
