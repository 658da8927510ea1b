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
	bool in_our_format; /* also if somebody has edited a line of its start */
	bool has_cron;
	bool has_properties; /* a locale, settings or owners */
	bool only_defines;   /* as tdump's does, unless somebody has added to it */
	/* Rows are best loaded before the item of this number, counting from 0. */
	size_t rows_before;
	/* Before this one, pg_dump --clean drops what an empty database does not have. */
	size_t drops_before;
	uint64_t hash; /* of the file's text */
} td_schema;

/* Takes the source over. */
int td_schema_survey(td_source *source, td_schema *schema, tdata_error *err);
/* The text of a file that tdump wrote, from the first definition on. */
const char *td_schema_definitions(const td_buf *text);

#endif
