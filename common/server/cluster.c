#include "server/cluster.h"

#include <locale.h>
#include <stdio.h>
#ifdef __APPLE__
#include <xlocale.h>
#endif

#include "base/text.h"

/* Only the owner can reach the socket; anybody on the machine can reach the port. */
static const char access_rules[] = "local all all trust\n"
                                   "host all all 127.0.0.1/32 scram-sha-256";

td_command td_cluster_command(const td_server_folder *folder, const char *const *argv)
{
	static const char *variables[] = {"LC_ALL=C",    "TZ=UTC",           "PGDATA",     "PGPORT",
	                                  "PGDATESTYLE", "PGCLIENTENCODING", "PGPASSWORD", "PGOPTIONS"};
	static const td_list env = {variables, TD_COUNT(variables)};

	return (td_command){.argv = argv,
	                    .env = &env,
	                    .folder = "/",
	                    .account = folder->as_root ? &folder->account : NULL,
	                    .no_input = true};
}

/* The same for the whole team where possible, and one in which upper() knows Unicode. */
static const char *choose_locale(void)
{
	static const char *const names[] = {"C.UTF-8", "en_US.UTF-8"};

	for (size_t i = 0; i < TD_COUNT(names); i++) {
		locale_t locale = newlocale(LC_CTYPE_MASK | LC_COLLATE_MASK, names[i], (locale_t)0);

		if (locale) {
			freelocale(locale);
			return names[i];
		}
	}
	return "C";
}

/* In a new folder that is then renamed, so that a crash leaves no half-made cluster. */
static int run_initdb(const td_server_folder *folder, const td_program *server, tdata_error *err)
{
	char initdb[PATH_MAX], fresh[PATH_MAX];
	const char *const argv[] = {initdb,           "--pgdata",      fresh,  "--username",
	                            TD_EMBEDDED_USER, "--encoding",    "UTF8", "--auth=reject",
	                            "--locale",       choose_locale(), NULL};
	td_command command = td_cluster_command(folder, argv);
	td_buf output = {0};
	int status;

	if (td_path(initdb, err, "%.*sinitdb", (int)(td_basename(server->path) - server->path),
	            server->path) ||
	    td_server_folder_file(fresh, folder, "data.new", err) || td_remove_tree(fresh, err) ||
	    td_server_folder_private_folder(folder, fresh, err))
		return -1;
	status = td_capture(&command, &output, err);
	if (status > 0) {
		const char *cause = strstr(td_buf_str(&output), "initdb: ");

		td_fail(err, "cannot create the embedded server: initdb failed with status %d", status);
		td_detail(err, "%s", cause ? cause : td_buf_str(&output));
	}
	td_buf_free(&output);
	if (status && folder->as_root)
		return td_hint(err,
		               "For root the server runs as user %ld, who must be able to reach %s and "
		               "%s; TEST_DATA_HOME moves the latter.",
		               (long)folder->account.uid, initdb, folder->path);
	if (status)
		return -1;
	if (rename(fresh, folder->data))
		return td_fail_errno(err, "cannot rename \"%s\"", fresh);
	return td_sync_parent(folder->data, err);
}

/* Builds of one version differ in extensions and collations, so a package's is remembered. */
static td_short_text record_of(int major)
{
	td_short_text name;

	snprintf(name.text, sizeof(name.text), "program-%d", major);
	return name;
}

static int create(const td_server_folder *folder, const td_program *server, const td_log *log,
                  tdata_error *err)
{
	td_info(log, "creating this project's PostgreSQL %d server in %s", server->major, folder->path);
	if (server->is_packaged)
		td_info(log,
		        "it comes from a package, which lacks PostGIS, and the wheel's also uuid-ossp; for "
		        "those, "
		        "install PostgreSQL %d and run: tdata db retire && tdata init",
		        server->major);
	if (td_server_folder_write(folder, record_of(server->major).text,
	                           server->is_packaged ? server->path : "", 0600, err))
		return -1;
	return run_initdb(folder, server, err);
}

/* Returns 1, or 0 if there is no cluster. */
static int read_major(const td_server_folder *folder, int *major, tdata_error *err)
{
	td_buf version = {0};
	int found = td_server_folder_read(folder, "data/PG_VERSION", &version, err);

	*major = td_parse_major_version(td_buf_str(&version));
	td_buf_free(&version);
	return found;
}

bool td_cluster_is_packaged(const td_server_folder *folder, td_program *server)
{
	td_buf path = {0};
	tdata_error ignored;

	server->is_packaged =
	    read_major(folder, &server->major, &ignored) > 0 &&
	    td_server_folder_read(folder, record_of(server->major).text, &path, &ignored) > 0 &&
	    td_is_file(td_buf_str(&path)) && !td_path(server->path, &ignored, "%s", path.data);
	td_buf_free(&path);
	return server->is_packaged;
}

static int find_its_server(const td_server_folder *folder, int major, td_program *server,
                           tdata_error *err)
{
	if (td_cluster_is_packaged(folder, server) || !td_find_server(server, major, err))
		return 0;
	return td_detail(err, "That version made the sandbox, and no other can open it. To start again "
	                      "from the dump files: tdata db retire --force && tdata init");
}

int td_cluster_prepare(const td_server_folder *folder, int pinned, const td_log *log,
                       td_program *server, tdata_error *err)
{
	int major, found = read_major(folder, &major, err);

	if (found < 0 ||
	    (found ? find_its_server(folder, major, server, err)
	           : td_find_server(server, pinned, err) || create(folder, server, log, err)))
		return -1;
	return td_server_folder_write(folder, "pg_hba.conf", access_rules, 0644, err);
}

int td_cluster_set_aside(const td_server_folder *folder, char kept[PATH_MAX], tdata_error *err)
{
	int number = 0;

	do
		if (td_path(kept, err, "%s/retired-%d", folder->path, ++number))
			return -1;
	while (td_exists(kept));
	if (rename(folder->data, kept))
		return td_fail_errno(err, "cannot rename \"%s\"", folder->data);
	return td_sync_parent(kept, err);
}
