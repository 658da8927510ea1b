#include "team/driver.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "team/driver_rows.h"
#include "team/file_sets.h"

static bool is_gzipped(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char magic[3] = "";
	bool zipped = fd >= 0 && read(fd, magic, 2) == 2 && !strcmp(magic, "\x1f\x8b");

	if (fd >= 0)
		close(fd);
	return zipped;
}

/* Which of the project's files `name` is; TD_FILE_COUNT if none. */
static td_file_kind kind_of(const td_config *config, const char *name)
{
	char here[PATH_MAX], path[PATH_MAX], wanted[PATH_MAX];
	tdata_error ignored;
	td_file_kind kind = 0;

	if (!name || !getcwd(here, sizeof(here)) || td_path_from(path, here, name, &ignored) ||
	    td_path_resolve(wanted, path, &ignored))
		return TD_FILE_COUNT;
	while (kind < TD_FILE_COUNT &&
	       (td_path_resolve(path, config->dump[kind].path, &ignored) || strcmp(path, wanted) != 0))
		kind++;
	return kind;
}

/* Returns whether there are conflicts. What is not even text stays ours, and is one. */
static int merge_as_text(const td_log *log, const char *const paths[TD_SIDES], td_merge *merge,
                         td_sink *sink, tdata_error *err)
{
	td_buf texts[TD_SIDES] = {{0}};
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_read_text(paths[side], merge->labels[side], &texts[side], err);
	if (status) {
		td_warn(log, "%s; leaving the version of %s", err->message, merge->labels[TD_OURS]);
		status = 1;
	} else if ((status = td_merge_schema_or_text(merge, texts, &sink->pending, err)) >= 0 &&
	           td_sink_finish(sink, err)) {
		status = -1;
	}
	for (int side = 0; side < TD_SIDES; side++)
		td_buf_free(&texts[side]);
	return status;
}

/* The base that git makes up from several has the conflicts between those. */
static bool has_markers(const char *path)
{
	tdata_error ignored;
	td_buf text = {0};
	bool found =
	    !td_read_text(path, path, &text, &ignored) && strstr(td_buf_str(&text), "\n<<<<<<< ");

	td_buf_free(&text);
	return found;
}

static int merge_into(const td_project *project, const char *const paths[TD_SIDES],
                      const char *name, td_merge *merge, td_sink *sink, tdata_error *err)
{
	td_file_kind kind = kind_of(&project->config, name);
	int status = kind == TD_SCHEMA_FILE
	                 ? TD_NOT_ROWS
	                 : td_merge_data_file(project, paths, kind, merge, sink, err);

	if (status != TD_NOT_ROWS)
		return status ? -1 : merge->conflicts.count && !merge->favour && !merge->makes_base;
	if (kind != TD_SCHEMA_FILE)
		td_info(&project->log, "%s: not merging by rows: %s", name ? name : paths[TD_OURS],
		        err->message);
	status = merge_as_text(&project->log, paths, merge, sink, err);
	if (status || merge->favour || kind == TD_SCHEMA_FILE || !has_markers(paths[TD_BASE]))
		return status;
	td_warn(&project->log, "the branches have merged each other, so an id may mean a different row "
	                       "on each; check the new references");
	return 1;
}

int td_merge_files(const td_project *project, const char *const paths[TD_SIDES], const char *name,
                   td_merge *merge, tdata_error *err)
{
	bool zipped = (name && td_ends_with(name, ".gz")) || is_gzipped(paths[TD_OURS]);
	char temp[PATH_MAX];
	td_sink sink = {0};
	int fd, status = -1;
	struct stat st;

	for (int side = 0; side < TD_SIDES; side++)
		if (access(paths[side], R_OK))
			return td_fail_errno(err, "cannot read \"%s\"", paths[side]);
	if (stat(paths[TD_OURS], &st) ||
	    td_path(temp, err, "%s.tdata-%ld", paths[TD_OURS], (long)getpid()) ||
	    (fd = open(temp, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, st.st_mode & 0777)) < 0)
		return td_fail_errno(err, "cannot write beside \"%s\"", paths[TD_OURS]);
	if (!td_sink_open(&sink, fd, zipped ? "the result.gz" : "the result", err))
		status = merge_into(project, paths, name, merge, &sink, err);
	if (close(fd) && status >= 0)
		status = td_fail_errno(err, "cannot write \"%s\"", temp);
	if (status >= 0 && (sink.size || !status) && rename(temp, paths[TD_OURS]))
		status = td_fail_errno(err, "cannot replace \"%s\"", paths[TD_OURS]);
	unlink(temp);
	td_sink_free(&sink);
	return status;
}
