/* What tinit makes of a framework's files. The adapters' own tests run the frameworks. */
#include "support/e2e.h"

TestSuite(frameworks, PROJECT);

Test(frameworks, are_recognized)
{
	static const char *const cases[][6] = {
	    {"config/application.rb", "class Application < Rails::Application", "db/migrate",
	     "bin/rails db:migrate", "db/migrate", "TestData.uses_test_data"},
	    {"manage.py", "from django.core import management", "shop/migrations", "manage.py migrate",
	     "*/migrations",
	     "pip install SOURCE/adapters/python\nadd to pytest.ini:   tdata_django = true"},
	    {"prisma/schema.prisma", "", "prisma/migrations", "prisma migrate deploy",
	     "prisma/migrations", "useTestData()"},
	    {"knexfile.ts", "migrations: { directory: './db/m' }", "db/m", "knex migrate:latest",
	     "./db/m", "useTestData()"},
	    {"alembic.ini", "[alembic]\nscript_location = %(here)s/moves", "moves/versions",
	     "alembic upgrade head", "moves/versions", "tdata_engines"},
	    {"flyway.conf", "flyway.locations=filesystem:ddl", "ddl", "flyway migrate", "ddl",
	     "tdata.reset()"},
	    {"db/migrations/1_a.sql", "-- migrate:up", "db/migrations", "dbmate", "db/migrations",
	     "tdata.reset()"},
	    {"prisma.config.ts", "{ schema: 'db/schema.prisma' }", "db/migrations",
	     "prisma migrate deploy", "db/migrations", "tdata/register"},
	    {"knexfile.cjs", "{ seeds: { directory: 's' }, migrations: { tableName: 'ran' } }",
	     "s migrations", "latest --knexfile knexfile.cjs", "migrations",
	     "bookkeeping_tables = *.\"ran\", *.\"ran_lock\"\n"},
	    {"drizzle.config.ts",
	     "{ /* out: 'a' */ timeout: 'a', url: 'b://out:', // out: 'a'\n out: \"db/m\" }", "a db/m",
	     "drizzle-kit migrate", "db/m", "npm install --save-dev SOURCE/adapters/node/"},
	    {"drizzle.config.json", "{\"migrations\": {\"table\": \"ran\"}}", "drizzle",
	     "drizzle-kit migrate", "drizzle", "bookkeeping_tables = *.\"ran\"\n"},
	    {".config/kysely.config.ts", "{ migrations: {}, seeds: { migrationFolder: 'a' } }",
	     "migrations", "kysely migrate:latest", "migrations", "recognized Kysely"},
	    {"kysely.config.ts", "{ migrations: { migrationFolder: join(__dirname, 'db', 'm') } }",
	     "db/m", "kysely migrate:latest", "./db/m", "recognized Kysely"},
	    {"src/db/data-source.ts", "new DataSource({ migrations: [`${__dirname}/m/**/*.ts`] })",
	     "src/db/m", "typeorm-ts-node-commonjs migration:run -d src/db/data-source.ts", "src/db/m",
	     "recognized TypeORM"},
	    {"ormconfig.js", "new DataSource({ migrations: [First, Second], name: 'a' })",
	     "a migration", "typeorm migration:run -d ormconfig.js", "./migration",
	     "recognized TypeORM"},
	    {".sequelizerc", "{ 'migrations-path': path.resolve('db', 'm'), config: 'c' }", "db/m",
	     "sequelize-cli db:migrate", "db/m", "recognized Sequelize"},
	    {"package.json", "{\"sequelize-cli\": \"6\"}", "migrations", "sequelize-cli db:migrate",
	     "migrations", "recognized Sequelize"},
	    {"package.json", "{\"kysely\": \"0\"}", "migrations", "migrate =\n", "migrations",
	     "recognized Kysely"},
	};

	/* With a sandbox there already, no migration is run. */
	sandbox_of(fixture("blog.sql"));
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		write_file(text("../[%zu]/%s", i, cases[i][0]), cases[i][1]);
		exits(0,
		      text("cd '../[%zu]' && mkdir -p %s && tinit -d $SANDBOX && cat tdata.conf", i,
		           cases[i][2]),
		      "recognized ", cases[i][3], text("migrations_path = %s\n", cases[i][4]), cases[i][5]);
	}
}

Test(frameworks, a_rails_application_keeps_its_one_sandbox)
{
	write_file("config/application.rb", "Rails");
	write_file("config/database.yml", "development:\n  database: a\ntest_data:\n  database: b\n");
	exits(2, "mv tdata.conf ~/conf && tinit", "has a sandbox already",
	      "bin/rails test_data:configure");
	ok("test ! -e tdata.conf && test ! -e \"$TEST_DATA_HOME\" && mv ~/conf tdata.conf && tinit");
}

Test(frameworks, a_migration_that_goes_elsewhere_is_pointed_out)
{
	configure("[commands]\nmigrate = true");
	exits(0, "tinit", "left the sandbox empty", "DATABASE_URL");
}

static const char django_tables[] =
    "CREATE TABLE django_migrations (id serial PRIMARY KEY, app text, name text);"
    "CREATE TABLE \"Our People\" (id serial PRIMARY KEY, password text, last_login timestamptz);"
    "CREATE TABLE django_session (session_key text PRIMARY KEY);"
    "CREATE TABLE django_admin_log (id serial PRIMARY KEY, user_id int REFERENCES \"Our People\");"
    "CREATE TABLE doors (id serial PRIMARY KEY, last_login timestamptz);"
    "INSERT INTO \"Our People\" (password) VALUES ('hash');"
    "INSERT INTO doors (last_login) VALUES ('2020-02-03')";

/* A project with no config yet, whose migration makes the tables. */
static void new_project(const char *sign, const char *tables)
{
	ok("rm tdata.conf");
	write_file(sign, "Rails django");
	write_file("tables.sql", tables);
}

#define INIT "tinit -d $SANDBOX --migrate 'psql -qX -v ON_ERROR_STOP=1 -f tables.sql'"

Test(frameworks, a_login_is_no_diff)
{
	new_project("manage.py", django_tables);
	exits(0, INIT, "left out of the dump", "public.django_session: sessions\n",
	      "public.django_admin_log", "public.\"Our People\".last_login");
	ok("tdump && cp -R test before && cp tdata.conf first.conf");
	contains(ok("cat $DATA"), "2020-02-03");
	sql("$SANDBOX", "UPDATE \"Our People\" SET last_login = now();"
	                "INSERT INTO django_session VALUES ('key');"
	                "INSERT INTO django_admin_log (user_id) VALUES (1)");
	ok("tverify && tdump && diff -r before test");
	lacks(ok("tinit && cmp tdata.conf first.conf"), "left out");
}

Test(frameworks, only_what_is_surely_a_librarys_is_left_out)
{
	const char *said;

	new_project(
	    "config/application.rb",
	    "CREATE TABLE sessions (id int PRIMARY KEY, speaker text, data text);"
	    "CREATE SCHEMA web; CREATE TABLE web.sessions (session_id text, data text);"
	    "INSERT INTO web.sessions VALUES ('a'), ('b');"
	    "CREATE TABLE solid_queue_jobs (id int PRIMARY KEY);"
	    "CREATE TABLE solid_queue_ready_executions (job_id int REFERENCES solid_queue_jobs);"
	    "CREATE TABLE good_job_batches (id int PRIMARY KEY);"
	    "CREATE TABLE good_jobs (id int PRIMARY KEY, batch int REFERENCES good_job_batches);"
	    "CREATE TABLE imports (job_id int REFERENCES good_jobs);"
	    "INSERT INTO good_job_batches VALUES (1); INSERT INTO good_jobs VALUES (1, 1);"
	    "INSERT INTO imports VALUES (1);"
	    "CREATE TABLE users (password text, last_login date)");
	said = exits(0, INIT " --quiet", "web.sessions: sessions (rows now: 2)",
	             "public.good_jobs (background jobs) stays in the dump, as public.imports refers");
	lacks(said, "last_login");
	equal(ok("sed -n 's/^dont_dump_these_tables = \\([^ ]*\\).*/\\1/p' tdata.conf"),
	      "public.solid_queue_jobs\npublic.solid_queue_ready_executions\nweb.sessions");
	ok("tdump && tverify");
}

Test(frameworks, exclusions_wait_for_a_migration_that_works)
{
	new_project("manage.py", "mistake");
	exits(2, INIT, "the migrate command failed");
	write_file("tables.sql", django_tables);
	exits(0, "tinit", "public.django_session: sessions");
	ok("grep '^dont_dump_these_tables = public.django_session' tdata.conf");
}

Test(frameworks, a_config_or_dump_that_exists_gets_no_exclusions)
{
	write_file("manage.py", "django");
	write_file("tables.sql", django_tables);
	configure("[commands]\nmigrate = psql -qX -f tables.sql");
	lacks(ok("cp tdata.conf first.conf && tinit && cmp tdata.conf first.conf"), "left out");
	lacks(ok("tdump && rm tdata.conf && " INIT " && cat tdata.conf"), "django_session");

	/* Nor does one that was still waiting for them at the first dump. */
	ok("mv test dumped && tdb drop --force && rm tdata.conf");
	exits(2, "tinit -d $SANDBOX --migrate false", "the migrate command failed");
	lacks(ok("mv dumped test && tinit && cat tdata.conf"), "django_session");
}
