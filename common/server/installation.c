#include "server/installation.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/config.h"
#include "base/file.h"
#include "base/process.h"
#include "base/system.h"
#include "base/text.h"
#include "server/advice.h"
#include "server/packaged.h"

#define DEBIAN_FOLDER "/usr/lib/postgresql/"

static const char *const system_folders[] = {
    "/usr/lib/postgresql/*/bin",                          /* Debian, Ubuntu */
    "/usr/pgsql-*/bin",                                   /* PGDG's RPMs */
    "/usr/lib/postgresql[0-9]*/bin",                      /* SUSE */
    "/usr/libexec/postgresql[0-9]*",                      /* Alpine */
    "/opt/homebrew/opt/postgresql*/bin",                  /* Homebrew */
    "/usr/local/opt/postgresql*/bin",                     /* Homebrew on Intel */
    "/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",     /* Homebrew on Linux */
    "/Applications/Postgres.app/Contents/Versions/*/bin", /* Postgres.app */
    "/usr/local/pgsql/bin",                               /* from source */
};

struct search {
	const char *name;
	const char *companion; /* must be in the same folder */
	int oldest;
	bool exact; /* stop only at `oldest` itself; else keep the closest above it */
	td_program *best;
	int newest_refused;
	bool in_packages;
	char broken[400]; /* what one said that did not run */
};

int td_parse_major_version(const char *output)
{
	const char *after_name = strstr(output, "(PostgreSQL)");

	if (after_name)
		output = after_name;
	return (int)strtol(output + strcspn(output, "0123456789"), NULL, 10);
}

static bool first_line_of(const char *program, const char *option, td_buf *out)
{
	td_command command = {.argv = (const char *const[]){program, option, NULL}};
	tdata_error ignored;
	bool ran = !td_capture(&command, out, &ignored);

	td_trim_end(out);
	return ran;
}

/* Returns true when the search is over. */
static bool look_in(struct search *search, const char *folder, int len)
{
	char path[PATH_MAX], real[PATH_MAX], companion[PATH_MAX];
	td_buf version = {0};
	tdata_error ignored;
	int major;

	/* Debian's wrapper is slow, and only picks among the folders that we search anyway. */
	if (td_path(path, &ignored, "%.*s/%s", len, folder, search->name) || access(path, X_OK) ||
	    !realpath(path, real) || !strcmp(td_basename(real), "pg_wrapper"))
		return false;
	if (search->companion &&
	    (td_path(companion, &ignored, "%.*s/%s", len, folder, search->companion) ||
	     access(companion, X_OK)))
		return false;
	/* Running it takes longer than a small dump; Debian's folders say what is in them. */
	if (td_starts_with(real, DEBIAN_FOLDER))
		major = td_parse_major_version(real);
	else
		major = first_line_of(path, "--version", &version)
		            ? td_parse_major_version(td_buf_str(&version))
		            : 0;
	if (!major)
		snprintf(search->broken, sizeof(search->broken), "%s", td_buf_str(&version));
	td_buf_free(&version);
	if (major < search->oldest) {
		search->newest_refused = major > search->newest_refused ? major : search->newest_refused;
		return false;
	}
	if (!search->best->major || major < search->best->major) {
		memcpy(search->best->path, path, PATH_MAX);
		search->best->major = major;
		search->best->is_packaged = search->in_packages;
	}
	return !search->exact || major == search->oldest;
}

static bool look_on_path(struct search *search)
{
	for (const char *path = td_getenv("PATH"); path && *path;) {
		int len = (int)strcspn(path, ":");

		if (*path == '/' && look_in(search, path, len))
			return true;
		path += len + (path[len] == ':');
	}
	return false;
}

static bool ask_pg_config(struct search *search)
{
	char path[PATH_MAX];
	td_buf folder = {0};
	/* Debian's own pg_config only picks among those folders too. */
	bool over = td_find_program("pg_config", path) &&
	            (strcmp(path, "/usr/bin/pg_config") != 0 || !td_exists(DEBIAN_FOLDER)) &&
	            first_line_of(path, "--bindir", &folder) &&
	            look_in(search, td_buf_str(&folder), (int)folder.len);

	td_buf_free(&folder);
	return over;
}

static bool look_in_all(struct search *search, const char *pattern)
{
	bool over = false;
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		return false;
	for (size_t i = found.gl_pathc; !over && i--;)
		over = look_in(search, found.gl_pathv[i], (int)strlen(found.gl_pathv[i]));
	globfree(&found);
	return over;
}

static bool look_in_system(struct search *search)
{
	bool over;

	*search->best = (td_program){0};
	over = look_on_path(search) || ask_pg_config(search);
	for (size_t i = 0; !over && i < TD_COUNT(system_folders); i++)
		over = look_in_all(search, system_folders[i]);
	search->in_packages = true;
	return over;
}

static void look_in_unpacked(struct search *search)
{
	td_buf pattern = {0};

	td_add_unpacked_glob(&pattern);
	look_in_all(search, td_buf_str(&pattern));
	td_buf_free(&pattern);
}

/* Returns 1 when the search is over. */
static int look_in_own_package(struct search *search, tdata_error *err)
{
	char bin[PATH_MAX];
	int found = td_unpack_server(bin, err);

	return found > 0 ? look_in(search, bin, (int)strlen(bin)) : found;
}

static int explain(const struct search *search, int major, const char *otherwise, tdata_error *err)
{
	if (*search->broken)
		td_detail(err, "One was found that does not run: %s", search->broken);
	return td_advise_install(err, search->companion, major, otherwise);
}

int td_find_server(td_program *server, int major, tdata_error *err)
{
	struct search search = {"postgres", "initdb", major ? major : TD_OLDEST_SERVER, major, server};
	int found = look_in_system(&search) ? 1 : look_in_own_package(&search, err);

	if (found < 0)
		return -1;
	if (!found)
		look_in_unpacked(&search);
	if (major ? server->major == major : server->major)
		return 0;
	if (major)
		td_fail(err, "this project's embedded server needs PostgreSQL %d, which is not installed",
		        major);
	else
		td_fail(err, "found no PostgreSQL %d or later to run the embedded server",
		        TD_OLDEST_SERVER);
	return explain(&search, major, "put its programs on PATH, or set sandbox_url in tdata.conf",
	               err);
}

/* Asking our own package takes longer than a small dump, and any copy's client will do. */
static int find_client(struct search *search, tdata_error *err)
{
	if (!look_in_system(search))
		look_in_unpacked(search);
	return search->best->major || look_in_own_package(search, err) >= 0 ? 0 : -1;
}

int td_find_pg_dump(td_program *pg_dump, int server_major, tdata_error *err)
{
	struct search search = {"pg_dump", NULL, server_major, true, pg_dump};

	if (find_client(&search, err) || pg_dump->major)
		return pg_dump->major ? 0 : -1;
	td_fail(err, "found no pg_dump for this PostgreSQL %d server", server_major);
	if (search.newest_refused)
		td_detail(err,
		          "The newest installed is %d, and pg_dump refuses a server newer than itself.",
		          search.newest_refused);
	return explain(&search, server_major, "set pg_dump in tdata.conf to a command that runs one",
	               err);
}

int td_find_psql(td_program *psql, tdata_error *err)
{
	struct search search = {"psql", NULL, 1, false, psql};

	if (find_client(&search, err) || psql->major)
		return psql->major ? 0 : -1;
	td_fail(err, "found no psql");
	return explain(&search, 0, "put one on PATH", err);
}

void td_add_clients_to_path(td_pool *pool, td_list *env, const char *programs)
{
	const char *path = td_getenv("PATH");
	tdata_error ignored;
	td_program psql;

	if (path && programs && !strchr(programs, ':'))
		td_list_add(pool, env, td_pool_printf(pool, "PATH=%s:%s", programs, path));
	else if (path && !td_find_program("psql", psql.path) && !td_find_psql(&psql, &ignored) &&
	         td_path_up(psql.path) && !strchr(psql.path, ':'))
		td_list_add(pool, env, td_pool_printf(pool, "PATH=%s:%s", path, psql.path));
}
