#include "setup/verify_files.h"

#include <inttypes.h>

#include "base/file.h"
#include "base/text.h"
#include "format/quote.h"
#include "format/schema.h"
#include "pg/catalog.h"
#include "project/files.h"

static void fail_each(td_verifier *verifier, const td_list *messages, const char *remedy)
{
	tdata_error finding;

	for (size_t i = 0; i < messages->count; i++) {
		td_fail(&finding, "%s", messages->items[i]);
		td_hint(&finding, "%s", remedy);
		td_check_fail(verifier, "config", &finding);
	}
}

static void check_hook(td_verifier *verifier, const char *key, const td_config_path *hook)
{
	tdata_error finding;
	td_buf text = {0};

	if (*hook->path && td_read_text(hook->path, hook->name, &text, &finding)) {
		td_at(&finding, "%s", key);
		td_hint(&finding, "Create or mend the file, or correct the path in tdata.conf.");
		td_check_fail(verifier, "config", &finding);
	}
	td_buf_free(&text);
}

static void check_links(td_verifier *verifier)
{
	td_pool pool = {0};
	tdata_error finding;
	td_note note;

	for (const td_table_setting *setting = verifier->project->config.table_settings; setting;
	     setting = setting->next) {
		if (!strcmp(setting->key, "references") &&
		    td_link_parse(&note, setting->value, &pool, &finding)) {
			td_at(&finding, TD_CONFIG_NAME ":%ld", setting->line);
			td_check_fail(verifier, "config", &finding);
		}
	}
	td_pool_free(&pool);
}

static void check_migrations_path(td_verifier *verifier, const td_config_path *folder)
{
	tdata_error finding;

	if (*folder->path && !strchr(folder->name, '*') && !td_exists(folder->path)) {
		td_fail(&finding, "migrations_path: %s does not exist", folder->name);
		td_hint(&finding, "Correct the path in tdata.conf.");
		td_check_fail(verifier, "config", &finding);
	}
}

void td_check_config(td_verifier *verifier)
{
	const td_config *config = &verifier->project->config;
	int before = verifier->failures;

	fail_each(verifier, &config->unknown_keys,
	          "Correct or remove the key; tdata.conf(5) lists them.");
	fail_each(verifier, &config->bad_values,
	          "Correct the value; tdata.conf(5) describes each key.");
	check_hook(verifier, "after_test_data_load", &config->after_test_data_load);
	check_hook(verifier, "after_test_data_truncate", &config->after_test_data_truncate);
	check_links(verifier);
	check_migrations_path(verifier, &config->migrations_path);
	if (verifier->failures == before)
		td_check_pass(verifier, "config", "%s",
		              *config->file ? config->file : "no tdata.conf; using the defaults");
}

bool td_check_files(td_verifier *verifier)
{
	const td_files files = {&verifier->project->config};
	int before = verifier->failures;
	td_row_hashes hashes = {0};
	tdata_error finding;
	td_schema schema;

	if (td_files_lock(verifier->project, false, &finding) ||
	    td_schema_survey(td_files_open(&files, TD_SCHEMA_FILE, &finding), &schema, &finding))
		td_check_fail(verifier, "files", &finding);
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++)
		if (td_row_hashes_add_source(&hashes, td_files_open(&files, kind, &finding), &finding))
			td_check_fail(verifier, "files", &finding);
	if (verifier->failures == before)
		td_check_pass(verifier, "files", "all three are whole, with %" PRIu64 " row%s", hashes.rows,
		              td_plural(hashes.rows));
	td_row_hashes_free(&hashes);
	return verifier->failures == before;
}

static void check_pattern(td_verifier *verifier, const char *key, const td_pattern *pattern,
                          const td_catalog *catalog)
{
	td_suggestion suggestion = {.word = pattern->text};
	tdata_error finding;

	for (size_t i = 0; i < catalog->count; i++) {
		const td_relation *relation = catalog->by_name[i];

		if (strchr("vm", relation->kind))
			continue;
		if (td_pattern_matches(pattern, relation->schema, relation->name))
			return;
		if (td_is_table(relation))
			td_suggest(&suggestion, strchr(pattern->text, '.') ? relation->sql : relation->name);
	}
	td_fail(&finding, "tdata.conf:%ld: %s: \"%s\" matches no table", pattern->line, key,
	        pattern->text);
	if (suggestion.best)
		td_hint(&finding, "Did you mean \"%s\"?", suggestion.best);
	else
		td_hint(&finding, "Correct the name, or remove it.");
	td_check_fail(verifier, "tables", &finding);
}

/* A misspelt rule would be passed over without a word. */
static void check_merged_column(td_verifier *verifier, const td_table_setting *setting,
                                const td_catalog *catalog)
{
	tdata_error finding;

	for (size_t i = 0; i < catalog->count; i++)
		if (td_pattern_matches(setting->table, catalog->relations[i].schema,
		                       catalog->relations[i].name) &&
		    td_find_column(&catalog->relations[i], setting->detail))
			return;
	td_fail(&finding, "tdata.conf:%ld: merge.%s: \"%s\" has no such column", setting->line,
	        setting->detail, setting->table->text);
	td_hint(&finding, "Correct the name, or remove the line.");
	td_check_fail(verifier, "tables", &finding);
}

static void check_table_setting(td_verifier *verifier, const td_table_setting *setting,
                                const td_catalog *catalog)
{
	td_pattern *target = NULL;
	td_pool pool = {0};
	tdata_error ignored;
	td_buf name = {0};
	td_note note;

	check_pattern(verifier, "[table]", setting->table, catalog);
	if (!strcmp(setting->key, "merge"))
		check_merged_column(verifier, setting, catalog);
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
