/* Tells apart the statements that loading and dumping treat specially. */
#ifndef TD_STATEMENT_H
#define TD_STATEMENT_H

#include "format/token.h"

typedef enum {
	TD_SQL_OTHER,
	TD_SQL_SET,         /* SET, RESET, or pg_dump's set_config(); see `name` and `value` */
	TD_SQL_SETVAL,      /* of the sequence `schema`.`name` */
	TD_SQL_REFRESH,     /* of the materialized view `schema`.`name`, with data */
	TD_SQL_TRANSACTION, /* BEGIN, COMMIT */
	TD_SQL_ROLLBACK,
	TD_SQL_OWNER, /* ALTER ... OWNER TO, SET SESSION AUTHORIZATION */
	TD_SQL_EXTENSION_COMMENT,
	/* Sets pg_attver alone: a stamp of recent servers, which an older pg_dump takes for an option.
	 */
	TD_SQL_COLUMN_STAMP,
	TD_SQL_WRITE,     /* reads or writes rows, and defines nothing */
	TD_SQL_PRE_DATA,  /* makes or shapes a table or sequence, so rows cannot load before it */
	TD_SQL_POST_DATA, /* an index, constraint, trigger, rule or policy */
} td_statement_kind;

typedef struct {
	td_statement_kind kind;
	const char *schema, *name;
	/* SET: the SQL text after the =, or NULL to reset. SETVAL: "12, true". */
	const char *value;
	bool whole_value; /* SET: `value` is one literal that holds a whole list */
} td_statement;

/* `tokens` leaves out the semicolon. Strings go in `pool`. */
td_statement td_classify(td_tokens tokens, td_pool *pool);
/* Is a SET's value this word, quoted or not? */
bool td_sets_to(const td_statement *statement, const char *word);

#endif
