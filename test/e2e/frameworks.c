/* What tinit makes of a framework's files. The adapters' own tests run the frameworks. */
#include "support/e2e.h"

TestSuite(frameworks, PROJECT);

Test(frameworks, are_recognized)
{
	static const char *const cases[][6] = {
	    {"config/application.rb", "class Application < Rails::Application", "db/migrate",
	     "bin/rails db:migrate", "db/migrate", "TestData.uses_test_data"},
	    {"manage.py", "from django.core import management", "shop/migrations", "manage.py migrate",
	     "*/migrations", "tdata_django = true"},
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
	exits(0, "grep ^embedded_tcp '../[5]/tdata.conf'", "true");
}

Test(frameworks, a_migration_that_goes_elsewhere_is_pointed_out)
{
	configure("[commands]\nmigrate = true");
	exits(0, "tinit", "left the sandbox empty", "DATABASE_URL");
}
