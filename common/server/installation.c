#include "server/installation.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/process.h"
#include "base/system.h"
#include "base/text.h"
#include "pg/connection.h"

#define DEBIAN_FOLDER "/usr/lib/postgresql/"

static const char *const package_folders[] = {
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
	td_buf_free(&version);
	if (major < search->oldest) {
		search->newest_refused = major > search->newest_refused ? major : search->newest_refused;
		return false;
	}
	if (!search->best->major || major < search->best->major) {
		memcpy(search->best->path, path, PATH_MAX);
		search->best->major = major;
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

static bool look_in_packages(struct search *search)
{
	bool over = false;

	for (size_t i = 0; !over && i < TD_COUNT(package_folders); i++) {
		glob_t found;

		if (glob(package_folders[i], 0, NULL, &found))
			continue;
		for (size_t j = found.gl_pathc; !over && j--;)
			over = look_in(search, found.gl_pathv[j], (int)strlen(found.gl_pathv[j]));
		globfree(&found);
	}
	return over;
}

static void run_search(struct search *search)
{
	search->best->major = 0;
	if (!look_on_path(search) && !ask_pg_config(search))
		look_in_packages(search);
}

int td_find_server(td_program *server, int major, tdata_error *err)
{
	struct search search = {"postgres", "initdb", major ? major : TD_OLDEST_SERVER,
	                        major,      server,   0};

	run_search(&search);
	if (major ? server->major == major : server->major)
		return 0;
	if (major) {
		td_fail(err, "this project's embedded server needs PostgreSQL %d, which is not installed",
		        major);
		return td_hint(err,
		               "Install postgresql-%d (Debian, Ubuntu), postgresql%d-server (RPM) or "
		               "postgresql@%d (Homebrew), or put its programs on PATH.",
		               major, major, major);
	}
	td_fail(err, "found no PostgreSQL %d or later to run the embedded server", TD_OLDEST_SERVER);
	return td_hint(err, "Install postgresql (Debian, Ubuntu, Homebrew) or postgresql-server (RPM), "
	                    "put its programs on PATH, or set sandbox_url in tdata.conf.");
}

int td_find_pg_dump(td_program *pg_dump, int server_major, tdata_error *err)
{
	struct search search = {"pg_dump", NULL, server_major, true, pg_dump, 0};

	run_search(&search);
	if (pg_dump->major)
		return 0;
	td_fail(err, "found no pg_dump for this PostgreSQL %d server", server_major);
	if (search.newest_refused)
		td_detail(err,
		          "The newest installed is %d, and pg_dump refuses a server newer than itself.",
		          search.newest_refused);
	return td_hint(err,
	               "Install postgresql-client-%d (Debian, Ubuntu), postgresql%d (RPM) or "
	               "postgresql@%d (Homebrew), or set pg_dump in tdata.conf to a command that "
	               "runs one.",
	               server_major, server_major, server_major);
}

int td_find_psql(td_program *psql, tdata_error *err)
{
	struct search search = {"psql", NULL, 1, false, psql, 0};

	run_search(&search);
	if (psql->major)
		return 0;
	td_fail(err, "found no psql");
	return td_hint(err, "Install PostgreSQL's client programs, or put them on PATH.");
}
