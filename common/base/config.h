/* tdata.conf and the environment, as tdata.conf(5) describes them. */
#ifndef TD_CONFIG_H
#define TD_CONFIG_H

#include "base/source.h"
#include "base/tables/books.h"

#define TD_CONFIG_NAME "tdata.conf"
#define TD_OLDEST_SERVER 13

/* In the order in which they load. */
typedef enum {
	TD_SCHEMA_FILE,
	TD_NON_TEST_FILE,
	TD_DATA_FILE,
	TD_FILE_COUNT
} td_file_kind;

typedef enum {
	TD_SAVEPOINT_ISOLATION,
	TD_COMMIT_ISOLATION
} td_isolation;

typedef enum {
	TD_KEEP_ROWS,
	TD_REPLACE_ROWS
} td_existing_rows;

typedef struct {
	const char *name; /* as configured, and as messages show it */
	const char *path; /* absolute */
} td_config_path;

/* A line of a [table NAME] section. */
typedef struct td_table_setting {
	struct td_table_setting *next;
	const td_pattern *table;
	const char *key;
	const char *detail; /* what follows the key's first dot, or "" */
	const char *value;
	long line;
} td_table_setting;

/* Strings are never NULL; "" means not set. */
typedef struct {
	td_pool pool;
	const char *root; /* the project's folder, absolute */
	const char *file; /* "" when there is no config file */

	const char *sandbox_url, *test_url, *pg_dump;
	bool embedded_tcp;
	long server_version; /* major; or 0 */
	long lock_timeout;   /* seconds */

	td_config_path dump[TD_FILE_COUNT];
	td_pattern *bookkeeping_tables; /* also the built-in names; td_book_of() knows more */
	td_pattern *non_test_data_tables, *dont_dump_these_tables;
	bool id_ranges, keep_locale;
	/*
	 * No key: to compare with what the first releases wrote. They knew fewer bookkeeping tables,
	 * left extensions' unmarked sequences out, and kept inherited columns in their physical order.
	 */
	bool as_first_released;

	int isolation;     /* td_isolation */
	int existing_rows; /* td_existing_rows */
	bool preload, savepoint_changes;
	td_pattern *truncate_these_test_data_tables, *only, *always_load;
	const char *reference_date;
	td_config_path after_test_data_load, after_test_data_truncate;

	const char *migrate, *seed, *pending_migrations;
	td_config_path migrations_path;

	td_table_setting *table_settings; /* in the file's order */

	tdata_log_level log_level;
	bool confirm;

	td_list unknown_keys, bad_values; /* a message for each */
	bool usable;                      /* loaded in full, if with bad values */
} td_config;

/*
 * `place` is a config file, or a folder to search upwards from (NULL for the
 * current one). Finding no file there is fine. Free the config also on failure.
 */
int td_config_load(td_config *config, const char *place, tdata_error *err);
/* Reads `source`, which may be NULL, and nothing else. */
int td_config_parse(td_config *config, const char *root, td_source *source, tdata_error *err);
/* Obeys "key=value" as it would a last line of the file; errors start with `origin`. */
int td_config_assign(td_config *config, const char *assignment, const char *origin,
                     tdata_error *err);
/* The same for a key that exists; does nothing if `value` is NULL. */
int td_config_set(td_config *config, const char *key, const char *value, const char *origin,
                  tdata_error *err);
/* The last such setting that names the table, or NULL. */
const td_table_setting *td_config_table_setting(const td_config *config, const char *schema,
                                                const char *table, const char *key,
                                                const char *detail);
bool td_config_has_table_key(const td_config *config, const char *key);
/* Does the config ask for id ranges in this table? It may still be one that gets none. */
bool td_config_has_id_ranges(const td_config *config, const char *schema, const char *table);
/* Whole days from the reference date to today, in UTC; 0 if there is none, or it is to come. */
long td_config_days_to_move(const td_config *config);
void td_config_free(td_config *config);

#endif
