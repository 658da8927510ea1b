/* The tables in which migration tools keep their books, and how to read them. */
#ifndef TD_BOOKS_H
#define TD_BOOKS_H

#include "base/tables/pattern.h"

enum {
	TD_BOOK_COMMON_NAME = 1 << 0, /* an application may have such a table: the columns decide */
	TD_BOOK_LATEST_ONLY = 1 << 1, /* one row stands for all migrations so far */
	TD_BOOK_COUNTS_UP = 1 << 2,   /* every migration up to the highest number counts as run */
	TD_BOOK_APART = 1 << 3,       /* not filled by the command that migrates the schema */
	TD_BOOK_NO_FILES = 1 << 4,    /* its rows do not tell which files have run */
	TD_BOOK_JOURNAL = 1 << 5,     /* Drizzle: a journal beside the files gives each its time */
	TD_BOOK_ALWAYS_KNOWN = 1 << 6 /* also to the releases of config.h's `as_first_released` */
};

/* Lists of columns have commas between them, and no spaces. */
typedef struct {
	const char *schema, *name; /* no schema: in any */
	const char *columns;       /* all of them, in order; may be NULL unless the name is common */
	const char *naming;        /* those that name a migration; NULL for the usual ones */
	unsigned traits;
	const char *file_prefix; /* what its files have before their number, or NULL */
} td_book;

/* The known ones, up to one with no name. */
extern const td_book td_books[];

/* Appends a pattern for each book that its name alone tells. */
int td_add_book_patterns(td_pool *pool, td_pattern **list, tdata_error *err);
/* NULL for a table that is neither a known book nor `listed`. */
const td_book *td_book_of(const td_pattern *listed, const char *schema, const char *name,
                          const td_list *columns);
/* Is `column`, one of the table's `columns`, part of what tells one migration from another? */
bool td_book_names_by(const td_book *book, const td_list *columns, const char *column);

#endif
