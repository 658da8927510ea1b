#include "setup/verify_names.h"

#include "dump/named_rows.h"
#include "format/notes.h"
#include "format/quote.h"

static bool check_pattern(td_verifier *verifier, const char *key, const td_pattern *pattern,
                          const td_catalog *catalog)
{
	td_suggestion suggestion = {.word = pattern->text};
	tdata_error finding;

	for (const td_relation *each = catalog->relations; each < catalog->relations + catalog->count;
	     each++)
		if (!strchr("vm", each->kind) && td_pattern_matches(pattern, each->schema, each->name))
			return true;
	td_suggest_table(&suggestion, catalog);
	td_fail(&finding, "tdata.conf:%ld: %s: \"%s\" matches no table", pattern->line, key,
	        pattern->text);
	td_hint_at(&finding, &suggestion, "Correct the name, or remove it.");
	td_check_fail(verifier, "tables", &finding);
	return false;
}

/* A misspelt column would be passed over without a word. `like` is NULL for one exact name. */
static void check_column(td_verifier *verifier, const td_table_setting *setting, const char *name,
                         const td_pattern *like, const td_catalog *catalog)
{
	td_suggestion suggestion = {.word = name};
	tdata_error finding;

	for (const td_relation *each = catalog->relations; each < catalog->relations + catalog->count;
	     each++) {
		if (!td_pattern_matches(setting->table, each->schema, each->name))
			continue;
		for (size_t i = 0; i < each->column_count; i++)
			if (like ? td_pattern_matches(like, "", each->columns[i].name)
			         : !strcmp(name, each->columns[i].name))
				return;
		td_suggest_column(&suggestion, each);
	}
	td_fail(&finding, "tdata.conf:%ld: %s%s%s: \"%s\" has no such column", setting->line,
	        setting->key, *setting->detail ? "." : " = ", *setting->detail ? setting->detail : name,
	        setting->table->text);
	td_hint_at(&finding, &suggestion, "Correct the name, or remove the line.");
	/* The first releases checked only this key, and a project that passed then must pass now. */
	if (!strcmp(setting->key, "merge"))
		td_check_fail(verifier, "tables", &finding);
	else
		verifier->report("tables", TD_CHECK_WARNED, &finding, verifier->context);
}

static void check_columns(td_verifier *verifier, const td_table_setting *setting,
                          const td_catalog *catalog, td_pool *pool)
{
	const char *key = setting->key;
	td_pattern *list = NULL;
	tdata_error ignored;
	td_note link;

	if (!strcmp(key, "merge") || !strcmp(key, "default") || !strcmp(key, "replace"))
		check_column(verifier, setting, setting->detail, NULL, catalog);
	if (!strcmp(key, "variant"))
		check_column(verifier, setting, strchr(setting->detail, '.') + 1, NULL, catalog);
	if (!strcmp(key, "fixed_dates") &&
	    !td_patterns_parse(pool, &list, setting->value, setting->line, &ignored))
		for (; list; list = list->next)
			check_column(verifier, setting, list->text, list, catalog);
	if (!strcmp(key, "references") && !td_link_parse(&link, setting->value, pool, &ignored))
		for (size_t i = 0; i < link.columns.count; i++)
			check_column(verifier, setting, link.columns.items[i], NULL, catalog);
}

static void check_table_setting(td_verifier *verifier, const td_table_setting *setting,
                                const td_catalog *catalog)
{
	td_pattern *target = NULL;
	td_pool pool = {0};
	tdata_error ignored;
	td_buf name = {0};
	td_note note;

	if (check_pattern(verifier, "[table]", setting->table, catalog))
		check_columns(verifier, setting, catalog, &pool);
	if (!strcmp(setting->key, "references") &&
	    !td_link_parse(&note, setting->value, &pool, &ignored)) {
		td_add_relation_name(&name, note.target_schema, note.target_name);
		if (!td_patterns_parse(&pool, &target, td_buf_str(&name), setting->line, &ignored) &&
		    target)
			check_pattern(verifier, "references", target, catalog);
	}
	td_buf_free(&name);
	td_pool_free(&pool);
}

static const td_pattern *configured_part(const td_pattern *list)
{
	while (list && !list->line)
		list = list->next;
	return list;
}

static void fail_name(const tdata_error *finding, void *verifier)
{
	td_check_fail(verifier, "named", finding);
}

void td_check_row_names(td_verifier *verifier, PGconn *loaded)
{
	const td_config *config = &verifier->project->config;
	int before = verifier->failures;
	td_catalog catalog = {0};
	tdata_error finding;

	if (!td_config_has_table_key(config, "named"))
		return;
	if (!loaded)
		td_check_skip(verifier, "named", "needs a dump that loads");
	else if (td_catalog_read(&catalog, loaded, &finding) ||
	         td_exec(loaded, "BEGIN READ ONLY", &finding) ||
	         td_check_named_rows(loaded, config, &catalog, NULL, fail_name, verifier, &finding) ||
	         td_exec(loaded, "ROLLBACK", &finding))
		td_check_fail(verifier, "named", &finding);
	else if (verifier->failures == before)
		td_check_pass(verifier, "named", "every name means one row");
	td_catalog_free(&catalog);
}

void td_check_table_names(td_verifier *verifier, PGconn *conn)
{
	const td_config *config = &verifier->project->config;
	const struct {
		const char *key;
		const td_pattern *list;
	} lists[] = {{"non_test_data_tables", config->non_test_data_tables},
	             {"bookkeeping_tables", configured_part(config->bookkeeping_tables)},
	             {"dont_dump_these_tables", config->dont_dump_these_tables},
	             {"truncate_these_test_data_tables", config->truncate_these_test_data_tables}};
	int before = verifier->failures;
	td_catalog catalog = {0};
	tdata_error finding;

	if (!conn) {
		td_check_skip(verifier, "tables", "needs a sandbox, or a dump that loads");
		return;
	}
	if (td_catalog_read(&catalog, conn, &finding))
		td_check_fail(verifier, "tables", &finding);
	else
		for (size_t i = 0; i < TD_COUNT(lists); i++)
			for (const td_pattern *pattern = lists[i].list; pattern; pattern = pattern->next)
				check_pattern(verifier, lists[i].key, pattern, &catalog);
	for (const td_table_setting *setting = config->table_settings; catalog.by_name && setting;
	     setting = setting->next)
		check_table_setting(verifier, setting, &catalog);
	if (verifier->failures == before)
		td_check_pass(verifier, "tables", "every name in the config matches a table");
	td_catalog_free(&catalog);
}
