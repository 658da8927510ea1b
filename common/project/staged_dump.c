#include "project/staged_dump.h"

#include "base/file.h"
#include "dump/pg_dump.h"
#include "dump/schema_file.h"
#include "format/format.h"
#include "format/writer.h"

void td_staged_dump_free(td_staged_dump *staged)
{
	td_snapshot_free(&staged->snapshot);
}

/* A file that cannot be read is simply different from any that we would write. */
static uint64_t hash_on_disk(const td_files *files, td_file_kind kind)
{
	tdata_error ignored;
	uint64_t hash = 0;

	if (td_files_has(files, kind) &&
	    td_hash_source(td_files_open(files, kind, &ignored), &hash, &ignored))
		return 1;
	return hash;
}

static bool is_schema_file_in_step(const td_staged_dump *staged)
{
	const td_sync_state *synced = staged->synced;

	return synced && synced->known &&
	       synced->files.of[TD_SCHEMA_FILE] == staged->before.of[TD_SCHEMA_FILE];
}

/*
 * Server versions spell some definitions differently, and a reload may respell
 * one. While the schema is what was loaded, that must not show as a change.
 */
static bool is_only_respelled(const td_staged_dump *staged, const td_files *files,
                              const td_schema *fresh)
{
	tdata_error ignored;
	td_schema old;

	return is_schema_file_in_step(staged) &&
	       td_same_schema(staged->synced->content.schema, staged->snapshot.schema_hash) &&
	       !td_schema_survey(td_files_open(files, TD_SCHEMA_FILE, &ignored), &old, &ignored) &&
	       old.by_tdump && old.outline == fresh->outline;
}

static int write_schema(td_staged_dump *staged, const td_project *project, td_pg_dump *pg_dump,
                        td_sink *sink, tdata_error *err)
{
	const td_files files = {&project->config};
	int yielded = 0;
	td_schema schema;

	/* A session that waits for our locks would make pg_dump wait for it, and so for us. */
	while (!yielded && !td_pg_dump_ended(pg_dump, 100))
		if ((yielded = td_snapshot_yield(&staged->snapshot, err)) < 0)
			return -1;
	if (td_schema_write(td_pg_dump_finish(pg_dump, &project->log, err),
	                    PQparameterStatus(staged->snapshot.conn, "server_encoding"), sink, &schema,
	                    err))
		return -1;
	if (yielded && td_snapshot_schema_stands(&staged->snapshot, err))
		return -1;
	if (schema.has_passwords && staged->set)
		td_warn(&project->log,
		        "%s holds the password of a user mapping; think before you commit it", sink->name);
	if (schema.hash != staged->before.of[TD_SCHEMA_FILE] &&
	    is_only_respelled(staged, &files, &schema))
		sink->hash = staged->before.of[TD_SCHEMA_FILE];
	return 0;
}

static int write_data(td_staged_dump *staged, const td_project *project, td_file_kind kind,
                      td_sink *sink, tdata_error *err)
{
	const td_files files = {&project->config};
	td_buf notes = {0};

	if (staged->notes[kind]) {
		td_buf_adds(&notes, staged->notes[kind]);
	} else {
		td_files_notes(&files, kind, TD_PROVISIONAL_LABEL, &notes);
		td_files_notes(&files, kind, TD_CHECKED_LABEL, &notes);
	}
	td_write_data_start(&sink->pending, td_buf_str(&notes));
	td_buf_free(&notes);
	return td_snapshot_scan(&staged->snapshot, kind, sink, err);
}

static int write_file(td_staged_dump *staged, const td_project *project, td_pg_dump *pg_dump,
                      td_file_kind kind, tdata_error *err)
{
	const td_config_path *file = &project->config.dump[kind];
	int fd = -1, status = -1;
	td_sink sink = {0};

	if ((staged->set && (fd = td_fileset_add(staged->set, file->path, err)) < 0) ||
	    td_sink_open(&sink, fd, staged->memory ? "the dump" : file->name, err))
		goto done;
	if (staged->memory) {
		sink.memory = &staged->memory->content[kind];
		staged->memory->in_memory = staged->memory->found[kind] = true;
	}
	if ((kind == TD_SCHEMA_FILE ? write_schema(staged, project, pg_dump, &sink, err)
	                            : write_data(staged, project, kind, &sink, err)))
		goto done;
	staged->after.of[kind] = sink.hash;
	if (sink.hash != staged->before.of[kind])
		staged->sizes[kind] = sink.size;
	else if (staged->set)
		td_fileset_withdraw(staged->set, fd);
	status = 0;
done:
	td_sink_free(&sink);
	return status;
}

struct starting {
	td_pg_dump *pg_dump;
	td_pg_dump_setup setup;
	PGconn *conn;
};

/* pg_dump takes longest, so it starts before anything else is read. */
static int start_pg_dump(const char *snapshot, void *context, tdata_error *err)
{
	const struct starting *starting = context;

	td_pg_dump_free(starting->pg_dump);
	return td_pg_dump_start(starting->pg_dump, &starting->setup, starting->conn, snapshot, err);
}

static void note_file(td_staged_dump *staged, const td_config *config, td_file_kind kind)
{
	staged->after.of[kind] = staged->before.of[kind] = hash_on_disk(&(td_files){config}, kind);
	staged->sizes[kind] = td_file_size(config->dump[kind].path);
}

int td_stage_dump(td_staged_dump *staged, const td_project *project, const td_target *target,
                  PGconn *conn, tdata_error *err)
{
	const td_config *config = &project->config;
	td_snapshot *snapshot = &staged->snapshot;
	td_pg_dump pg_dump = {0};
	struct starting starting = {&pg_dump, {target, config->pg_dump, config->root}, conn};
	bool failed;

	note_file(staged, config, TD_SCHEMA_FILE);
	/* A configured pg_dump may print anything, so it always runs. */
	if (!*config->pg_dump && is_schema_file_in_step(staged)) {
		snapshot->known_stamp = staged->synced->catalog;
		snapshot->known_schema_hash = staged->synced->content.schema;
	}
	snapshot->wants_stamp = staged->set && !staged->data_only && !*config->pg_dump;
	snapshot->on_export = staged->data_only ? NULL : start_pg_dump;
	snapshot->context = &starting;
	failed = td_snapshot_open(snapshot, conn, config, err) ||
	         (!staged->with_orphans && td_snapshot_check_orphans(snapshot, err));
	snapshot->context = NULL;
	for (td_file_kind kind = TD_NON_TEST_FILE; !failed && kind <= TD_DATA_FILE; kind++)
		note_file(staged, config, kind);
	failed = failed || write_file(staged, project, &pg_dump, TD_NON_TEST_FILE, err) ||
	         write_file(staged, project, &pg_dump, TD_DATA_FILE, err) ||
	         (!staged->data_only && !td_snapshot_has_known_schema(snapshot) &&
	          write_file(staged, project, &pg_dump, TD_SCHEMA_FILE, err));
	td_pg_dump_free(&pg_dump);
	td_snapshot_end(snapshot, failed ? err : NULL);
	staged->content = td_snapshot_content(snapshot);
	return failed ? -1 : 0;
}

int td_dump_to_memory(td_files *files, const td_project *project, const td_target *target,
                      const char *dbname, tdata_error *err)
{
	PGconn *conn = td_connect(target, dbname, err);
	td_staged_dump staged = {.memory = files, .notes = {"", "", ""}};
	int status;

	td_files_free(files);
	*files = (td_files){&project->config};
	status = conn ? td_stage_dump(&staged, project, target, conn, err) : -1;
	td_staged_dump_free(&staged);
	PQfinish(conn);
	return status;
}
