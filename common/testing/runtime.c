#include "testing/runtime.h"

#include <jansson.h>
#include <stdlib.h>

#include "base/hash.h"
#include "format/quote.h"
#include "queries.h"

void td_runtime_add_makers(td_buf *sql)
{
	td_buf_addf(sql, "%s%s%s%s%s", td_runtime_rows, td_runtime_make, td_runtime_records,
	            td_runtime_record_files, td_runtime_roles);
}

uint64_t td_runtime_hash(uint64_t hash)
{
	return td_hash_text(hash, td_queries_checksum);
}

/* With `whole`, the patterns that follow too. */
static void add_patterns(td_buf *sql, const td_pattern *list, bool whole)
{
	td_buf_adds(sql, "ARRAY[");
	for (; list; list = whole ? list->next : NULL) {
		td_add_literal(sql, list->like[0]);
		td_buf_adds(sql, ", ");
		td_add_literal(sql, list->like[1]);
		td_buf_adds(sql, whole && list->next ? ", " : "");
	}
	td_buf_adds(sql, "]::text[]");
}

static void add_list(td_buf *sql, const char *column, const td_pattern *list)
{
	td_buf_addf(sql, ",\n  %s = ", column);
	add_patterns(sql, list, true);
}

void td_runtime_add_bookkeeping(td_buf *sql, const td_config *config)
{
	add_patterns(sql, config->bookkeeping_tables, true);
	td_buf_addf(sql, " || ARRAY(SELECT pattern FROM (%s) AS shapes WHERE false",
	            td_sql_table_shapes);
	for (const td_book *book = td_books; book->name; book++)
		if (book->traits & TD_BOOK_COMMON_NAME)
			td_buf_addf(sql, " OR nspname LIKE '%s' AND relname = '%s' AND columns = '%s'",
			            book->schema ? book->schema : "%", book->name, book->columns);
	td_buf_addc(sql, ')');
}

static int add_hook(td_buf *sql, const char *column, const td_config_path *hook, tdata_error *err)
{
	td_buf text = {0};
	int status = *hook->path ? td_read_text(hook->path, hook->name, &text, err) : 0;

	if (*hook->path && !status) {
		td_buf_addf(sql, ",\n  %s = ARRAY[", column);
		td_add_literal(sql, hook->name);
		td_buf_adds(sql, ", ");
		td_add_literal(sql, td_buf_str(&text));
		td_buf_addc(sql, ']');
	}
	td_buf_free(&text);
	return status;
}

static void add_defaults(td_buf *sql, const td_config *config)
{
	const char *separator = "";
	td_pool pool = {0};

	td_buf_adds(sql, ",\n  defaults = to_jsonb(ARRAY[");
	for (const td_table_setting *setting = config->table_settings; setting;
	     setting = setting->next) {
		size_t variant = strcmp(setting->key, "variant") ? 0 : strcspn(setting->detail, ".");

		if (!variant && strcmp(setting->key, "default") != 0)
			continue;
		td_buf_addf(
		    sql,
		    "%sjsonb_build_object('variant', %s, 'field', %s, 'value', %s, 'line', %ld, 'tables', ",
		    separator, td_literal(&pool, td_pool_strndup(&pool, setting->detail, variant)),
		    td_literal(&pool, setting->detail + variant + (variant > 0)),
		    td_literal(&pool, setting->value), setting->line);
		add_patterns(sql, setting->table, false);
		td_buf_addc(sql, ')');
		separator = ", ";
	}
	td_buf_adds(sql, "]::jsonb[])");
	if (pool.failed)
		td_buf_addbuf(sql, &(td_buf){.failed = true});
	td_pool_free(&pool);
}

/* A JSON literal, as there may be thousands. */
static int add_names(td_buf *sql, const td_config *config, tdata_error *err)
{
	json_t *names = json_array();
	char *text = NULL;
	int status = 0;

	for (const td_table_setting *setting = config->table_settings; !status && setting;
	     setting = setting->next)
		if (!strcmp(setting->key, "named") &&
		    json_array_append_new(
		        names, json_pack("{s:[s, s], s:s, s:s, s:I}", "tables", setting->table->like[0],
		                         setting->table->like[1], "name", setting->detail, "condition",
		                         setting->value, "line", (json_int_t)setting->line))) {
			td_fail(err, TD_CONFIG_NAME ":%ld: the line is not UTF-8", setting->line);
			status = td_hint(err, "Save the file as UTF-8.");
		}
	if (!status && !(text = json_dumps(names, JSON_COMPACT)))
		status = td_out_of_memory(err);
	if (text) {
		td_buf_adds(sql, ",\n  names = ");
		td_add_literal(sql, text);
	}
	free(text);
	json_decref(names);
	return status;
}

int td_runtime_add_config(td_buf *sql, const td_config *config, bool with_hooks, tdata_error *err)
{
	td_buf_addf(sql, ",\n  lock_timeout = '%lds'", config->lock_timeout);
	td_buf_adds(sql, config->savepoint_changes ? "" : ",\n  keeps_past = false");
	td_buf_adds(sql, ",\n  bookkeeping = ");
	td_runtime_add_bookkeeping(sql, config);
	add_list(sql, "non_test", config->non_test_data_tables);
	add_list(sql, "truncate_these", config->truncate_these_test_data_tables);
	add_defaults(sql, config);
	if (add_names(sql, config, err))
		return -1;
	if (with_hooks && (add_hook(sql, "after_load", &config->after_test_data_load, err) ||
	                   add_hook(sql, "after_truncate", &config->after_test_data_truncate, err)))
		return -1;
	return td_buf_check(sql, err);
}

int td_runtime_add_date_arguments(td_buf *sql, const td_config *config, tdata_error *err)
{
	long days = td_config_days_to_move(config);
	const char *separator = "";
	td_pool pool = {0};
	int status = 0;

	if (!days)
		return 0;
	td_buf_addf(sql, "%ld, to_jsonb(ARRAY[", days);
	for (const td_table_setting *setting = config->table_settings; !status && setting;
	     setting = setting->next) {
		td_pattern *columns = NULL;

		if (strcmp(setting->key, "fixed_dates") != 0 ||
		    (status = td_patterns_parse(&pool, &columns, setting->value, setting->line, err)))
			continue;
		td_buf_addf(sql, "%sjsonb_build_object('tables', ", separator);
		add_patterns(sql, setting->table, false);
		td_buf_adds(sql, ", 'columns', ");
		add_patterns(sql, columns, true);
		td_buf_addc(sql, ')');
		separator = ", ";
	}
	td_buf_adds(sql, "]::jsonb[])");
	td_pool_free(&pool);
	return status ? -1 : td_buf_check(sql, err);
}
