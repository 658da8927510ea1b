#include "team/driver.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "team/history.h"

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

/* A table that is gone from this file may be in the other. */
static bool lacks_a_table(const td_document *document, const td_document *base)
{
	const td_table *tables = TD_ITEMS(&base->tables, td_table);

	for (size_t i = 0; i < TD_LENGTH(&base->tables, td_table); i++)
		if (!td_document_table(document, tables[i].schema, tables[i].name))
			return true;
	return false;
}

static bool mentions_other_file(const td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		if (td_document_reaches_out(&merge->documents[side]) ||
		    lacks_a_table(&merge->documents[side], &merge->documents[TD_BASE]))
			return true;
	return merge->config->table_settings && merge->config->non_test_data_tables;
}

/* The commits that git is merging. */
struct commits {
	td_repo *repo;
	td_buf names[TD_SIDES];
	bool known;
};

/* Git hands a driver one file. The other's versions show whether keys hold across the two. */
static void add_other_file(const struct commits *commits, td_merge *merge, td_file_kind other)
{
	const td_config_path *file = &merge->config->dump[other];
	td_buf texts[TD_SIDES] = {{0}};
	td_document trial = {0};
	tdata_error ignored;
	bool usable = commits->known;

	for (int side = 0; usable && side < TD_SIDES; side++)
		usable = td_repo_read(commits->repo, td_buf_str(&commits->names[side]), file->path,
		                      &texts[side], &ignored) >= 0 &&
		         (!texts[side].len ||
		          !td_document_read(&trial,
		                            td_source_from_memory(texts[side].data, texts[side].len,
		                                                  file->name, &ignored),
		                            (int)other, &ignored));
	merge->has_other_file = usable && !trial.foreign && !trial.opaque;
	for (int side = 0; side < TD_SIDES; side++) {
		if (merge->has_other_file && texts[side].len)
			merge->documents[side].opaque |=
			    td_document_read(
			        &merge->documents[side],
			        td_source_from_memory(texts[side].data, texts[side].len, file->name, &ignored),
			        (int)other, &ignored) != 0;
		td_buf_free(&texts[side]);
	}
	td_document_free(&trial);
}

static bool read_version(td_repo *repo, const td_buf *revision, const td_config_path *file,
                         td_document *document)
{
	tdata_error ignored;
	td_buf text = {0};
	bool done = td_repo_read(repo, td_buf_str(revision), file->path, &text, &ignored) >= 0 &&
	            (!text.len ||
	             !td_document_read(document,
	                               td_source_from_memory(text.data, text.len, file->name, &ignored),
	                               TD_DATA_FILE, &ignored));

	td_buf_free(&text);
	return done;
}

static bool read_versions(td_repo *repo, const td_buf *revision, const td_config *config,
                          td_document *document)
{
	return read_version(repo, revision, &config->dump[TD_NON_TEST_FILE], document) &&
	       read_version(repo, revision, &config->dump[TD_DATA_FILE], document);
}

/* Goes back from `merged`, which brought `base` in, while the two lines have met before. */
static void read_joins(td_repo *repo, td_buf *base, td_buf *merged, const td_config *config,
                       td_lineage *lineage)
{
	td_buf earlier = {0}, rival = {0}, fork = {0};

	while (merged->len && lineage->join_count < TD_MOST_JOINS) {
		td_join *join = &lineage->joins[lineage->join_count];

		td_buf_reset(&earlier);
		td_buf_reset(&rival);
		td_buf_addf(&rival, "%s^", td_buf_str(merged));
		if (!td_repo_merge_base(repo, td_buf_str(base), td_buf_str(&rival), &earlier) ||
		    !read_versions(repo, &earlier, config, &join->base) ||
		    !read_versions(repo, &rival, config, &join->rival) ||
		    !read_versions(repo, merged, config, &join->result))
			break;
		lineage->join_count++;
		td_buf_reset(base);
		td_buf_addbuf(base, &earlier);
		td_buf_reset(merged);
		td_buf_reset(&fork);
		if (!td_repo_fork(repo, td_buf_str(base), td_buf_str(&rival), &fork, merged))
			break;
	}
	td_buf_free(&earlier);
	td_buf_free(&rival);
	td_buf_free(&fork);
}

static void trace_lineage(const struct commits *commits, int side, const td_config *config,
                          td_lineage *lineage)
{
	td_buf base = {0}, fork = {0}, merged = {0};

	td_buf_addbuf(&base, &commits->names[TD_BASE]);
	if (td_repo_fork(commits->repo, td_buf_str(&base), td_buf_str(&commits->names[side]), &fork,
	                 &merged)) {
		if (!fork.len) {
			lineage->kind = TD_DIRECT_LINE;
		} else if (read_versions(commits->repo, &fork, config, &lineage->fork)) {
			lineage->kind = merged.len ? TD_JOINED_LINE : TD_REPLAYED_LINE;
			read_joins(commits->repo, &base, &merged, config, lineage);
		}
	}
	td_buf_free(&base);
	td_buf_free(&fork);
	td_buf_free(&merged);
}

/* With several merge bases, git makes up a base that is no commit's. */
static bool is_committed(const struct commits *commits, int side, const td_config_path *file,
                         const char *path)
{
	td_buf committed = {0}, given = {0};
	tdata_error ignored;
	bool same = td_repo_read(commits->repo, td_buf_str(&commits->names[side]), file->path,
	                         &committed, &ignored) >= 0 &&
	            td_read_file(path, &given, &ignored) >= 0 &&
	            td_same((td_span){td_buf_str(&committed), committed.len},
	                    (td_span){td_buf_str(&given), given.len});

	td_buf_free(&committed);
	td_buf_free(&given);
	return same;
}

static void read_schema(const struct commits *commits, int side, td_merge *merge)
{
	const td_config_path *file = &merge->config->dump[TD_SCHEMA_FILE];
	tdata_error ignored;
	td_buf stored = {0};

	if (td_repo_read(commits->repo, td_buf_str(&commits->names[side]), file->path, &stored,
	                 &ignored) > 0 &&
	    td_read_source(td_source_from_memory(td_buf_str(&stored), stored.len, file->name, &ignored),
	                   &merge->schemas[side], &ignored))
		td_buf_reset(&merge->schemas[side]);
	td_buf_free(&stored);
}

/* Adds what three versions of one file do not tell. */
static void consult_git(const td_project *project, const char *const paths[TD_SIDES],
                        td_file_kind kind, td_merge *merge)
{
	const td_config_path *file = &project->config.dump[kind];
	tdata_error ignored;
	struct commits commits = {td_repo_open(project->config.root, &project->log, &ignored)};

	if (!commits.repo)
		return;
	/* A cherry-pick or a stash in the midst of a rebase is not the commit that git names. */
	commits.known =
	    td_repo_incoming(commits.repo, &commits.names[TD_BASE], &commits.names[TD_THEIRS]) &&
	    is_committed(&commits, TD_THEIRS, file, paths[TD_THEIRS]);
	td_buf_adds(&commits.names[TD_OURS], "HEAD");
	if (mentions_other_file(merge))
		add_other_file(&commits, merge, kind == TD_DATA_FILE ? TD_NON_TEST_FILE : TD_DATA_FILE);
	if (!commits.known)
		merge->lineages[TD_OURS].kind = TD_UNRELATED_LINE;
	else if (is_committed(&commits, TD_BASE, file, paths[TD_BASE]))
		for (int side = TD_OURS; side <= TD_THEIRS; side++)
			trace_lineage(&commits, side, merge->config, &merge->lineages[side]);
	for (int side = 0; side < TD_SIDES; side++) {
		if (commits.known)
			read_schema(&commits, side, merge);
		td_buf_free(&commits.names[side]);
	}
	td_repo_close(commits.repo);
}

void td_report_renames(const td_log *log, const td_merge *merge)
{
	for (size_t i = 0; i < merge->renamed.count; i++)
		td_info(log, "followed the rename of %s", merge->renamed.items[i]);
}

static int merge_rows(const td_project *project, const char *const paths[TD_SIDES],
                      td_file_kind kind, td_merge *merge, td_sink *sink, tdata_error *err)
{
	int status;

	merge->config = &project->config;
	merge->only_file = kind == TD_NON_TEST_FILE ? TD_NON_TEST_FILE : TD_DATA_FILE;
	/* An empty base is how git says that both sides added the file. */
	for (int side = td_file_size(paths[TD_BASE]) ? 0 : 1; side < TD_SIDES; side++)
		if (td_document_read(&merge->documents[side],
		                     td_source_open(paths[side], merge->labels[side], err),
		                     merge->only_file, err))
			return TD_NOT_ROWS;
	if (kind != TD_FILE_COUNT)
		consult_git(project, paths, kind, merge);
	status = td_merge_run(merge, err);
	if (!status)
		td_report_renames(&project->log, merge);
	return status ? status : td_merge_write(merge, merge->only_file, sink, err);
}

int td_merge_schema_or_text(const td_buf texts[TD_SIDES], const td_merge *options, td_buf *out,
                            tdata_error *err)
{
	int status = td_merge_schema(texts, out, err);

	return status == TD_NOT_ROWS ? td_merge_text(texts, options->labels, options->favour, out, err)
	                             : status;
}

/* Returns whether there are conflicts. What is not even text stays ours, and is one. */
static int merge_as_text(const td_log *log, const char *const paths[TD_SIDES],
                         const td_merge *merge, td_sink *sink, tdata_error *err)
{
	td_buf texts[TD_SIDES] = {{0}};
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_read_text(paths[side], merge->labels[side], &texts[side], err);
	if (status) {
		td_warn(log, "%s; leaving the version of %s", err->message, merge->labels[TD_OURS]);
		status = 1;
	} else if ((status = td_merge_schema_or_text(texts, merge, &sink->pending, err)) >= 0 &&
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
	int status =
	    kind == TD_SCHEMA_FILE ? TD_NOT_ROWS : merge_rows(project, paths, kind, merge, sink, err);

	if (status != TD_NOT_ROWS)
		return status ? -1 : merge->conflicts.count && !merge->favour;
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
