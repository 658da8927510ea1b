#include "setup/verify_files.h"

#include <inttypes.h>

#include "base/file.h"
#include "base/text.h"
#include "format/schema.h"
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
