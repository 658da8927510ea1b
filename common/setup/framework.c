#include "setup/framework.h"

#include <glob.h>

#include "base/file.h"
#include "base/source.h"
#include "base/text.h"

#define RAILS_ADVICE                                                                               \
	"add to the Gemfile:           gem \"tdata\", group: [:development, :test, :test_data]\n"      \
	"add to test/test_helper.rb:   setup { TestData.uses_test_data }\n"                            \
	"or to spec/rails_helper.rb:   config.before { TestData.uses_test_data }"
#define DJANGO_ADVICE "install pytest-tdata, and add to pytest.ini:   tdata_django = true"
#define PYTHON_ADVICE                                                                              \
	"install pytest-tdata, and add to pytest.ini:   tdata_engines = YOUR.MODULE:engine"
#define NODE_ADVICE                                                                                \
	"install the npm package tdata, and add to each test file:\n"                                  \
	"import { useTestData } from 'tdata/node-test'; const db = useTestData();   (or tdata/jest, "  \
	"tdata/vitest)"
#define SQL_ADVICE                                                                                 \
	"run the tests under \"tdata run --isolation=commit\", and before each:   SELECT "             \
	"tdata.reset()"

/* The first that matches wins. `text`, if not NULL, must be in the file. */
static const struct {
	const char *pattern, *text;
	td_framework framework;
} signs[] = {
    {"config/application.rb",
     "Rails",
     {"Rails", "SCHEMA=/dev/null bin/rails db:migrate", "db/migrate", false, RAILS_ADVICE}},
    {"manage.py",
     "django",
     {"Django", "python3 manage.py migrate --noinput", "*/migrations", false, DJANGO_ADVICE}},
    {"prisma/schema.prisma",
     NULL,
     {"Prisma", "npx prisma migrate deploy", "prisma/migrations", true, NODE_ADVICE}},
    {"knexfile.*", NULL, {"Knex", "npx knex migrate:latest", "migrations", false, NODE_ADVICE}},
    {"alembic.ini",
     NULL,
     {"Alembic", "alembic upgrade head", "alembic/versions", false, PYTHON_ADVICE}},
#define FLYWAY(options, folder)                                                                    \
	{                                                                                              \
		"Flyway",                                                                                  \
		    "FLYWAY_URL=\"jdbc:postgresql://$PGHOST:$PGPORT/$PGDATABASE\" "                        \
		    "FLYWAY_USER=\"$PGUSER\" "                                                             \
		    "FLYWAY_PASSWORD=\"$PGPASSWORD\" flyway " options "migrate",                           \
		    folder, true, SQL_ADVICE                                                               \
	}
    {"src/main/resources/db/migration/V*__*", NULL,
     FLYWAY("-locations=filesystem:src/main/resources/db/migration ",
            "src/main/resources/db/migration")},
    {"flyway.*", NULL, FLYWAY("", "sql")},
    {"db/migrations/*.sql",
     "migrate:up",
     {"dbmate", "dbmate --no-dump-schema migrate", "db/migrations", false, SQL_ADVICE}},
};

/* Appends the text of the first file that matches. */
static bool read_match(const char *folder, const char *pattern, td_buf *text)
{
	td_buf whole = {0};
	tdata_error ignored;
	glob_t found;
	bool any;

	td_add_glob(&whole, folder, pattern);
	any = !glob(td_buf_str(&whole), 0, NULL, &found);
	if (any) {
		td_read_text(found.gl_pathv[0], "", text, &ignored);
		globfree(&found);
	}
	td_buf_free(&whole);
	return any;
}

/* The value after `key` and its = or colon, without quotes; or NULL. */
static const char *setting_in(td_pool *pool, const char *text, const char *key)
{
	const char *value = strstr(text, key);

	if (!value)
		return NULL;
	value += strlen(key);
	value += strspn(value, " \t=:'\"[");
	if (td_starts_with(value, "%(here)s/"))
		value += strlen("%(here)s/");
	return td_pool_strndup(pool, value, strcspn(value, " \t\n'\",]"));
}

/* These tools' own configs may put the migrations elsewhere. */
static const char *find_migrations(const td_framework *framework, const char *folder,
                                   const char *text, td_pool *pool)
{
	const char *path = framework->migrations_path, *configured;
	const char *key = !strcmp(framework->name, "Knex")     ? "directory:"
	                  : !strcmp(framework->name, "Flyway") ? "filesystem:"
	                                                       : NULL;
	char whole[PATH_MAX];
	tdata_error ignored;

	if ((configured = setting_in(pool, text, "\nscript_location")))
		path = td_pool_printf(pool, "%s/versions", configured);
	else if (key && (configured = setting_in(pool, text, key)))
		path = configured;
	return strchr(path, '*') || (!td_path_from(whole, folder, path, &ignored) && td_exists(whole))
	           ? path
	           : NULL;
}

td_framework td_recognize(const char *folder, td_pool *pool)
{
	td_framework framework = {0};
	td_buf text = {0};

	for (size_t i = 0; !framework.name && i < TD_COUNT(signs); i++) {
		td_buf_reset(&text);
		if (read_match(folder, signs[i].pattern, &text) &&
		    (!signs[i].text || strstr(td_buf_str(&text), signs[i].text))) {
			framework = signs[i].framework;
			framework.migrations_path =
			    find_migrations(&framework, folder, td_buf_str(&text), pool);
		}
	}
	td_buf_free(&text);
	return framework;
}
