#include "base/config.h"

#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>

#include "base/file.h"
#include "base/ini.h"
#include "base/log.h"
#include "base/system.h"
#include "base/text.h"

enum type {
	COMMAND,
	URL,
	PATH,
	TABLES,
	CHOICE,
	BOOLEAN,
	DATE,
	SECONDS,
	VERSION
};

#define AT(field) offsetof(td_config, field)
#define DUMP_FOLDER "test/support/test_data/"

static const struct key {
	const char *section, *name;
	enum type type;
	size_t offset;
	const char *standard;    /* the default */
	const char *alternative; /* a CHOICE's other value */
} keys[] = {
    {"database", "sandbox_url", URL, AT(sandbox_url), "", NULL},
    {"database", "test_url", URL, AT(test_url), "", NULL},
    {"database", "pg_dump", COMMAND, AT(pg_dump), "", NULL},
    {"database", "embedded_tcp", BOOLEAN, AT(embedded_tcp), "false", NULL},
    {"database", "server_version", VERSION, AT(server_version), "", NULL},
    {"database", "lock_timeout", SECONDS, AT(lock_timeout), "10", NULL},
    {"dump", "schema_dump_path", PATH, AT(dump[TD_SCHEMA_FILE]), DUMP_FOLDER "schema.sql", NULL},
    {"dump", "data_dump_path", PATH, AT(dump[TD_DATA_FILE]), DUMP_FOLDER "data.sql", NULL},
    {"dump", "non_test_data_dump_path", PATH, AT(dump[TD_NON_TEST_FILE]),
     DUMP_FOLDER "non_test_data.sql", NULL},
    {"dump", "non_test_data_tables", TABLES, AT(non_test_data_tables), "", NULL},
    {"dump", "bookkeeping_tables", TABLES, AT(bookkeeping_tables), "", NULL},
    {"dump", "dont_dump_these_tables", TABLES, AT(dont_dump_these_tables), "", NULL},
    {"dump", "id_ranges", BOOLEAN, AT(id_ranges), "false", NULL},
    {"dump", "keep_locale", BOOLEAN, AT(keep_locale), "false", NULL},
    {"test", "isolation", CHOICE, AT(isolation), "savepoint", "commit"},
    {"test", "preload", BOOLEAN, AT(preload), "false", NULL},
    {"test", "savepoint_changes", BOOLEAN, AT(savepoint_changes), "true", NULL},
    {"test", "existing_rows", CHOICE, AT(existing_rows), "keep", "replace"},
    {"test", "truncate_these_test_data_tables", TABLES, AT(truncate_these_test_data_tables), "",
     NULL},
    {"test", "only", TABLES, AT(only), "", NULL},
    {"test", "always_load", TABLES, AT(always_load), "", NULL},
    {"test", "reference_date", DATE, AT(reference_date), "", NULL},
    {"test", "after_test_data_load", PATH, AT(after_test_data_load), "", NULL},
    {"test", "after_test_data_truncate", PATH, AT(after_test_data_truncate), "", NULL},
    {"commands", "migrate", COMMAND, AT(migrate), "", NULL},
    {"commands", "seed", COMMAND, AT(seed), "", NULL},
    {"commands", "migrations_path", PATH, AT(migrations_path), "", NULL},
    {"commands", "pending_migrations", COMMAND, AT(pending_migrations), "", NULL},
};

#define TABLE_SECTION "table NAME"

/* The keys of [table NAME]. Their users read the values; COMMAND marks SQL, which is taken whole.
 */
static const struct table_key {
	const char *name;
	enum type type;
	int dots; /* "default.COLUMN" has one */
	const char *choices[4];
} table_keys[] = {
    {"references", TABLES},
    {"depends_on", TABLES},
    {"ignore_references", TABLES},
    {"fixed_dates", TABLES},
    {"where", COMMAND},
    {"replace", COMMAND, 1},
    {"orphans", CHOICE, 0, {"error", "drop", "keep"}},
    {"default", URL, 1},
    {"variant", URL, 2},
    {"named", COMMAND, 1},
    {"id_ranges", BOOLEAN},
    {"merge", CHOICE, 1, {"latest", "sum", "conflict"}},
};

static int set_path(td_config *config, td_config_path *field, const char *value, tdata_error *err)
{
	char path[PATH_MAX];

	if (td_path_from(path, config->root, value, err))
		return -1;
	field->name = value;
	field->path = *value ? td_pool_strdup(&config->pool, path) : "";
	return 0;
}

/* Midnight in UTC, or -1 if that is not a date. */
static time_t start_of(const char *date)
{
	struct tm parts = {0};
	const char *end = strptime(date, "%Y-%m-%d", &parts);
	int day = parts.tm_mday;
	time_t start = timegm(&parts);

	return end && !*end && strlen(date) == strlen("2024-06-30") && parts.tm_mday == day ? start
	                                                                                    : -1;
}

/* `value` lives as long as the config. */
static int set(td_config *config, const struct key *key, const char *value, long line,
               tdata_error *err)
{
	void *field = (char *)config + key->offset;

	if (!*value)
		value = key->standard;
	switch (key->type) {
	case COMMAND:
	case URL:
		*(const char **)field = value;
		return 0;
	case PATH:
		return set_path(config, field, value, err);
	case TABLES:
		return td_patterns_parse(&config->pool, field, value, line, err);
	case CHOICE:
		*(int *)field = td_equal_nocase(value, key->alternative);
		if (*(int *)field || td_equal_nocase(value, key->standard))
			return 0;
		return td_fail(err, "%s must be %s or %s, not \"%s\"", key->name, key->standard,
		               key->alternative, value);
	case BOOLEAN:
		if (td_parse_bool(value, field))
			return 0;
		return td_fail(err, "%s must be true or false, not \"%s\"", key->name, value);
	case DATE:
		*(const char **)field = value;
		if (!*value || start_of(value) != -1)
			return 0;
		return td_fail(err, "%s must be a date such as 2024-06-30, not \"%s\"", key->name, value);
	case SECONDS:
		if (td_parse_long(value, 1, 86400, field))
			return 0;
		return td_fail(err, "%s must be a number of seconds from 1 to 86400, not \"%s\"", key->name,
		               value);
	case VERSION:
		*(long *)field = 0;
		if (!*value || td_parse_long(value, TD_OLDEST_SERVER, 99, field))
			return 0;
		return td_fail(err, "%s must be a major version of PostgreSQL, %d or later, not \"%s\"",
		               key->name, TD_OLDEST_SERVER, value);
	}
	return 0;
}

static const struct key *find_key(const char *name)
{
	for (size_t i = 0; i < TD_COUNT(keys); i++)
		if (td_equal_nocase(keys[i].name, name))
			return &keys[i];
	return NULL;
}

/* Takes off a trailing comment, and quotes around the whole. Commands are the shell's to read. */
static const char *bare_value(td_pool *pool, enum type type, const char *value)
{
	size_t len = 0;
	char quote = 0;

	if (type != URL && type != PATH)
		value = td_ini_plain_spaces(pool, value);
	if (type == COMMAND)
		return value;
	for (; value[len]; len++) {
		char c = value[len];

		if (!quote && (c == '#' || c == ';') && (!len || td_is_space(value[len - 1])))
			break;
		if (quote ? c == quote : c == '"' || c == '\'')
			quote = (char)(quote ? 0 : c);
	}
	while (len && td_is_space(value[len - 1]))
		len--;
	if (type != TABLES && len > 1 && strchr("\"'", value[0]) && value[len - 1] == value[0])
		return td_pool_strndup(pool, value + 1, len - 2);
	return td_pool_strndup(pool, value, len);
}

struct reading {
	td_config *config;
	const char *name;
	td_table_setting **last; /* where the next goes: there may be thousands of names */
};

static void note_unknown(const struct reading *reading, const td_ini_entry *entry)
{
	td_suggestion suggestion = {.word = entry->key};
	td_pool *pool = &reading->config->pool;
	td_buf message = {0};

	for (size_t i = 0; i < TD_COUNT(keys); i++)
		td_suggest(&suggestion, keys[i].name);
	for (size_t i = 0; i < TD_COUNT(table_keys); i++)
		td_suggest(&suggestion, table_keys[i].name);
	td_buf_addf(&message, "%s:%ld: unknown key \"%.100s\"", reading->name, entry->line, entry->key);
	if (*entry->section)
		td_buf_addf(&message, " in [%.100s]", entry->section);
	if (suggestion.best)
		td_buf_addf(&message, "; did you mean \"%s\" in [%s]?", suggestion.best,
		            find_key(suggestion.best) ? find_key(suggestion.best)->section : TABLE_SECTION);
	td_list_add(pool, &reading->config->unknown_keys, td_pool_take(pool, &message));
	td_buf_free(&message);
}

static const struct table_key *find_table_key(const td_ini_entry *entry)
{
	size_t len = strcspn(entry->key, ".");
	int dots = 0;

	if (strncasecmp(entry->section, "table", strlen("table")) != 0 ||
	    !td_is_space(entry->section[strlen("table")]))
		return NULL;
	for (const char *p = entry->key; *p; p++)
		dots += *p == '.' && p[1];
	for (size_t i = 0; i < TD_COUNT(table_keys); i++)
		if (strlen(table_keys[i].name) == len &&
		    !strncasecmp(table_keys[i].name, entry->key, len) &&
		    (table_keys[i].dots ? dots >= table_keys[i].dots : !entry->key[len]))
			return &table_keys[i];
	return NULL;
}

/* A section may name several tables; each gets the setting. */
static int add_table_setting(struct reading *reading, const struct table_key *key,
                             const td_ini_entry *entry, tdata_error *err)
{
	td_table_setting **last = reading->last;
	const char *dot = strchr(entry->key, '.');
	td_pool *pool = &reading->config->pool;
	const char *value = bare_value(pool, key->type, entry->value);
	td_pattern *tables = NULL;

	if (td_patterns_parse(pool, &tables, entry->section + strlen("table"), entry->line, err))
		return -1;
	if (*value && key->type == CHOICE && !td_is_one_of(value, key->choices))
		return td_fail(err, "%.100s must be %s, %s or %s, not \"%s\"", entry->key, key->choices[0],
		               key->choices[1], key->choices[2], entry->value);
	if (*value && key->type == BOOLEAN && !td_parse_bool(value, &(bool){false}))
		return td_fail(err, "%s must be true or false, not \"%s\"", key->name, entry->value);
	for (; tables && *entry->value; tables = tables->next, last = &(*last)->next) {
		if (!(*last = td_pool_array(pool, 1, sizeof(**last))))
			return td_out_of_memory(err);
		**last = (td_table_setting){
		    NULL, tables, key->name, td_pool_strdup(pool, dot ? dot + 1 : ""), value, entry->line};
	}
	reading->last = last;
	return 0;
}

static int on_entry(const td_ini_entry *entry, void *context, tdata_error *err)
{
	const struct table_key *table_key = find_table_key(entry);
	const struct key *key = table_key ? NULL : find_key(entry->key);
	struct reading *reading = context;
	td_config *config = reading->config;

	if (!table_key && (!key || !td_equal_nocase(key->section, entry->section))) {
		note_unknown(reading, entry);
	} else if (key ? set(config, key, bare_value(&config->pool, key->type, entry->value),
	                     entry->line, err)
	               : add_table_setting(reading, table_key, entry, err)) {
		td_list_add(
		    &config->pool, &config->bad_values,
		    td_pool_printf(&config->pool, "%s:%ld: %s", reading->name, entry->line, err->message));
		return key ? set(config, key, "", 0, err) : 0;
	}
	return 0;
}

static int check_distinct_files(const td_config *config, const char *name, tdata_error *err)
{
	char paths[TD_FILE_COUNT][PATH_MAX];

	for (int i = 0; i < TD_FILE_COUNT; i++) {
		if (td_path_resolve(paths[i], config->dump[i].path, err))
			return -1;
		for (int j = 0; j < i; j++) {
			if (!strcmp(paths[i], paths[j])) {
				td_fail(err, "%s: two dump paths name \"%s\"", name, config->dump[i].name);
				return td_hint(err, "Give the schema, the data and the non-test data a file each.");
			}
		}
	}
	return 0;
}

int td_config_parse(td_config *config, const char *root, td_source *source, tdata_error *err)
{
	struct reading reading = {config, source ? td_source_name(source) : "",
	                          &config->table_settings};

	*config = (td_config){.file = "", .log_level = TDATA_LOG_INFO};
	config->root = td_pool_strdup(&config->pool, root);
	for (size_t i = 0; i < TD_COUNT(keys); i++)
		if (set(config, &keys[i], "", 0, err))
			return -1;
	if (td_add_book_patterns(&config->pool, &config->bookkeeping_tables, err) ||
	    (source && td_ini_read(source, on_entry, &reading, err)) ||
	    td_pool_check(&config->pool, err))
		return -1;
	return check_distinct_files(config, reading.name, err);
}

int td_config_set(td_config *config, const char *key, const char *value, const char *origin,
                  tdata_error *err)
{
	/* A later choice of tables replaces an earlier one; other lists grow. */
	if (value && !strcmp(key, "only"))
		config->only = NULL;
	if (value && set(config, find_key(key), td_pool_strdup(&config->pool, value), 0, err))
		return td_at(err, "%s", origin);
	return td_pool_check(&config->pool, err);
}

int td_config_assign(td_config *config, const char *assignment, const char *origin,
                     tdata_error *err)
{
	size_t len = strcspn(assignment, "=");
	const char *key = td_pool_strndup(&config->pool, assignment, len);

	if (!assignment[len])
		return td_fail(err, "%s takes KEY=VALUE", origin);
	if (find_key(key))
		return td_config_set(config, key, assignment + len + 1, origin, err)
		           ? -1
		           : check_distinct_files(config, origin, err);
	td_fail(err, "%s: unknown key \"%.100s\"", origin, key);
	return td_hint(err, "tdata.conf(5) lists the keys.");
}

static int read_environment(td_config *config, tdata_error *err)
{
	static const char *const variables[][2] = {{"sandbox_url", "TEST_DATA_SANDBOX_URL"},
	                                           {"test_url", "TEST_DATA_TEST_URL"},
	                                           {"only", "TEST_DATA_ONLY"},
	                                           {"preload", "TEST_DATA_PRELOAD"}};
	const char *level = td_getenv("TEST_DATA_LOG_LEVEL"), *confirm = td_getenv("TEST_DATA_CONFIRM");

	if (level && !td_parse_log_level(level, &config->log_level))
		return td_fail(err, "TEST_DATA_LOG_LEVEL must be debug, info, warn or error, not \"%s\"",
		               level);
	if (confirm && !td_parse_bool(confirm, &config->confirm))
		return td_fail(err, "TEST_DATA_CONFIRM must be true or false, not \"%s\"", confirm);
	for (size_t i = 0; i < TD_COUNT(variables); i++)
		if (td_config_set(config, variables[i][0], td_getenv(variables[i][1]), variables[i][1],
		                  err))
			return -1;
	return 0;
}

/* Leaves `file` empty if there is none. */
static int locate(const char *place, char root[PATH_MAX], char file[PATH_MAX], tdata_error *err)
{
	char folder[PATH_MAX];
	struct stat st;

	if (stat(place, &st))
		return td_fail_errno(err, "cannot read config \"%s\"", place);
	if (td_path(folder, err, "%s", place))
		return -1;
	if (!realpath(S_ISDIR(st.st_mode) || td_path_up(folder) ? folder : ".", root))
		return td_fail_errno(err, "cannot find the folder of \"%s\"", place);
	if (!S_ISDIR(st.st_mode))
		return td_path_from(file, root, td_basename(place), err);
	memcpy(folder, root, PATH_MAX);
	do {
		if (td_path_from(file, folder, TD_CONFIG_NAME, err))
			return -1;
		if (!stat(file, &st)) {
			memcpy(root, folder, PATH_MAX);
			return 0;
		}
	} while (td_path_up(folder));
	file[0] = '\0';
	return 0;
}

int td_config_load(td_config *config, const char *place, tdata_error *err)
{
	char root[PATH_MAX], file[PATH_MAX];
	td_source *source = NULL;
	int status;

	*config = (td_config){0};
	if (locate(place ? place : ".", root, file, err) ||
	    (file[0] && !(source = td_source_open(file, td_basename(file), err))))
		return -1;
	status = td_config_parse(config, root, source, err);
	td_source_close(source);
	config->file = td_pool_strdup(&config->pool, file);
	if (status || read_environment(config, err))
		return -1;
	config->usable = true;
	if (!config->bad_values.count)
		return 0;
	td_fail(err, "%s", config->bad_values.items[0]);
	return td_hint(err, "Correct the value; tdata.conf(5) describes each key.");
}

const td_table_setting *td_config_table_setting(const td_config *config, const char *schema,
                                                const char *table, const char *key,
                                                const char *detail)
{
	const td_table_setting *found = NULL;

	for (const td_table_setting *setting = config->table_settings; setting; setting = setting->next)
		if (!strcmp(setting->key, key) && !strcmp(setting->detail, detail) &&
		    td_pattern_matches(setting->table, schema, table))
			found = setting;
	return found;
}

bool td_config_has_table_key(const td_config *config, const char *key)
{
	for (const td_table_setting *setting = config->table_settings; setting; setting = setting->next)
		if (!strcmp(setting->key, key))
			return true;
	return false;
}

bool td_config_has_id_ranges(const td_config *config, const char *schema, const char *table)
{
	const td_table_setting *setting =
	    td_config_table_setting(config, schema, table, "id_ranges", "");
	bool wanted = config->id_ranges;

	if (setting)
		td_parse_bool(setting->value, &wanted);
	return wanted;
}

long td_config_days_to_move(const td_config *config)
{
	time_t since = *config->reference_date ? time(NULL) - start_of(config->reference_date) : 0;

	return since > 0 ? (long)(since / (24 * 60 * 60)) : 0;
}

void td_config_free(td_config *config)
{
	td_pool_free(&config->pool);
}
