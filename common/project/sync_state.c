#include "project/sync_state.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/local.h"
#include "format/schema.h"

static void identify(td_sync_state *synced, PGconn *conn, const char *dbname,
                     const td_database *database)
{
	td_buf server = {0};
	tdata_error ignored;

	/* Some hosts keep this from their customers. */
	if (td_query_text(conn, "SELECT system_identifier FROM pg_catalog.pg_control_system()", NULL,
	                  "", &server, &ignored) < 0)
		td_buf_addf(&server, "%s:%s", PQhost(conn), PQport(conn));
	snprintf(synced->name, sizeof(synced->name), "step-%016" PRIx64,
	         td_hash_text(td_mark_name(dbname), td_buf_str(&server)));
	synced->instance =
	    td_hash_number(td_hash_number(TD_HASH_START, database->oid), database->mark.build);
	td_buf_free(&server);
}

static void take(td_sync_state *synced, const td_mark *mark)
{
	synced->known = mark->role == TD_SANDBOX_MARK;
	synced->files = mark->files;
	synced->content = mark->content;
	synced->catalog = mark->catalog;
}

static bool lacks_properties(const td_sync_state *synced, const td_project *project)
{
	tdata_error ignored;
	td_schema schema;

	return synced->known && synced->content.schema.usual &&
	       synced->content.schema.further <= TD_FURTHER_UNKNOWN &&
	       !td_schema_survey(td_files_open(&(td_files){&project->config}, TD_SCHEMA_FILE, &ignored),
	                         &schema, &ignored) &&
	       schema.has_properties;
}

int td_sync_read(td_sync_state *synced, const td_project *project, PGconn *conn, const char *dbname,
                 const td_database *database, tdata_error *err)
{
	td_buf text = {0};
	td_mark local;
	int found;

	identify(synced, conn, dbname, database);
	found = td_local_read(project->config.root, synced->name, &text, err);
	td_mark_parse(&local, td_buf_str(&text));
	take(synced, local.build == synced->instance ? &local : &database->mark);
	synced->lacks_properties = lacks_properties(synced, project);
	td_buf_free(&text);
	return found < 0 ? -1 : 0;
}

static void format_record(td_buf *out, const td_sync_state *synced)
{
	td_mark_format(out, "",
	               &(td_mark){.role = TD_SANDBOX_MARK,
	                          .build = synced->instance,
	                          .files = synced->files,
	                          .content = synced->content,
	                          .catalog = synced->catalog});
	td_buf_addc(out, '\n');
}

int td_sync_add_to_set(const td_sync_state *synced, const td_project *project, td_fileset *set,
                       tdata_error *err)
{
	char path[PATH_MAX];
	td_buf text = {0};
	int fd, status = -1;

	format_record(&text, synced);
	if (!td_buf_check(&text, err) &&
	    !td_local_path(path, project->config.root, synced->name, err) &&
	    (fd = td_fileset_add(set, path, err)) >= 0)
		status = td_write_all(fd, text.data, text.len)
		             ? td_fail_errno(err, "cannot write \"%s\"", path)
		             : 0;
	td_buf_free(&text);
	return status;
}

void td_sync_note_load(const td_project *project, td_managed_db *db, const td_mark *mark)
{
	td_buf text = {0};
	tdata_error ignored;
	td_sync_state synced;

	if (td_database_find(&db->database, db->admin, db->target.dbname, &ignored))
		return;
	identify(&synced, db->admin, db->target.dbname, &db->database);
	take(&synced, mark);
	format_record(&text, &synced);
	td_local_write(project->config.root, synced.name, &text, &ignored);
	td_buf_free(&text);
}

int td_sync_kept_path(char out[PATH_MAX], const char *root, td_file_kind kind, tdata_error *err)
{
	static const char *const names[] = {"base-schema", "base-non-test-data", "base-data"};

	return td_local_path(out, root, names[kind], err);
}

/* Not durable: the copy is checked against the state's hashes before it is used. */
static void keep_file(const char *root, const td_files *files, td_file_kind kind)
{
	int from = files->in_memory ? -1 : open(files->config->dump[kind].path, O_RDONLY | O_CLOEXEC),
	    to = -1;
	char path[PATH_MAX];
	tdata_error ignored;

	/* Some file systems flush a truncated file as soon as it is closed, but not a new one. */
	if (!td_sync_kept_path(path, root, kind, &ignored)) {
		unlink(path);
		to = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	}
	if (to >= 0 && files->in_memory)
		td_write_all(to, files->content[kind].data, files->content[kind].len);
	if (to >= 0 && from >= 0)
		td_copy_fd(from, to);
	if (from >= 0)
		close(from);
	if (to >= 0)
		close(to);
}

void td_sync_keep_files(const td_project *project, const td_files *files)
{
	for (td_file_kind kind = 0; !files->is_subset && kind < TD_FILE_COUNT; kind++)
		keep_file(project->config.root, files, kind);
}

int td_sync_kept_files(const td_sync_state *synced, td_files *files, tdata_error *err)
{
	char path[PATH_MAX];
	tdata_error ignored;
	td_files_hash hash;

	files->in_memory = true;
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		files->found[kind] = synced->files.of[kind];
		if (files->found[kind] && (td_sync_kept_path(path, files->config->root, kind, err) ||
		                           td_read_file(path, &files->content[kind], err) < 0))
			return -1;
	}
	return synced->known && !td_files_hash_all(files, &hash, &ignored) &&
	       td_same_files(&hash, &synced->files);
}
