#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/process.h"
#include "base/system.h"
#include "support/e2e.h"

static td_pool pool;
static const char *folder;

const char *text(const char *format, ...)
{
	const char *result;
	va_list args;

	va_start(args, format);
	result = td_pool_vprintf(&pool, format, args);
	va_end(args);
	return result;
}

static const char *take_file(const char *path)
{
	td_buf content = {0};
	const char *result;
	tdata_error err;

	cr_assert(td_read_file(path, &content, &err) > 0, "cannot read %s", path);
	if (content.len && content.data[content.len - 1] == '\n')
		td_buf_truncate(&content, content.len - 1);
	result = td_pool_take(&pool, &content);
	td_buf_free(&content);
	return result;
}

outcome run(const char *command)
{
	const char *out = text("%s/out", folder), *err = text("%s/err", folder);
	const char *script = text("exec >'%s' 2>'%s'\n%s", out, err, command);
	const char *const argv[] = {"bash", "-o", "pipefail", "-c", script, NULL};
	tdata_error failure;
	int status = td_run(&(td_command){.argv = argv, .no_input = true}, &failure);
	outcome result = {status, take_file(out), take_file(err)};

	cr_assert(!strstr(result.err, "Sanitizer") && !strstr(result.err, "runtime error:"), "%s\n%s",
	          command, result.err);
	return result;
}

const char *expect_at(const char *file, int line, const char *command, int status,
                      const char *const *said)
{
	outcome result = run(command);

	cr_assert(result.status == status, "%s:%d: %s\nexited %d, not %d\n%.3000s\n%.3000s", file, line,
	          command, result.status, status, result.out, result.err);
	for (; *said; said++)
		cr_assert(strstr(result.out, *said) || strstr(result.err, *said),
		          "%s:%d: %s\ndid not say: %s\n%.3000s\n%.3000s", file, line, command, *said,
		          result.out, result.err);
	return result.out;
}

void equal_at(const char *file, int line, const char *actual, const char *expected)
{
	cr_assert(!strcmp(actual, expected), "%s:%d: got\n%.4000s\ninstead of\n%.4000s", file, line,
	          actual, expected);
}

void contains_at(const char *file, int line, const char *whole, const char *part, bool wanted)
{
	cr_assert((strstr(whole, part) != NULL) == wanted, "%s:%d: %s \"%s\" in\n%.4000s", file, line,
	          wanted ? "no" : "unexpected", part, whole);
}

static void put(const char *path, const char *mode, const char *content)
{
	tdata_error err;
	FILE *file;

	if (*path == '$')
		path = variable(path + 1);
	file = td_make_parent_folders(path, &err) ? NULL : fopen(path, mode);
	cr_assert(file, "cannot write %s", path);
	fputs(content, file);
	fclose(file);
}

void write_file(const char *path, const char *content)
{
	put(path, "w", content);
}

void configure(const char *lines)
{
	put("tdata.conf", "a", text("%s\n", lines));
}

const char *fixture(const char *name)
{
	return take_file(text("%s/test/fixtures/%s", variable("TEST_SOURCE"), name));
}

td_list further_inputs(const char *pattern)
{
	td_list paths = {0};
	glob_t found;

	if (!td_getenv("TEST_INPUTS"))
		return paths;
	cr_assert(!glob(text("%s/%s", getenv("TEST_INPUTS"), pattern), 0, NULL, &found), "no input %s",
	          pattern);
	for (size_t i = 0; i < found.gl_pathc; i++)
		td_list_add(&pool, &paths, text("%s", found.gl_pathv[i]));
	globfree(&found);
	return paths;
}

const char *variable(const char *name)
{
	const char *value = getenv(name);

	cr_assert(value, "%s is not set; run the tests through test/run", name);
	return value ? value : "";
}

void begin_project(void)
{
	const char *id = text("p%ldx", (long)getpid());

	folder = text("%s/%s", variable("TEST_SCRATCH"), id);
	const char *const variables[][2] = {
	    {"ID", id},
	    {"SANDBOX", text("%s_sandbox", id)},
	    {"TEST", text("%s_test", id)},
	    {"OTHER", text("%s_other", id)},
	    {"OWNER", text("%s_owner", id)},
	    {"ORIGIN", text("%s_origin", id)},
	    {"SCHEMA", "test/support/test_data/schema.sql"},
	    {"DATA", "test/support/test_data/data.sql"},
	    {"NON_TEST", "test/support/test_data/non_test_data.sql"},
	    {"HOME", folder},
	    {"TEST_DATA_HOME", text("%s/servers", folder)},
	    {"GIT_CONFIG_NOSYSTEM", "1"},
	};
	tdata_error err;

	for (size_t i = 0; i < TD_COUNT(variables); i++)
		setenv(variables[i][0], variables[i][1], 1);
	cr_assert(!td_make_folders(text("%s/app", folder), 0755, &err) &&
	          !chdir(text("%s/app", folder)));
	write_file("../.gitconfig",
	           "[user]\nname = Test\nemail = test@example.test\n[init]\ndefaultBranch = main\n");
	configure(
	    text("[database]\nsandbox_url = %s_sandbox\ntest_url = %s_test\nlock_timeout = 2", id, id));
}

void end_project(void)
{
	tdata_error err;

	run("for port in $PGPORT $TEST_PEER_PORTS; do\n"
	    "  echo \"SELECT format('DROP DATABASE %I WITH (FORCE)', datname) FROM pg_database\"\\\n"
	    "       \"WHERE datname LIKE '$ID%' \\\\gexec\" | PGOPTIONS= psql -X -U postgres -p $port "
	    "postgres\n"
	    "done\n"
	    "for f in \"$TEST_DATA_HOME\"/*/project; do tdb -C \"$(cat \"$f\")\" stop; done");
	td_remove_tree(folder, &err);
	td_pool_free(&pool);
}
