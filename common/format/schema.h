/* schema.sql: what a load needs to know of it beforehand. */
#ifndef TD_SCHEMA_H
#define TD_SCHEMA_H

#include "format/reader.h"

#define TD_ENCODING_SIZE 32

typedef struct {
	/* Of the first line of each statement: equal for two spellings of one schema. */
	uint64_t outline;
	char encoding[TD_ENCODING_SIZE]; /* of the database; "" for UTF8 */
	bool by_tdump;
	bool has_passwords; /* in a user mapping or the like */
	/* Rows are best loaded before the item of this number, counting from 0. */
	size_t rows_before;
	/* Before this one, pg_dump --clean drops what an empty database does not have. */
	size_t drops_before;
	uint64_t hash; /* of the file's text */
} td_schema;

/* Adds a statement to the outline. */
void td_schema_outline(td_schema *schema, const char *statement, size_t len);
/* Takes the source over. */
int td_schema_survey(td_source *source, td_schema *schema, tdata_error *err);

#endif
