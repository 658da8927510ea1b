#include "setup/framework.h"

#include <glob.h>

#include "base/file.h"
#include "base/source.h"
#include "base/text.h"
#include "setup/script_config.h"

/* Each is an adapter, and what to do once that is installed. */
#define RAILS_ADVICE                                                                               \
	TD_GEM, "run:                          bin/rails test_data:configure\n"                        \
	        "or, if it has fixtures:       bin/rails test_data:import_fixtures\n"                  \
	        "add to test/test_helper.rb:   setup { TestData.uses_test_data }\n"                    \
	        "or to spec/rails_helper.rb:   config.before { TestData.uses_test_data }"
#define DJANGO_ADVICE                                                                              \
	TD_WHEEL, "add to pytest.ini:   tdata_django = true\n"                                         \
	          "or to the settings:   TEST_RUNNER = \"pytest_tdata.django.TdataRunner\"\n"          \
	          "and to a TestCase's bases, first:   pytest_tdata.django.TdataMixin"
#define PYTHON_ADVICE TD_WHEEL, "add to pytest.ini:   tdata_engines = YOUR.MODULE:engine"
#define NODE_ADVICE                                                                                \
	TD_NPM_PACKAGE, "start each test file, before it imports the app, with:\n"                     \
	                "import 'tdata/register';\n"                                                   \
	                "import { useTestData } from 'tdata/node-test'; const db = useTestData();   "  \
	                "(or tdata/jest, "                                                             \
	                "tdata/vitest)\n"                                                              \
	                "in Playwright, import test from 'tdata/playwright', and replace webServer "   \
	                "by use.tdataServer"
#define SQL_ADVICE                                                                                 \
	TD_NO_PACKAGE,                                                                                 \
	    "run the tests under \"tdata run --isolation=commit\", and before each:   SELECT "         \
	    "tdata.reset()"

/* The file by which a framework was recognized. */
struct config {
	td_pool *pool;
	const char *file, *folder, *text;
};

/* Finds the first file that matches one of the patterns, which spaces separate, and has `text`. */
static bool find_config(struct config *config, const char *patterns, const char *text)
{
	td_buf content = {0};
	tdata_error ignored;
	bool any = false;

	for (size_t len; !any && (len = strcspn(patterns, " "));
	     patterns += len + (patterns[len] == ' ')) {
		glob_t found;

		if (glob(td_pool_strndup(config->pool, patterns, len), 0, NULL, &found))
			continue;
		for (size_t i = 0; !any && i < found.gl_pathc; i++) {
			const char *file = found.gl_pathv[i], *slash = strrchr(file, '/');

			td_buf_reset(&content);
			td_read_text(file, "", &content, &ignored);
			if (!(any = !text || strstr(td_buf_str(&content), text)))
				continue;
			config->file = td_pool_strdup(config->pool, file);
			config->folder =
			    slash ? td_pool_strndup(config->pool, file, (size_t)(slash - file)) : ".";
			config->text = td_pool_take(config->pool, &content);
		}
		globfree(&found);
	}
	td_buf_free(&content);
	return any;
}

/* The value after `key` and its = or colon, without quotes; or NULL. */
static const char *setting_in(const struct config *config, const char *key)
{
	const char *value = strstr(config->text, key);

	if (!value)
		return NULL;
	value += strlen(key);
	value += strspn(value, " \t=:'\"[");
	if (td_starts_with(value, "%(here)s/"))
		value += strlen("%(here)s/");
	return td_pool_strndup(config->pool, value, strcspn(value, " \t\n'\",]"));
}

static void read_alembic(td_framework *framework, const struct config *config)
{
	const char *scripts = setting_in(config, "\nscript_location");

	if (scripts)
		framework->migrations_path = td_pool_printf(config->pool, "%s/versions", scripts);
}

static void read_flyway(td_framework *framework, const struct config *config)
{
	const char *folder = setting_in(config, "filesystem:");

	if (folder)
		framework->migrations_path = folder;
}

/* In this and the next, `value` is that of a script's key, or NULL if it has none. */
static void take_folder(td_framework *framework, const struct config *config, const char *value)
{
	const char *folder = td_script_folder(config->pool, value, config->folder);

	if (folder)
		framework->migrations_path = folder;
}

static void take_table(td_framework *framework, const struct config *config, const char *value)
{
	const char *name = td_script_string(config->pool, value);

	if (name && *name && !strpbrk(name, "$#;"))
		framework->bookkeeping_tables = td_pool_printf(config->pool, "*.\"%s\"", name);
}

static const char *under_migrations(const struct config *config, const char *key)
{
	const char *section = td_script_value(config->text, "migrations");

	return section && *section == '{' ? td_script_member(section, key) : NULL;
}

static void read_prisma(td_framework *framework, const struct config *config)
{
	const char *schema = td_script_string(config->pool, td_script_value(config->text, "schema"));

	if (schema && td_ends_with(schema, ".prisma"))
		framework->migrations_path = td_pool_printf(config->pool, "%.*smigrations",
		                                            (int)(td_basename(schema) - schema), schema);
	take_folder(framework, config, under_migrations(config, "path"));
}

/* `start`, and the config's file as its last argument. */
static const char *command_for(const struct config *config, const char *start)
{
	td_buf command = {0};
	const char *text;

	td_buf_addf(&command, "%s ", start);
	td_add_shell_word(&command, config->file);
	text = td_pool_take(config->pool, &command);
	td_buf_free(&command);
	return text;
}

static void read_knex(td_framework *framework, const struct config *config)
{
	const char *table;

	/* It does not look for these by itself. */
	if (td_ends_with(config->file, ".cjs") || td_ends_with(config->file, ".mjs"))
		framework->migrate = command_for(config, "npx knex migrate:latest --knexfile");
	take_folder(framework, config, under_migrations(config, "directory"));
	take_table(framework, config, under_migrations(config, "tableName"));
	if ((table = framework->bookkeeping_tables))
		framework->bookkeeping_tables =
		    td_pool_printf(config->pool, "%s, %.*s_lock\"", table, (int)strlen(table) - 1, table);
}

static void read_drizzle(td_framework *framework, const struct config *config)
{
	take_folder(framework, config, td_script_value(config->text, "out"));
	take_table(framework, config, under_migrations(config, "table"));
}

static void read_kysely(td_framework *framework, const struct config *config)
{
	const char *value = under_migrations(config, "migrationFolder");
	const char *plain = td_script_string(config->pool, value);

	/* Such a path is relative to the config. */
	if (plain && *plain != '/' && *plain != '$')
		framework->migrations_path = td_pool_printf(config->pool, "%s/%s", config->folder, plain);
	else
		take_folder(framework, config, value);
}

static const char *typeorm_program(const struct config *config)
{
	struct config package = {config->pool};
	const char *type = find_config(&package, "package.json", "\"module\"")
	                       ? td_script_member(package.text, "type")
	                       : NULL;

	if (!td_ends_with(config->file, "ts"))
		return "typeorm";
	return type && td_starts_with(type, "\"module\"") ? "typeorm-ts-node-esm"
	                                                  : "typeorm-ts-node-commonjs";
}

static void read_typeorm(td_framework *framework, const struct config *config)
{
	const char *folder = td_pool_printf(config->pool, "%s/migration", config->folder);

	framework->migrate = command_for(
	    config, td_pool_printf(config->pool, "npx %s migration:run -d", typeorm_program(config)));
	/* For a config that lists classes. */
	framework->migrations_path =
	    td_exists(folder) ? folder : td_pool_printf(config->pool, "%ss", folder);
	take_folder(framework, config, td_script_value(config->text, "migrations"));
	take_table(framework, config, td_script_value(config->text, "migrationsTableName"));
}

static void read_sequelize(td_framework *framework, const struct config *config)
{
	take_folder(framework, config, td_script_value(config->text, "migrations-path"));
}

static void read_rails(td_framework *framework, const struct config *application)
{
	struct config databases = {application->pool};

	if (find_config(&databases, "config/database.yml", "\ntest_data:") &&
	    !strstr(databases.text, "tdata: true"))
		framework->own_sandbox = "bin/rails test_data:configure";
}

#define PRISMA                                                                                     \
	{                                                                                              \
		"Prisma", "npx prisma migrate deploy", "prisma/migrations", NODE_ADVICE                    \
	}
#define FLYWAY(options, folder)                                                                    \
	{                                                                                              \
		"Flyway",                                                                                  \
		    "FLYWAY_URL=\"jdbc:postgresql://$PGHOST:$PGPORT/$PGDATABASE\" "                        \
		    "FLYWAY_USER=\"$PGUSER\" "                                                             \
		    "FLYWAY_PASSWORD=\"$PGPASSWORD\" flyway " options "migrate",                           \
		    folder, SQL_ADVICE                                                                     \
	}
/* Its usual config names a developer's database. The password goes in PGPASSWORD. */
#define SEQUELIZE                                                                                  \
	{                                                                                              \
		"Sequelize",                                                                               \
		    "npx sequelize-cli db:migrate --url "                                                  \
		    "\"postgres://$PGUSER@$PGHOST:$PGPORT/$PGDATABASE\"",                                  \
		    "migrations", NODE_ADVICE                                                              \
	}

/*
 * The first that matches wins. `text`, if not NULL, must be in the file. Drizzle and Kysely need
 * TCP for the driver postgres.js, which before version 4 cannot read a socket's URL.
 */
static const struct {
	const char *patterns, *text;
	td_framework framework;
	void (*read)(td_framework *framework, const struct config *config);
} signs[] = {
    {"config/application.rb",
     "Rails",
     {"Rails", "SCHEMA=/dev/null bin/rails db:migrate", "db/migrate", RAILS_ADVICE},
     read_rails},
    {"manage.py",
     "django",
     {"Django", "python3 manage.py migrate --noinput", "*/migrations", DJANGO_ADVICE}},
    {"prisma.config.*", NULL, PRISMA, read_prisma},
    {"prisma/schema.prisma prisma/schema/*.prisma", NULL, PRISMA},
    {"knexfile.*", NULL, {"Knex", "npx knex migrate:latest", "migrations", NODE_ADVICE}, read_knex},
    {"alembic.ini",
     NULL,
     {"Alembic", "alembic upgrade head", "alembic/versions", PYTHON_ADVICE},
     read_alembic},
    {"src/main/resources/db/migration/V*__*", NULL,
     FLYWAY("-locations=filesystem:src/main/resources/db/migration ",
            "src/main/resources/db/migration")},
    {"flyway.*", NULL, FLYWAY("", "sql"), read_flyway},
    {"db/migrations/*.sql",
     "migrate:up",
     {"dbmate", "dbmate --no-dump-schema migrate", "db/migrations", SQL_ADVICE}},
    {"drizzle.config.*",
     NULL,
     {"Drizzle", "npx drizzle-kit migrate", "drizzle", NODE_ADVICE},
     read_drizzle},
    {"kysely.config.* .config/kysely.config.*",
     NULL,
     {"Kysely", "npx kysely migrate:latest", "migrations", NODE_ADVICE},
     read_kysely},
    {"*[Ss]ource.*[jt]s src/*[Ss]ource.*[jt]s db/*[Ss]ource.*[jt]s src/*/*[Ss]ource.*[jt]s "
     "*orm*config.*[jt]s src/*orm*config.*[jt]s src/*/*orm*config.*[jt]s",
     "new DataSource(",
     {"TypeORM", NULL, NULL, NODE_ADVICE},
     read_typeorm},
    {".sequelizerc", NULL, SEQUELIZE, read_sequelize},
    {"package.json", "\"sequelize-cli\"", SEQUELIZE},
    /* These migrate by a script of the project's own. */
    {"package.json", "\"drizzle-orm\"", {"Drizzle", NULL, "drizzle", NODE_ADVICE}},
    {"package.json", "\"kysely\"", {"Kysely", NULL, "migrations", NODE_ADVICE}},
    {"package.json", "\"typeorm\"", {"TypeORM", NULL, "src/migrations", NODE_ADVICE}},
    {"package.json", "\"sequelize\"", {"Sequelize", NULL, "migrations", NODE_ADVICE}},
};

td_framework td_recognize(td_pool *pool)
{
	struct config config = {pool};

	for (size_t i = 0; i < TD_COUNT(signs); i++) {
		td_framework framework = signs[i].framework;
		const char *path;

		if (!find_config(&config, signs[i].patterns, signs[i].text))
			continue;
		if (signs[i].read)
			signs[i].read(&framework, &config);
		if ((path = framework.migrations_path) && !strchr(path, '*') && !td_exists(path))
			framework.migrations_path = NULL;
		return framework;
	}
	return (td_framework){0};
}

/* By path, as the registries have nothing of ours, and their "tdata" may be anybody's. */
const char *td_how_to_install(td_package adapter)
{
	switch (adapter == td_own_package() ? TD_NO_PACKAGE : adapter) {
	case TD_WHEEL:
		return "install the adapter from tdata's source:   pip install SOURCE/adapters/python\n";
	case TD_NPM_PACKAGE:
		return "pack the adapter in tdata's source:   (cd SOURCE/adapters/node && npm ci && npm "
		       "pack)\n"
		       "and install it:   npm install --save-dev SOURCE/adapters/node/tdata-" TDATA_VERSION
		       ".tgz\n";
	case TD_GEM:
		return "add to the Gemfile:           gem \"tdata\", path: \"SOURCE/adapters/ruby\", "
		       "group: [:development, :test, :test_data]\n";
	default:
		return "";
	}
}
