#include "base/tables/books.h"

#define USUAL_NAMING                                                                               \
	"app,name,version,version_id,version_num,migration_name,script,filename,migration"

const td_book td_books[] = {
    /* Rails, dbmate, golang-migrate, Ecto, Sequel, Supabase */
    {NULL, "schema_migrations", "version", NULL, TD_BOOK_ALWAYS_KNOWN},
    {NULL, "ar_internal_metadata", "key,value,created_at,updated_at", "", TD_BOOK_ALWAYS_KNOWN},
    {NULL, "django_migrations", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "alembic_version", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "flyway_schema_history", .traits = TD_BOOK_ALWAYS_KNOWN},
    /* Liquibase */
    {NULL, "databasechangelog", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "databasechangeloglock", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "_prisma_migrations", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "knex_migrations", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "knex_migrations_lock", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "goose_db_version", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "_sqlx_migrations", .traits = TD_BOOK_ALWAYS_KNOWN},
    {NULL, "__diesel_schema_migrations", .traits = TD_BOOK_ALWAYS_KNOWN},

    {NULL, "SequelizeMeta", "name", "name"},
    {NULL, "SequelizeData", NULL, "name", TD_BOOK_APART},
    /* The time is the migration's own, and unlike the hash the same with any line ends. */
    {NULL, "__drizzle_migrations", "id,hash,created_at", "created_at", TD_BOOK_JOURNAL},
    {NULL, "kysely_migration", "name,timestamp", "name"},
    {NULL, "kysely_migration_lock", "id,is_locked", ""},
    /* TypeORM */
    {NULL, "migrations", "id,timestamp,name", "timestamp,name", TD_BOOK_COMMON_NAME},
    {NULL, "typeorm_metadata", "type,database,schema,table,name,value", ""},
    {NULL, "mikro_orm_migrations", "id,name,executed_at", "name", 0, "Migration"},
    /* node-pg-migrate, and db-migrate */
    {NULL, "pgmigrations", "id,name,run_on", "name"},
    {NULL, "migrations", "id,name,run_on", "name", TD_BOOK_COMMON_NAME},
    {"graphile_migrate", "migrations", NULL, "filename"},
    {"graphile_migrate", "current", NULL, ""},
    /* Supabase's storage, and its seeds */
    {"storage", "migrations", "id,name,hash,executed_at", "name",
     TD_BOOK_COMMON_NAME | TD_BOOK_APART | TD_BOOK_NO_FILES},
    {"supabase_migrations", "seed_files", NULL, "", TD_BOOK_APART},

    /* Entity Framework, also with names in snake case */
    {NULL, "__EFMigrationsHistory", "MigrationId,ProductVersion", "MigrationId,migration_id"},
    /* DbUp */
    {NULL, "schemaversions", "schemaversionsid,scriptname,applied", "scriptname",
     TD_BOOK_COMMON_NAME},
    /* FluentMigrator */
    {NULL, "VersionInfo", "Version,AppliedOn,Description", "Version",
     TD_BOOK_COMMON_NAME | TD_BOOK_NO_FILES},

    /* Laravel */
    {NULL, "migrations", "id,migration,batch", "migration", TD_BOOK_COMMON_NAME},
    {NULL, "doctrine_migration_versions", "version,executed_at,execution_time", "version", 0,
     "Version"},
    {NULL, "phinxlog", NULL, "version"},

    /* Sequel's integer migrator */
    {NULL, "schema_info", "version", "version",
     TD_BOOK_COMMON_NAME | TD_BOOK_LATEST_ONLY | TD_BOOK_COUNTS_UP},
    /* data_migrate */
    {NULL, "data_migrations", "version", "version", TD_BOOK_COMMON_NAME | TD_BOOK_APART},

    {NULL, "_yoyo_migration", NULL, "migration_id"},
    {NULL, "_yoyo_log", NULL, ""},
    {NULL, "_yoyo_version", NULL, ""},
    {NULL, "yoyo_lock", NULL, ""},
    {NULL, "aerich", "id,version,app,content", "app,version"},

    /* Atlas books none of the files before a baseline. */
    {NULL, "atlas_schema_revisions", NULL, "version", TD_BOOK_COUNTS_UP},
    /* sql-migrate */
    {NULL, "gorp_migrations", "id,applied_at", "id"},
    {NULL, "refinery_schema_history", "version,name,applied_on,checksum", "version,name"},
    /* SeaORM */
    {NULL, "seaql_migrations", NULL, "version", 0, "m"},

    {"sqitch", "changes", NULL, "change_id,change"},
    {"sqitch", "dependencies", NULL, ""},
    {"sqitch", "events", NULL, ""},
    {"sqitch", "projects", NULL, ""},
    {"sqitch", "releases", NULL, ""},
    {"sqitch", "tags", NULL, ""},
    {0}};

int td_add_book_patterns(td_pool *pool, td_pattern **list, tdata_error *err)
{
	for (const td_book *book = td_books; book->name; book++)
		if (!(book->traits & TD_BOOK_COMMON_NAME) &&
		    td_patterns_parse(
		        pool, list,
		        td_pool_printf(pool, "%s.\"%s\"", book->schema ? book->schema : "*", book->name), 0,
		        err))
			return -1;
	return 0;
}

/* What follows `word` and its comma, or NULL if the list does not start with that word. */
static const char *after_word(const char *list, const char *word)
{
	size_t len = strcspn(list, ",");

	return len && len == strlen(word) && !memcmp(list, word, len) ? list + len + (list[len] == ',')
	                                                              : NULL;
}

static bool has_word(const char *list, const char *word)
{
	for (; list; list = strchr(list, ','))
		if (after_word(list += *list == ',', word))
			return true;
	return false;
}

static bool has_columns(const td_book *book, const td_list *columns)
{
	const char *rest = book->columns;

	for (size_t i = 0; rest && i < columns->count; i++)
		rest = after_word(rest, columns->items[i]);
	return rest && !*rest;
}

const td_book *td_book_of(const td_pattern *listed, const char *schema, const char *name,
                          const td_list *columns)
{
	static const td_book usual = {.traits = TD_BOOK_ALWAYS_KNOWN},
	                     unreadable = {.naming = "", .traits = TD_BOOK_APART | TD_BOOK_NO_FILES};

	for (const td_book *book = td_books; book->name; book++)
		if (!strcmp(book->name, name) && (!book->schema || !strcmp(book->schema, schema)) &&
		    (!(book->traits & TD_BOOK_COMMON_NAME) || has_columns(book, columns)))
			return book;
	if (!td_patterns_match(listed, schema, name))
		return NULL;
	/* Most tools let their table be renamed. */
	for (const td_book *book = td_books; book->name; book++)
		if (!book->schema && has_columns(book, columns))
			return book;
	for (size_t i = 0; i < columns->count; i++)
		if (td_book_names_by(&usual, columns, columns->items[i]))
			return &usual;
	return &unreadable;
}

bool td_book_names_by(const td_book *book, const td_list *columns, const char *column)
{
	if (book->naming)
		return has_word(book->naming, column);
	/* Liquibase's id is a change set's name; other tools' is a number of their own. */
	return has_word(USUAL_NAMING, column) ||
	       (!strcmp(column, "id") && td_list_has(columns, "author"));
}
