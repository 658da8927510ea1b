#include "team/history.h"

#include <inttypes.h>

#include "base/text.h"

#define LONGEST_SUBJECT 72
#define MOST_TABLES_LISTED 50

int td_history_read(td_files *files, td_pool *pool, td_repo *repo, const char *revision,
                    tdata_error *err)
{
	files->in_memory = true;
	for (int i = 0; i < TD_FILE_COUNT; i++) {
		const td_config_path *file = &files->config->dump[i];
		int found = td_repo_read(repo, revision, file->path, &files->content[i], err);

		if (found < 0)
			return -1;
		files->found[i] = found;
		files->names[i] = td_pool_printf(pool, "%s:%s", revision, file->name);
	}
	return td_pool_check(pool, err);
}

static void write_message(td_buf *out, const td_row_hashes *before, const td_row_hashes *after,
                          bool is_first, bool schema_changed)
{
	td_buf changes = {0}, brief = {0}, list = {0};
	size_t tables;

	td_row_hashes_compare(&changes, before, after);
	tables = TD_LENGTH(&changes, td_table_change);
	td_describe_table_changes(&brief, &changes, ", ", MOST_TABLES_LISTED);
	td_describe_table_changes(&list, &changes, "\n", MOST_TABLES_LISTED);
	td_buf_free(&changes);
	if (is_first) {
		td_buf_addf(out, "Add test data: %" PRIu64 " row%s in %zu table%s", after->rows,
		            td_plural(after->rows), tables, td_plural(tables));
	} else {
		td_buf_adds(out, "Update test data");
		if (schema_changed)
			td_buf_adds(out, ": schema");
		if (tables || before->sequences != after->sequences)
			td_buf_adds(out, schema_changed ? ", " : ": ");
		if (tables && out->len + brief.len <= LONGEST_SUBJECT) {
			td_buf_addbuf(out, &brief);
			td_buf_reset(&list);
		} else if (tables) {
			int64_t growth = (int64_t)(after->rows - before->rows);

			td_buf_addf(out, "%zu table%s, %+" PRId64 " row%s", tables, td_plural(tables), growth,
			            td_plural((uint64_t)imaxabs(growth)));
		} else if (before->sequences != after->sequences) {
			td_buf_adds(out, "sequences");
		}
	}
	if (list.len)
		td_buf_addf(out, "\n\n%s\n", list.data);
	td_buf_free(&brief);
	td_buf_free(&list);
}

static int sum_up(td_buf *message, const td_project *project, td_repo *repo, tdata_error *err)
{
	td_files now = {&project->config}, head = {&project->config};
	td_files_hash now_hash, head_hash = {{0}};
	td_row_hashes before = {0}, after = {0};
	tdata_error ignored;
	td_pool pool = {0};
	int status = -1;

	if (!td_history_read(&head, &pool, repo, "HEAD", err) &&
	    !td_files_hash_rows(&now, &after, err) && !td_files_hash_all(&now, &now_hash, err)) {
		/* What HEAD holds may be broken; that is no reason not to commit its repair. */
		td_files_hash_rows(&head, &before, &ignored);
		td_files_hash_all(&head, &head_hash, &ignored);
		write_message(message, &before, &after, !td_files_has_any(&head),
		              now_hash.of[TD_SCHEMA_FILE] != head_hash.of[TD_SCHEMA_FILE]);
		status = td_buf_check(message, err);
	}
	td_row_hashes_free(&before);
	td_row_hashes_free(&after);
	td_files_free(&head);
	td_pool_free(&pool);
	return status;
}

int td_history_commit(const td_project *project, td_repo *repo, const char *message,
                      td_buf *summary, tdata_error *err)
{
	const td_files files = {&project->config};
	const char *paths[TD_FILE_COUNT];
	td_list list = {paths, 0};
	td_buf own = {0};
	int committed = message ? 0 : sum_up(&own, project, repo, err);

	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++)
		if (td_files_has(&files, kind))
			paths[list.count++] = project->config.dump[kind].path;
	if (!message)
		message = td_buf_str(&own);
	if (!committed && (committed = td_repo_commit(repo, &list, message, summary, err)) > 0)
		td_buf_addf(summary, " %.*s", (int)strcspn(message, "\n"), message);
	td_buf_free(&own);
	if (committed >= 0)
		return committed;
	if (!err->hint[0])
		td_hint(err, "Commit it with \"git add\" and \"git commit\"; that also ends a merge.");
	return td_at(err, "the dump is written, but not committed");
}
