#include "pg/scratch.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/system.h"
#include "format/quote.h"
#include "queries.h"

int td_scratch_reserve(td_scratch *scratch, PGconn *admin, tdata_error *err)
{
	uint64_t number;

	if (td_random(&number, err) ||
	    td_execf(admin, err, "SELECT pg_catalog.pg_advisory_lock(%" PRIu64 ")", number >> 1))
		return -1;
	snprintf(scratch->name, sizeof(scratch->name), "tdata_scratch_%016" PRIx64, number >> 1);
	return 0;
}

static int create(const td_scratch *scratch, PGconn *admin, const char *encoding,
                  const td_database *locale, tdata_error *err)
{
	td_pool pool = {0};
	td_buf sql = {0};
	int status;

	td_buf_addf(&sql, "CREATE DATABASE %s TEMPLATE template0 ENCODING %s", scratch->name,
	            td_literal(&pool, encoding));
	if (locale)
		td_buf_addf(&sql, " LC_COLLATE %s LC_CTYPE %s", td_literal(&pool, locale->collate),
		            td_literal(&pool, locale->ctype));
	if (locale && *locale->icu_locale)
		td_buf_addf(&sql, " LOCALE_PROVIDER icu ICU_LOCALE %s",
		            td_literal(&pool, locale->icu_locale));
	else if (locale && PQserverVersion(admin) >= 150000)
		td_buf_adds(&sql, " LOCALE_PROVIDER libc");
	status = td_pool_check(&pool, err) ? -1 : td_exec_buf(admin, &sql, err);
	td_buf_free(&sql);
	td_pool_free(&pool);
	return status;
}

int td_scratch_create(td_scratch *scratch, PGconn *admin, const char *encoding,
                      const td_database *like, tdata_error *err)
{
	static const td_database plain = {.collate = "C", .ctype = "C", .icu_locale = ""};
	bool alike = like && like->exists && !strcmp(like->encoding, encoding);

	if (td_scratch_reserve(scratch, admin, err))
		return -1;
	if (!create(scratch, admin, encoding, alike ? like : NULL, err))
		return 0;
	/* The server's own locale may not go with the encoding; C goes with all. */
	return td_has_state(err, "22023") ? create(scratch, admin, encoding, &plain, err) : -1;
}

int td_scratch_clone(td_scratch *scratch, PGconn *admin, const char *original, tdata_error *err)
{
	td_buf sql = {0};
	int status;

	if (td_scratch_reserve(scratch, admin, err))
		return -1;
	td_buf_addf(&sql, "CREATE DATABASE %s TEMPLATE ", scratch->name);
	td_add_identifier(&sql, original);
	status = td_exec_buf(admin, &sql, err);
	td_buf_free(&sql);
	return status;
}

void td_scratch_drop(td_scratch *scratch, PGconn *admin)
{
	tdata_error ignored;

	if (scratch->name[0])
		td_database_drop(admin, scratch->name, true, &ignored);
	scratch->name[0] = '\0';
}

int td_scratch_sweep(PGconn *admin, const td_log *log, td_buf *dropped, tdata_error *err)
{
	PGresult *names = td_query(admin, err, td_sql_abandoned_scratch, NULL);
	int status = names ? 0 : -1;

	for (int i = 0; i < PQntuples(names); i++) {
		const char *name = PQgetvalue(names, i, 0);

		if (td_database_drop(admin, name, true, err))
			td_warn(log, "cannot drop the abandoned database \"%s\": %s", name, err->message);
		else if (dropped)
			td_buf_addf(dropped, "%s\n", name);
	}
	PQclear(names);
	return status;
}
