#include "pg/settings.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/token.h"
#include "pg/attempt.h"
#include "queries.h"

static bool is_bare(const char *name)
{
	for (const char *p = name; *p; p++)
		if (!td_is_alpha(*p) && *p != '_' &&
		    (p == name || p[-1] == '.' || !(td_is_digit(*p) || (*p == '.' && p[1]))))
			return false;
	return *name;
}

const char *td_setting_line(td_pool *pool, const td_setting *setting)
{
	return td_pool_printf(
	    pool, TD_SETTING_LABEL "%s%s: %s = %s", *setting->role ? " for " : "", setting->role,
	    is_bare(setting->name) ? setting->name : td_identifier(pool, setting->name),
	    td_literal(pool, setting->value));
}

static bool read_setting(td_setting *setting, td_tokens *tokens, td_pool *pool)
{
	const char *part;

	setting->role = "";
	if (td_tokens_accept(tokens, "for current_user")) {
		setting->role = TD_USUAL_OWNER;
	} else if (td_tokens_accept(tokens, "for")) {
		if (!(part = td_tokens_name(tokens, pool)))
			return false;
		setting->role = td_identifier(pool, part);
	}
	if (!td_tokens_accept(tokens, ":") || !(setting->name = td_tokens_name(tokens, pool)))
		return false;
	while (td_tokens_accept(tokens, ".") && (part = td_tokens_name(tokens, pool)))
		setting->name = td_pool_printf(pool, "%s.%s", setting->name, part);
	return td_tokens_accept(tokens, "=") && (setting->value = td_tokens_string(tokens, pool)) &&
	       tokens->next == tokens->end;
}

bool td_setting_parse(td_setting *setting, const char *text, td_pool *pool)
{
	td_buf array = {0};
	tdata_error ignored;
	td_tokens tokens;
	bool read =
	    !td_tokenize(text, &array, &tokens, &ignored) && read_setting(setting, &tokens, pool);

	td_buf_free(&array);
	return read;
}

int td_settings_read(td_buf *settings, td_pool *pool, PGconn *conn, const char *dbname,
                     tdata_error *err)
{
	PGresult *result = td_query(conn, err, td_sql_database_settings, dbname, NULL);

	if (!result)
		return -1;
	for (int i = 0; i < PQntuples(result); i++) {
		td_setting setting = {
		    PQgetisnull(result, i, 0) ? "" : td_identifier(pool, PQgetvalue(result, i, 0)),
		    td_pool_strdup(pool, PQgetvalue(result, i, 1)),
		    td_pool_strdup(pool, PQgetvalue(result, i, 2))};

		TD_PUSH(settings, setting);
	}
	PQclear(result);
	return td_buf_check(settings, err) ? -1 : td_pool_check(pool, err);
}

/* The server's message may quote the value, which may be a secret. */
static const char *cause_of(const tdata_error *refusal)
{
	return td_has_state(refusal, "22") ? "this server does not take the value" : refusal->message;
}

int td_settings_store(const td_buf *settings, PGconn *conn, const char *dbname, const td_log *log,
                      tdata_error *err)
{
	TD_EACH (const td_setting, setting, settings) {
		PGresult *sql =
		    td_query(conn, err, td_sql_set_for_database, dbname, setting->role, setting->name,
		             setting->value ? setting->value : "", setting->value ? "f" : "t", NULL);
		int refused = sql ? td_attempt(conn, PQgetvalue(sql, 0, 0), err) : -1;

		PQclear(sql);
		if (refused < 0)
			return -1;
		if (refused)
			td_warn(log, "the setting %s%s%s is left out, so queries may answer differently: %s",
			        setting->name, *setting->role ? " for " : "", setting->role, cause_of(err));
	}
	return 0;
}

int td_settings_copy(const td_target *target, PGconn *admin, const char *from, const char *to,
                     tdata_error *err)
{
	int is_foreign = td_ask(
	    admin,
	    "SELECT pg_catalog.pg_encoding_to_char(encoding) <> pg_catalog.getdatabaseencoding() "
	    "FROM pg_catalog.pg_database WHERE datname = $1",
	    to, err);
	PGconn *conn = is_foreign > 0 ? td_connect(target, to, err) : admin;
	td_buf settings = {0};
	td_pool pool = {0};
	bool failed = is_foreign < 0 || !conn || td_settings_read(&settings, &pool, conn, from, err) ||
	              td_settings_store(&settings, conn, to, target->log, err);

	if (conn != admin)
		PQfinish(conn);
	td_buf_free(&settings);
	td_pool_free(&pool);
	return failed ? -1 : 0;
}

static const td_setting *find_setting(const td_buf *settings, const td_setting *wanted)
{
	TD_EACH (const td_setting, setting, settings)
		if (!strcmp(setting->role, wanted->role) && !strcmp(setting->name, wanted->name))
			return setting;
	return NULL;
}

/* Stores for `dbname` what turns the settings `old` into `new`. */
static int store_difference(const td_buf *old, const td_buf *new, PGconn *conn, const char *dbname,
                            const td_log *log, tdata_error *err)
{
	td_buf changes = {0};
	int status;

	TD_EACH (const td_setting, setting, old) {
		td_setting reset = {setting->role, setting->name, NULL};

		if (!find_setting(new, setting))
			TD_PUSH(&changes, reset);
	}
	TD_EACH (const td_setting, setting, new) {
		const td_setting *was = find_setting(old, setting);

		if (!was || strcmp(was->value, setting->value) != 0)
			TD_PUSH(&changes, *setting);
	}
	status = td_buf_check(&changes, err) ? -1 : td_settings_store(&changes, conn, dbname, log, err);
	td_buf_free(&changes);
	return status;
}

int td_settings_move_changes(const td_buf *before, PGconn *conn, const char *from, const char *to,
                             const td_log *log, tdata_error *err)
{
	td_buf after = {0};
	td_pool pool = {0};
	bool failed = td_settings_read(&after, &pool, conn, from, err) ||
	              store_difference(before, &after, conn, to, log, err) ||
	              store_difference(&after, before, conn, from, log, err);

	td_buf_free(&after);
	td_pool_free(&pool);
	return failed ? -1 : 0;
}

int td_settings_adopt(const td_buf *settings, PGconn *conn, tdata_error *err)
{
	static const char *const shaping[] = {"search_path",
	                                      "timezone",
	                                      "datestyle",
	                                      "intervalstyle",
	                                      "extra_float_digits",
	                                      "bytea_output",
	                                      "lc_monetary",
	                                      "lc_numeric",
	                                      "lc_time",
	                                      "default_text_search_config",
	                                      NULL};
	td_pool pool = {0};
	const char *ours[] = {"", TD_USUAL_OWNER, td_identifier(&pool, PQuser(conn)), NULL};
	int status = 0;

	TD_EACH (const td_setting, setting, settings) {
		if (status < 0 || !td_is_one_of(setting->role, ours) ||
		    !(td_is_one_of(setting->name, shaping) || strchr(setting->name, '.')))
			continue;
		status = td_attempt(conn,
		                    td_pool_printf(&pool, "SELECT pg_catalog.set_config(%s, %s, false)",
		                                   td_literal(&pool, setting->name),
		                                   td_literal(&pool, setting->value)),
		                    err);
	}
	status = status < 0 ? -1 : td_pool_check(&pool, err);
	td_pool_free(&pool);
	return status;
}
