#include "project/staged_dump.h"

#include "base/file.h"
#include "base/text.h"
#include "dump/named_rows.h"
#include "dump/pg_dump.h"
#include "dump/schema_file.h"
#include "format/format.h"
#include "format/writer.h"
#include "project/kept_spelling.h"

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

/* Another tool may have spelled it, but this database was loaded from it, or dumped as it. */
static bool is_as_in_the_file(const td_staged_dump *staged, const td_buf *file, const td_buf *fresh)
{
	const td_schema_hash *was = &staged->synced->content.schema;
	size_t start = (size_t)(td_schema_definitions(fresh) - fresh->data);

	return was->further > TD_FURTHER_UNKNOWN &&
	       td_same_schema(*was, staged->snapshot.schema_hash) &&
	       !strncmp(file->data, fresh->data, start);
}

/* An owner that the load could not set has no object to follow through a change of name. */
static void warn_of_lost_owners(const td_stand_ins *stand_ins, const td_buf *file,
                                const td_buf *fresh, const td_log *log)
{
	TD_EACH (const td_stand_in, item, &stand_ins->items)
		if (td_starts_with(item->actual, "ALTER ") && strstr(td_buf_str(file), item->stated) &&
		    !memmem(fresh->data, fresh->len, item->actual,
		            strlen(item->actual) - strlen(TD_USUAL_OWNER)))
			td_warn(log,
			        "the schema file loses \"%s\", as that object is gone\n"
			        "If it was only renamed, put the line back under its new name.",
			        item->stated);
}

/* Scratch databases are made only on a server that tdata has loaded from these files before. */
static int keep_what_nobody_changed(const td_staged_dump *staged, const td_project *project,
                                    const td_target *target, td_buf *fresh, tdata_error *err)
{
	const td_properties *properties = &staged->snapshot.properties;
	bool in_step = is_schema_file_in_step(staged);
	tdata_error ignored;
	td_buf file = {0};

	if (staged->memory ||
	    td_files_text(&(td_files){&project->config}, TD_SCHEMA_FILE, &file, &ignored) ||
	    td_buf_equal(&file, fresh) || !td_is_worth_keeping(&file)) {
		td_buf_free(&file);
		return 0;
	}
	if (staged->set)
		warn_of_lost_owners(&properties->stand_ins, &file, fresh, &project->log);
	if (in_step && is_as_in_the_file(staged, &file, fresh)) {
		td_buf_reset(fresh);
		td_buf_addbuf(fresh, &file);
	} else if (staged->is_rebuilt ||
	           (in_step && properties->database.mark.role == TD_SANDBOX_MARK)) {
		td_keep_spelling(fresh, &file, properties, project, target);
	}
	td_buf_free(&file);
	return td_buf_check(fresh, err);
}

struct starting {
	td_pg_dump *pg_dump;
	td_pg_dump_setup setup;
	PGconn *conn;
};

static int write_schema(td_staged_dump *staged, const td_project *project,
                        const struct starting *started, td_sink *sink, tdata_error *err)
{
	td_snapshot *snapshot = &staged->snapshot;
	td_schema_text schema = {0};
	int yielded = 0;
	bool failed;

	/* A session that waits for our locks would make pg_dump wait for it, and so for us. */
	while (!yielded && !td_pg_dump_ended(started->pg_dump, 100))
		if ((yielded = td_snapshot_yield(snapshot, err)) < 0)
			return -1;
	failed = td_schema_write(&schema, td_pg_dump_finish(started->pg_dump, &project->log, err),
	                         &snapshot->properties, err) ||
	         (yielded && td_snapshot_schema_stands(snapshot, err));
	td_snapshot_end(snapshot, failed ? err : NULL);
	failed = failed ||
	         keep_what_nobody_changed(staged, project, started->setup.target, &schema.text, err);
	td_buf_addbuf(&sink->pending, &schema.text);
	td_buf_free(&schema.text);
	if (failed || td_sink_finish(sink, err))
		return -1;
	if (schema.has_passwords && staged->set && sink->hash != staged->before.of[TD_SCHEMA_FILE])
		td_warn(&project->log,
		        "%s holds the password of a user mapping, or a setting named like a secret; think "
		        "before you commit it",
		        sink->name);
	return 0;
}

static int write_data(td_staged_dump *staged, const td_project *project, td_file_kind kind,
                      td_sink *sink, tdata_error *err)
{
	const td_files files = {&project->config};
	td_buf notes = {0}, cron_rows = {0};
	bool failed;

	if (staged->notes[kind]) {
		td_buf_adds(&notes, staged->notes[kind]);
	} else {
		td_files_notes(&files, kind, TD_PROVISIONAL_LABEL, &notes);
		td_files_notes(&files, kind, TD_CHECKED_LABEL, &notes);
	}
	td_write_data_start(&sink->pending, td_buf_str(&notes));
	td_buf_free(&notes);
	failed = (staged->snapshot.properties.lacks_cron &&
	          td_files_cron_rows(&files, kind, &cron_rows, err)) ||
	         td_snapshot_scan(&staged->snapshot, kind, sink, &cron_rows, err);
	td_buf_free(&cron_rows);
	return failed ? -1 : 0;
}

static int write_file(td_staged_dump *staged, const td_project *project,
                      const struct starting *started, td_file_kind kind, tdata_error *err)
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
	if ((kind == TD_SCHEMA_FILE ? write_schema(staged, project, started, &sink, err)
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

/* pg_dump takes longest, so it starts before anything else is read. */
static int start_pg_dump(const char *snapshot, void *context, tdata_error *err)
{
	const struct starting *starting = context;

	td_pg_dump_free(starting->pg_dump);
	return td_pg_dump_start(starting->pg_dump, &starting->setup, starting->conn, snapshot, err);
}

static void note_file(td_staged_dump *staged, const td_config *config, td_file_kind kind)
{
	uint64_t hash = td_snapshot_recognize(&staged->snapshot, kind, config->dump[kind].path);

	staged->after.of[kind] = staged->before.of[kind] =
	    hash ? hash : hash_on_disk(&(td_files){config}, kind);
	staged->sizes[kind] = td_file_size(config->dump[kind].path);
}

static void warn_of_name(const tdata_error *finding, void *snapshot)
{
	td_warn_of(((td_snapshot *)snapshot)->log, finding);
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
	snapshot->keeps_record = !staged->memory;
	snapshot->ignores_last = project->force;
	snapshot->on_export = staged->data_only ? NULL : start_pg_dump;
	snapshot->context = &starting;
	snapshot->log = &project->log;
	td_begin_step(&project->log, "dumping", 0);
	failed = td_snapshot_open(snapshot, conn, config, err) ||
	         (!staged->with_orphans && td_snapshot_check_orphans(snapshot, err)) ||
	         (staged->warns_of_names &&
	          td_check_named_rows(conn, config, &snapshot->catalog, &snapshot->selection,
	                              warn_of_name, snapshot, err));
	snapshot->context = NULL;
	for (td_file_kind kind = TD_NON_TEST_FILE; !failed && kind <= TD_DATA_FILE; kind++)
		note_file(staged, config, kind);
	failed = failed || write_file(staged, project, &starting, TD_NON_TEST_FILE, err) ||
	         write_file(staged, project, &starting, TD_DATA_FILE, err) ||
	         (!staged->data_only && !td_snapshot_has_known_schema(snapshot) &&
	          write_file(staged, project, &starting, TD_SCHEMA_FILE, err));
	td_pg_dump_free(&pg_dump);
	td_snapshot_end(snapshot, failed ? err : NULL);
	staged->content = td_snapshot_content(snapshot);
	if (!failed && staged->set)
		td_snapshot_save_record(snapshot, config, 0);
	/* They are no content of the database, but a report counts the file's rows. */
	failed = failed || (snapshot->properties.lacks_cron &&
	                    td_files_hash_cron_rows(&(td_files){config}, snapshot->row_hashes, err));
	return td_end_step(&project->log, failed ? -1 : 0);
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

bool td_record_vouches_for_schema(const td_sync_state *synced, const td_staged_dump *staged)
{
	return synced->known && !synced->lacks_properties &&
	       td_same_schema(synced->content.schema, staged->content.schema) &&
	       synced->files.of[TD_SCHEMA_FILE] == staged->before.of[TD_SCHEMA_FILE];
}
