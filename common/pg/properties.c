#include "pg/properties.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"
#include "format/token.h"
#include "queries.h"

void td_properties_free(td_properties *properties)
{
	td_pool_free(&properties->pool);
	td_database_free(&properties->database);
	td_stand_ins_free(&properties->stand_ins);
	*properties = (td_properties){0};
}

const char *td_same_setting(const td_list *lines, const char *line)
{
	for (size_t i = 0; i < lines->count; i++)
		if (!strncmp(lines->items[i], line, strcspn(line, "=") + 1))
			return lines->items[i];
	return "";
}

static int read_owners(td_properties *properties, PGconn *conn, tdata_error *err)
{
	PGresult *result = td_query(conn, err, td_sql_usual_owner, properties->stand_ins.loader, NULL);

	if (!result)
		return -1;
	properties->usual_owner = td_pool_strdup(&properties->pool, PQgetvalue(result, 0, 0));
	properties->first_role = td_pool_strdup(&properties->pool, PQgetvalue(result, 0, 1));
	properties->self =
	    strcmp(PQgetvalue(result, 0, 2), properties->usual_owner) ? "" : properties->usual_owner;
	PQclear(result);
	return 0;
}

static int read_settings(td_properties *properties, PGconn *conn, const char *dbname,
                         tdata_error *err)
{
	td_pool *pool = &properties->pool;
	td_buf settings = {0};
	int status = td_settings_read(&settings, pool, conn, dbname, err);

	TD_EACH (td_setting, setting, &settings) {
		if (!strcmp(setting->role, td_identifier(pool, properties->self)))
			setting->role = TD_USUAL_OWNER;
		td_list_add(pool, &properties->settings, td_setting_line(pool, setting));
	}
	td_list_sort(&properties->settings);
	td_buf_free(&settings);
	return status;
}

/* Returns whether it is another than a load would pick by itself. */
static int has_chosen_locale(td_properties *properties, PGconn *conn, tdata_error *err)
{
	const td_database *database = &properties->database;
	td_database template = {0};
	int chosen =
	    td_database_find(&template, conn, "template0", err)
	        ? -1
	        : strcmp(td_locale_line(&properties->pool, &template.locale), properties->locale) != 0;

	if (chosen > 0 && strcmp(template.encoding, database->encoding) != 0)
		chosen = *database->locale.icu || *database->locale.builtin ||
		         strcmp(database->locale.collate, "C") != 0;
	td_database_free(&template);
	return chosen;
}

/* The first qualified name in the statement, which is what it creates or describes; or "". */
static const char *subject_of(td_pool *pool, const char *statement)
{
	const char *schema = NULL, *name = NULL;
	td_buf array = {0}, sql = {0};
	tdata_error ignored;
	td_tokens tokens;

	if (!td_tokenize(statement, &array, &tokens, &ignored) && td_tokens_find(&tokens, ".")) {
		tokens.next -= 2;
		if (td_tokens_qualified(&tokens, pool, &schema, &name))
			td_add_relation_name(&sql, schema, name);
	}
	name = td_pool_take(pool, &sql);
	td_buf_free(&array);
	td_buf_free(&sql);
	return name;
}

/* Returns whether pg_cron is there after all, or a migration has made another view of that name. */
static int is_replaced(td_properties *properties, const td_stand_in *item, PGconn *conn,
                       tdata_error *err)
{
	return td_ask(conn,
	              "SELECT pg_catalog.to_regclass(nullif($1, '')) IS NOT NULL OR "
	              "EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'pg_cron')",
	              subject_of(&properties->pool, item->stated), err);
}

static int look_for_cron(td_properties *properties, PGconn *conn, tdata_error *err)
{
	td_buf *items = &properties->stand_ins.items;
	size_t kept = 0;

	TD_EACH (const td_stand_in, item, items) {
		int replaced =
		    td_is_left_out_statement(item) ? is_replaced(properties, item, conn, err) : 0;

		if (replaced < 0)
			return -1;
		if (!replaced) {
			properties->lacks_cron |= td_is_left_out_statement(item);
			TD_ITEMS(items, td_stand_in)[kept++] = *item;
		}
	}
	td_buf_truncate(items, kept * sizeof(td_stand_in));
	return 0;
}

static void state(td_properties *properties, const char *actual)
{
	const char *stated = td_stand_ins_find(&properties->stand_ins, actual);

	if (!stated || *stated)
		td_list_add(&properties->pool, &properties->header, stated ? stated : actual);
}

static int write_header(td_properties *properties, PGconn *conn, const td_config *config,
                        tdata_error *err)
{
	int with_locale =
	    config->keep_locale || td_stand_ins_find(&properties->stand_ins, properties->locale)
	        ? 1
	        : has_chosen_locale(properties, conn, err);

	if (with_locale > 0)
		state(properties, properties->locale);
	for (size_t i = 0; i < properties->settings.count; i++)
		state(properties, properties->settings.items[i]);
	TD_EACH (const td_stand_in, item, &properties->stand_ins.items)
		if (!*item->actual && td_starts_with(item->stated, TD_SETTING_LABEL) &&
		    !*td_same_setting(&properties->settings, item->stated))
			td_list_add(&properties->pool, &properties->header, item->stated);
	td_list_sort(&properties->header);
	return with_locale < 0 ? -1 : td_pool_check(&properties->pool, err);
}

int td_properties_read(td_properties *properties, PGconn *conn, const td_config *config,
                       tdata_error *err)
{
	const char *name = td_real_dbname(conn);

	td_properties_free(properties);
	if (td_database_find(&properties->database, conn, name, err) ||
	    td_stand_ins_read(&properties->stand_ins, &properties->database, config->root, err) ||
	    look_for_cron(properties, conn, err) || read_owners(properties, conn, err) ||
	    read_settings(properties, conn, name, err))
		return -1;
	properties->locale = td_locale_line(&properties->pool, &properties->database.locale);
	return write_header(properties, conn, config, err);
}
