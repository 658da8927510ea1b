/* Turns a dump's items into what a destination gets. Needs the schema tdata in the database. */
#ifndef TD_LOADER_H
#define TD_LOADER_H

#include "base/config.h"
#include "load/destination.h"

/* Set `destination`, which the loader then owns, and zero the rest. */
typedef struct {
	td_destination *destination;
	const td_pattern *only; /* if set, takes nothing but these and other bookkeeping tables' rows */
	const td_pattern *replaced_books; /* if set, such a table is emptied before its first row */
	bool skip_extension_comments, without_cron;

	const char *file;
	char encoding[32]; /* of that file, if it is not UTF-8 */
	uint64_t rows;
	td_buf filled, views; /* names as SQL text values, with commas between */
	td_buf emptied;       /* the statements that have emptied tables */
	unsigned long serial;
	bool wanted;
	td_buf sql;
} td_loader;

void td_loader_free(td_loader *loader);

/* Installs the part of the schema tdata that every load needs, then `more`, and mutes event
 * triggers. */
int td_loader_install(td_loader *loader, const char *more, tdata_error *err);
/* Our own SQL: statements that end in semicolons. */
int td_loader_script(td_loader *loader, const char *sql, tdata_error *err);
int td_loader_scriptf(td_loader *loader, tdata_error *err, const char *format, ...) TD_PRINTF(3, 4);

/* `name` must outlive the loader. */
int td_loader_begin_file(td_loader *loader, const char *name, tdata_error *err);
/* A td_item_fn. */
int td_loader_item(const td_item *item, void *loader, tdata_error *err);
/* A whole file. Takes the source over; `hash` may be NULL. */
int td_loader_source(td_loader *loader, td_source *source, uint64_t *hash, tdata_error *err);
/* Ends what tdata.begin_load() began. */
int td_loader_end_rows(td_loader *loader, tdata_error *err);

#endif
