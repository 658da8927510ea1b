#include "project/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/local.h"
#include "base/text.h"
#include "format/format.h"

#define JOURNAL "renames"
#define HOLDER "holder"

void td_files_free(td_files *files)
{
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_buf_free(&files->content[i]);
}

static bool is_held(const td_files *files, td_file_kind kind)
{
	return files->in_memory || (files->is_subset && kind == TD_DATA_FILE);
}

bool td_files_has(const td_files *files, td_file_kind kind)
{
	return is_held(files, kind) ? files->found[kind] : td_exists(files->config->dump[kind].path);
}

bool td_files_has_any(const td_files *files)
{
	return td_files_has(files, TD_SCHEMA_FILE) || td_files_has(files, TD_NON_TEST_FILE) ||
	       td_files_has(files, TD_DATA_FILE);
}

bool td_files_is_empty(const td_files *files, td_file_kind kind)
{
	return is_held(files, kind) ? !files->content[kind].len
	                            : !td_file_size(files->config->dump[kind].path);
}

uint64_t td_files_size(const td_files *files)
{
	uint64_t size = 0;

	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++)
		size += files->in_memory ? files->content[kind].len
		                         : td_file_size(files->config->dump[kind].path);
	return size;
}

const char *td_files_name(const td_files *files, td_file_kind kind)
{
	return files->names[kind] ? files->names[kind] : files->config->dump[kind].name;
}

td_source *td_files_open(const td_files *files, td_file_kind kind, tdata_error *err)
{
	const char *name = td_files_name(files, kind);

	if (!td_files_has(files, kind)) {
		td_fail(err, "%s does not exist", name);
		err->code = TD_NOT_SET_UP;
		td_hint(err, "Write it with \"tdata dump\", or restore it from version control.");
		return NULL;
	}
	if (is_held(files, kind))
		return td_source_from_memory(td_buf_str(&files->content[kind]), files->content[kind].len,
		                             name, err);
	return td_source_open(files->config->dump[kind].path, name, err);
}

int td_files_hash_all(const td_files *files, td_files_hash *hash, tdata_error *err)
{
	*hash = (td_files_hash){{0}};
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++)
		if (td_files_has(files, kind) &&
		    td_hash_source(td_files_open(files, kind, err), &hash->of[kind], err))
			return -1;
	return 0;
}

int td_files_hash_rows(const td_files *files, td_row_hashes *hashes, tdata_error *err)
{
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++)
		if (!td_files_is_empty(files, kind) &&
		    td_row_hashes_add_source(hashes, td_files_open(files, kind, err), err))
			return -1;
	return 0;
}

int td_files_document(const td_files *files, td_document *document, tdata_error *err)
{
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++)
		if (td_files_has(files, kind) &&
		    td_document_read(document, td_files_open(files, kind, err), (int)kind, err))
			return -1;
	return 0;
}

int td_files_text(const td_files *files, td_file_kind kind, td_buf *out, tdata_error *err)
{
	return td_files_has(files, kind) ? td_read_source(td_files_open(files, kind, err), out, err)
	                                 : 0;
}

void td_files_notes(const td_files *files, td_file_kind kind, const char *label, td_buf *out)
{
	tdata_error ignored;

	td_read_notes(td_files_open(files, kind, &ignored), label, out);
}

/* Each table and sequence is a paragraph: a blank line, notes, and one statement. */
int td_files_cron_rows(const td_files *files, td_file_kind kind, td_buf *out, tdata_error *err)
{
	td_source *source = td_files_has(files, kind) ? td_files_open(files, kind, err) : NULL;
	int status = source || !td_files_has(files, kind) ? 0 : -1;
	td_buf line = {0}, notes = {0};
	bool taking = false;

	while (source && (status = td_source_line(source, &line, err)) > 0) {
		if (line.len == 1) {
			td_buf_reset(&notes);
			taking = false;
		}
		if (td_starts_with(line.data, "INSERT INTO " TD_CRON_SCHEMA ".") ||
		    td_starts_with(line.data, "SELECT pg_catalog.setval('" TD_CRON_SCHEMA ".")) {
			td_buf_addbuf(out, &notes);
			td_buf_reset(&notes);
			taking = true;
		}
		if (taking || line.len == 1 || td_starts_with(line.data, "--"))
			td_buf_addbuf(taking ? out : &notes, &line);
		td_buf_reset(&line);
	}
	td_source_close(source);
	td_buf_free(&line);
	td_buf_free(&notes);
	return status ? -1 : td_buf_check(out, err);
}

int td_files_hash_cron_rows(const td_files *files, td_row_hashes hashes[TD_FILE_COUNT],
                            tdata_error *err)
{
	td_buf rows = {0};
	bool failed = false;

	for (td_file_kind kind = TD_NON_TEST_FILE; !failed && kind <= TD_DATA_FILE; kind++) {
		td_buf_reset(&rows);
		failed =
		    td_files_cron_rows(files, kind, &rows, err) ||
		    (rows.len &&
		     td_row_hashes_add_source(
		         &hashes[kind],
		         td_source_from_memory(rows.data, rows.len, td_files_name(files, kind), err), err));
	}
	td_buf_free(&rows);
	return failed ? -1 : 0;
}

int td_files_copy(td_files *files, const td_files *from, tdata_error *err)
{
	td_files_free(files);
	*files = (td_files){from->config, .in_memory = true};
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		files->found[kind] = td_files_has(from, kind);
		files->names[kind] = from->names[kind];
		if (td_files_text(from, kind, &files->content[kind], err))
			return -1;
	}
	return 0;
}

static int refuse_busy(const td_project *project, tdata_error *err)
{
	td_buf holder = {0};

	td_local_read(project->config.root, HOLDER, &holder, err);
	td_fail(err, "another tdata command is using the dump files of \"%s\"", project->config.root);
	if (holder.len)
		td_detail(err, "The last to lock them for writing was process %s.", holder.data);
	td_buf_free(&holder);
	return td_hint(err, "Wait for it to finish, and try again.");
}

static int take_lock(td_project *project, bool exclusive, tdata_error *err)
{
	/* The folder itself, so that a project that we cannot write to can be locked too. */
	if (project->lock <= 0)
		project->lock = open(project->config.root, O_RDONLY | O_CLOEXEC);
	if (project->lock < 0)
		return td_fail_errno(err, "cannot open \"%s\"", project->config.root);
	switch (td_lock_fd(project->lock, exclusive, project->config.lock_timeout * 1000)) {
	case 0:
		return refuse_busy(project, err);
	case -1:
		td_debug(&project->log, "this file system cannot lock \"%s\"", project->config.root);
		break;
	}
	return 0;
}

/* Only a courtesy to whoever has to wait, so neither durable nor needed. */
static void note_holder(const char *root)
{
	char path[PATH_MAX];
	tdata_error ignored;
	int fd;

	if (td_local_create(root, &ignored) || td_local_path(path, root, HOLDER, &ignored) ||
	    (fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)) < 0)
		return;
	dprintf(fd, "%ld\n", (long)getpid());
	close(fd);
}

int td_files_lock(td_project *project, bool to_write, tdata_error *err)
{
	const char *root = project->config.root;
	char journal[PATH_MAX];
	int mended;

	if (td_local_path(journal, root, JOURNAL, err) ||
	    TD_STEP(&project->log, TD_WAITING, take_lock(project, to_write, err)))
		return -1;
	if (to_write)
		note_holder(root);
	if (!td_exists(journal))
		return 0;
	if (take_lock(project, true, err) || (mended = td_fileset_mend(root, journal, err)) < 0)
		return -1;
	if (mended)
		td_warn(&project->log,
		        "the last dump was interrupted while it replaced the files; finished that");
	return take_lock(project, to_write, err);
}

void td_files_unlock(td_project *project)
{
	if (project->lock > 0)
		close(project->lock);
	project->lock = 0;
}

int td_files_commit(const td_project *project, td_fileset *set, tdata_error *err)
{
	const char *root = project->config.root;
	char journal[PATH_MAX];

	if (td_local_create(root, err) || td_local_path(journal, root, JOURNAL, err))
		return -1;
	return td_fileset_commit(set, root, journal, err);
}
