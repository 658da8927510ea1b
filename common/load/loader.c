#include "load/loader.h"

#include <stdio.h>

#include "base/text.h"
#include "format/quote.h"
#include "load/cron.h"
#include "queries.h"

void td_loader_free(td_loader *loader)
{
	if (loader->destination)
		loader->destination->free(loader->destination);
	td_buf_free(&loader->filled);
	td_buf_free(&loader->views);
	td_buf_free(&loader->emptied);
	td_buf_free(&loader->sql);
	*loader = (td_loader){0};
}

int td_loader_script(td_loader *loader, const char *sql, tdata_error *err)
{
	return loader->destination->script(loader->destination, sql, err);
}

int td_loader_scriptf(td_loader *loader, tdata_error *err, const char *format, ...)
{
	va_list args;

	td_buf_reset(&loader->sql);
	va_start(args, format);
	td_buf_vaddf(&loader->sql, format, args);
	va_end(args);
	td_buf_addc(&loader->sql, '\n');
	return td_buf_check(&loader->sql, err) ? -1 : td_loader_script(loader, loader->sql.data, err);
}

/* The tests check the functions' bodies; checking them at every load would only cost time. */
int td_loader_install(td_loader *loader, const char *more, tdata_error *err)
{
	return td_loader_scriptf(loader, err,
	                         "%s"
	                         "SELECT pg_catalog.set_config('tdata.checked', "
	                         "pg_catalog.current_setting('check_function_bodies'), true);\n"
	                         "SET LOCAL check_function_bodies = off;\n%s%s%s%s%s%s"
	                         "SELECT pg_catalog.set_config('check_function_bodies', "
	                         "pg_catalog.current_setting('tdata.checked'), true);",
	                         td_sql_mute_event_triggers, td_runtime_core, td_runtime_nearest,
	                         td_runtime_settings, td_runtime_suspend, td_runtime_load, more);
}

int td_loader_begin_file(td_loader *loader, const char *name, tdata_error *err)
{
	loader->file = name;
	loader->serial = 0;
	loader->encoding[0] = '\0';
	return td_loader_script(loader, "SELECT tdata.pin_settings();\n", err);
}

/* The lists are sent after the file has ended, and its encoding with it. */
static void list_relation(td_loader *loader, td_buf *list, const char *schema, const char *name)
{
	td_buf_separate(list, ", ");
	if (!loader->encoding[0]) {
		td_add_regclass(list, schema, name);
		return;
	}
	td_buf_reset(&loader->sql);
	td_add_relation_name(&loader->sql, schema, name);
	td_add_encoded(list, td_buf_str(&loader->sql), loader->encoding);
}

static bool is_wanted(const td_loader *loader, const char *schema, const char *name,
                      const td_list *columns)
{
	if (loader->without_cron && td_is_cron_object(schema, name))
		return false;
	return !loader->only || td_book_of(loader->only, schema ? schema : "", name, columns);
}

/* By name alone, as the rows may name no columns. Any other table is empty by now. */
static bool may_be_book(const td_pattern *listed, const td_head *head)
{
	for (const td_book *book = td_books; book->name; book++)
		if (!strcmp(book->name, head->name))
			return true;
	return td_patterns_match(listed, head->schema ? head->schema : "", head->name);
}

/* A dump from before a table counted as bookkeeping has its rows among the test data. */
static int replace_books(td_loader *loader, const td_item *row, tdata_error *err)
{
	const td_head *head = row->head;
	td_buf *sql = &loader->sql;

	if (!loader->replaced_books || !may_be_book(loader->replaced_books, head))
		return 0;
	td_buf_reset(sql);
	td_buf_adds(sql, "SELECT tdata.write(ARRAY[t], 'DELETE FROM ' || t) FROM CAST(");
	td_add_literal(sql, head->table);
	td_buf_adds(sql, " AS regclass) AS t ");
	if (td_buf_check(sql, err) || strstr(td_buf_str(&loader->emptied), sql->data))
		return sql->failed ? -1 : 0;
	td_buf_addbuf(&loader->emptied, sql);
	return loader->destination->statement(loader->destination, sql->data, sql->len,
	                                      (td_origin){loader->file, row->line}, false, err);
}

static int load_row(td_loader *loader, const td_item *row, tdata_error *err)
{
	if (loader->serial != row->head->serial) {
		loader->serial = row->head->serial;
		loader->wanted = is_wanted(loader, row->head->schema, row->head->name, &row->head->columns);
		if (replace_books(loader, row, err))
			return -1;
		if (loader->wanted)
			list_relation(loader, &loader->filled, row->head->schema, row->head->name);
	}
	if (!loader->wanted)
		return 0;
	loader->rows++;
	return loader->destination->row(loader->destination, row, loader->file, err);
}

/* What is ours to decide, or would not hold for every role. */
static bool is_ignored_setting(const td_statement *set)
{
	static const char *const ours[] = {"session_replication_role",
	                                   "statement_timeout",
	                                   "lock_timeout",
	                                   "transaction_timeout",
	                                   "idle_in_transaction_session_timeout",
	                                   "client_min_messages",
	                                   "row_security",
	                                   "default_with_oids",
	                                   "role",
	                                   "all",
	                                   NULL};

	/* pg_dump empties the search path, and so breaks the functions that checks and views call. */
	if (td_equal_nocase(set->name, "search_path"))
		return !set->value || td_sets_to(set, "");
	return td_is_one_of(set->name, ours);
}

static int load_setting(td_loader *loader, const td_item *item, tdata_error *err)
{
	const td_statement *set = &item->statement;
	bool is_encoding = td_equal_nocase(set->name, "client_encoding");
	bool changes_reading =
	    (is_encoding && !td_sets_to(set, "UTF8")) ||
	    (td_equal_nocase(set->name, "standard_conforming_strings") && !td_sets_to(set, "on"));
	td_destination *destination = loader->destination;
	td_buf *sql = &loader->sql;

	if (is_ignored_setting(set))
		return 0;
	if (changes_reading && destination->is_script) {
		td_fail(err, "%s:%ld: a script sent as one query cannot change %s", loader->file,
		        item->line, set->name);
		return td_hint(err, "Load the dump into the sandbox and dump it again; that writes UTF-8.");
	}
	/* The server ignores the quotes in an encoding's name. */
	if (is_encoding)
		snprintf(loader->encoding, sizeof(loader->encoding), "%s",
		         changes_reading && set->value ? set->value : "");
	td_buf_reset(sql);
	td_buf_adds(sql, "SELECT tdata.apply_setting(");
	td_add_literal(sql, set->name);
	td_buf_adds(sql, ", ");
	td_add_literal(sql, set->value ? set->value : "DEFAULT");
	td_buf_addf(sql, ", %s)", set->whole_value ? "true" : "false");
	/* The server reads a whole batch under the settings that it had at the start. */
	if (td_buf_check(sql, err) ||
	    destination->statement(destination, sql->data, sql->len,
	                           (td_origin){loader->file, item->line},
	                           changes_reading || td_equal_nocase(set->name, "search_path"), err))
		return -1;
	return is_encoding || td_starts_with(set->name, "standard_")
	           ? destination->flush(destination, err)
	           : 0;
}

/* An INSERT that is not plain rows fills its table all the same. */
static bool note_insert(td_loader *loader, td_tokens tokens)
{
	const char *schema, *name;
	td_pool pool = {0};
	td_list columns = {0};
	bool wanted = !loader->only;

	if (td_tokens_accept(&tokens, "insert into") &&
	    td_tokens_qualified(&tokens, &pool, &schema, &name)) {
		td_tokens_names(&tokens, &pool, &columns);
		if ((wanted = is_wanted(loader, schema, name, &columns)))
			list_relation(loader, &loader->filled, schema, name);
	}
	td_pool_free(&pool);
	return wanted;
}

static int load_statement(td_loader *loader, const td_item *item, tdata_error *err)
{
	const td_statement *statement = &item->statement;
	td_statement_kind kind = statement->kind;

	if (kind == TD_SQL_SET)
		return load_setting(loader, item, err);
	if (kind == TD_SQL_ROLLBACK) {
		td_fail(err, "%s:%ld: a dump cannot end the transaction that loads it", loader->file,
		        item->line);
		return td_hint(err, "Remove the statement.");
	}
	if (kind == TD_SQL_TRANSACTION || kind == TD_SQL_OWNER || kind == TD_SQL_COLUMN_STAMP ||
	    !note_insert(loader, item->tokens) ||
	    (kind == TD_SQL_SETVAL && loader->without_cron &&
	     td_is_cron_object(statement->schema, statement->name)) ||
	    (kind == TD_SQL_EXTENSION_COMMENT && loader->skip_extension_comments))
		return 0;
	if (kind == TD_SQL_REFRESH) {
		list_relation(loader, &loader->views, statement->schema, statement->name);
		return 0;
	}
	return loader->destination->statement(loader->destination, item->text, item->len,
	                                      (td_origin){loader->file, item->line},
	                                      kind != TD_SQL_SETVAL && kind != TD_SQL_WRITE, err);
}

int td_loader_item(const td_item *item, void *loader, tdata_error *err)
{
	if (item->kind == TD_ITEM_ROW)
		return load_row(loader, item, err);
	return item->kind == TD_ITEM_STATEMENT ? load_statement(loader, item, err) : 0;
}

int td_loader_source(td_loader *loader, td_source *source, uint64_t *hash, tdata_error *err)
{
	if (source && td_loader_begin_file(loader, td_source_name(source), err)) {
		td_source_close(source);
		return -1;
	}
	if (!td_read_items(source, td_loader_item, loader, hash, err) &&
	    !loader->destination->flush(loader->destination, err))
		return 0;
	if (td_has_state(err, TD_STATE_UNDEFINED_TABLE) ||
	    td_has_state(err, TD_STATE_UNDEFINED_COLUMN) || td_has_state(err, "23502"))
		return td_hint_dump_is_behind(err);
	if (td_has_state(err, TD_STATE_UNDEFINED_FUNCTION))
		return td_hint(
		    err, "If a function of the schema relies on the search_path, give it its own: ALTER "
		         "FUNCTION ... SET search_path. A role's settings for all databases are not in the "
		         "dump.");
	if (td_has_state(err, TD_STATE_CHECK))
		return td_hint(err,
		               "Correct the row. If the check reads another table, whose rows may come "
		               "later, make it a foreign key or a trigger, or declare it NOT VALID.");
	if (td_has_state(err, TD_STATE_FOREIGN_KEY))
		return td_hint(err,
		               "To load rows in any order, the role must own the tables, or else needs: "
		               "GRANT SET ON PARAMETER session_replication_role TO <role>;");
	return -1;
}

int td_loader_end_rows(td_loader *loader, tdata_error *err)
{
	if (td_buf_check(&loader->filled, err) || td_buf_check(&loader->views, err))
		return -1;
	return td_loader_scriptf(
	    loader, err,
	    "SELECT tdata.end_load(ARRAY(SELECT DISTINCT pg_catalog.to_regclass(name) "
	    "FROM pg_catalog.unnest(ARRAY[%s]::text[]) AS name));",
	    td_buf_str(&loader->filled));
}
