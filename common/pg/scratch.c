#include "pg/scratch.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/system.h"
#include "format/quote.h"
#include "pg/settings.h"
#include "queries.h"

int td_scratch_reserve(td_scratch *scratch, PGconn *admin, tdata_error *err)
{
	uint64_t number;

	if (td_require_own_session(admin, "a scratch database", err) || td_random(&number, err) ||
	    td_execf(admin, err, "SELECT pg_catalog.pg_advisory_lock(%" PRIu64 ")", number >> 1))
		return -1;
	snprintf(scratch->name, sizeof(scratch->name), "tdata_scratch_%016" PRIx64, number >> 1);
	return 0;
}

static int create(const td_scratch *scratch, PGconn *admin, const char *encoding,
                  const td_locale *locale, tdata_error *err)
{
	td_buf sql = {0};
	int status;

	td_buf_addf(&sql, "CREATE DATABASE %s TEMPLATE template0 ENCODING ", scratch->name);
	td_add_literal(&sql, encoding);
	if (locale)
		td_add_locale_options(&sql, locale, PQserverVersion(admin) / 10000);
	status = td_exec_buf(admin, &sql, err);
	td_buf_free(&sql);
	return status;
}

static bool is_refused_locale(const tdata_error *err)
{
	return td_has_state(err, "22") || td_has_state(err, "0A") ||
	       (td_has_state(err, "42") && !td_has_state(err, TD_STATE_NO_PRIVILEGE));
}

/* Gives up one part of the locale after another. Returns 1 if the server has none of them. */
static int create_nearest(const td_scratch *scratch, PGconn *admin, const char *encoding,
                          const td_locale *wanted, tdata_error *err)
{
	const td_locale choices[] = {*wanted,
	                             {"", "", wanted->icu, wanted->icu_rules, wanted->builtin},
	                             {wanted->collate, wanted->ctype, wanted->icu, "", wanted->builtin},
	                             {"", "", wanted->icu, "", wanted->builtin},
	                             {*wanted->builtin ? wanted->builtin : wanted->collate,
	                              *wanted->builtin ? wanted->builtin : wanted->ctype, "", "", ""}};

	for (size_t i = 0; i < (*wanted->icu || *wanted->builtin ? TD_COUNT(choices) : 1); i++) {
		if (!create(scratch, admin, encoding, &choices[i], err))
			return 0;
		if (!is_refused_locale(err))
			return -1;
	}
	return 1;
}

int td_scratch_create(td_scratch *scratch, PGconn *admin, const char *encoding,
                      const td_locale *locale, tdata_error *err)
{
	static const td_locale plain = {"C", "C", "", "", ""};
	int status = td_scratch_reserve(scratch, admin, err) ? -1
	             : locale ? create_nearest(scratch, admin, encoding, locale, err)
	                      : 1;

	if (status <= 0)
		return status;
	if (!create(scratch, admin, encoding, NULL, err))
		return 0;
	/* The server's own locale may not go with the encoding; C goes with all. */
	return td_has_state(err, "22023") ? create(scratch, admin, encoding, &plain, err) : -1;
}

int td_scratch_clone(td_scratch *scratch, const td_target *target, PGconn *admin,
                     const char *original, tdata_error *err)
{
	td_buf sql = {0};
	int status;

	if (td_scratch_reserve(scratch, admin, err))
		return -1;
	td_buf_addf(&sql, "CREATE DATABASE %s TEMPLATE ", scratch->name);
	td_add_identifier(&sql, original);
	status = TD_STEP(target->log, "copying a database", td_exec_buf(admin, &sql, err))
	             ? -1
	             : td_settings_copy(target, admin, original, scratch->name, err);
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
