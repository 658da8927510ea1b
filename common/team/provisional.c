#include "team/provisional.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/local.h"
#include "base/system.h"
#include "base/text.h"
#include "format/format.h"
#include "team/unseen_merges.h"

#define ANSWER "merge-check"

#ifdef __APPLE__
#define st_ctim st_ctimespec
#endif

static const char *const side_words[] = {"base ", " ours ", " theirs "};

const char *td_provisional_line(const td_merge_record *record, td_pool *pool)
{
	return td_pool_printf(pool, TD_PROVISIONAL_LABEL "%s%s%s%s%s%s; run \"tdata refresh\"\n",
	                      side_words[0], record->names[0], side_words[1], record->names[1],
	                      side_words[2], record->names[2]);
}

const char *td_checked_line(const td_merge_record *record, td_pool *pool)
{
	return td_pool_printf(pool, TD_CHECKED_LABEL "%016" PRIx64 "\n",
	                      td_hash_text(TD_HASH_START, td_provisional_line(record, pool)));
}

/* The names come from a file that anyone may have written, and go to git, so they are ids only. */
static bool parse_line(td_merge_record *record, const char *text, td_pool *pool)
{
	if (!td_starts_with(text, TD_PROVISIONAL_LABEL))
		return false;
	text += strlen(TD_PROVISIONAL_LABEL);
	for (int side = 0; side < TD_SIDES; side++) {
		size_t len;

		text += td_starts_with(text, side_words[side]) ? strlen(side_words[side]) : strlen(text);
		len = strspn(text, "0123456789abcdef:+");
		record->names[side] = td_pool_strndup(pool, text, len);
		text += len;
	}
	return true;
}

static void read_lines(td_provisional *found, const td_files *files)
{
	td_buf lines[2] = {{0}};

	td_files_notes(files, TD_DATA_FILE, TD_PROVISIONAL_LABEL, &lines[0]);
	td_files_notes(files, TD_NON_TEST_FILE, TD_PROVISIONAL_LABEL, &lines[1]);
	for (int i = 0; i < 2; i++)
		if (!i || strcmp(td_buf_str(&lines[0]), td_buf_str(&lines[1])) != 0)
			found->count +=
			    parse_line(&found->records[found->count], td_buf_str(&lines[i]), &found->pool);
	td_buf_free(&lines[0]);
	td_buf_free(&lines[1]);
}

void td_find_provisional(td_provisional *found, const td_files *files, td_versions *versions,
                         const td_version *version)
{
	td_merge_record *record = &found->records[0];
	const char *names[TD_SIDES];
	td_buf checked = {0};

	read_lines(found, files);
	if (found->count || !versions || !td_find_unseen_merge(versions, files, version, names))
		return;
	for (int side = 0; side < TD_SIDES; side++)
		record->names[side] = td_pool_strdup(&found->pool, names[side]);
	record->is_suspected = true;
	td_files_notes(files, TD_NON_TEST_FILE, TD_CHECKED_LABEL, &checked);
	found->count = strcmp(td_buf_str(&checked), td_checked_line(record, &found->pool)) != 0;
	td_buf_free(&checked);
}

/* Without starting git. */
static bool may_be_in_repository(const char *root)
{
	char folder[PATH_MAX], path[PATH_MAX];
	tdata_error ignored;

	if (td_getenv("GIT_DIR") || td_path(folder, &ignored, "%s", root))
		return true;
	do {
		if (td_path_from(path, folder, ".git", &ignored) || td_exists(path))
			return true;
	} while (td_path_up(folder));
	return false;
}

void td_provisional_free(td_provisional *found)
{
	td_pool_free(&found->pool);
	found->count = 0;
}

int td_fail_provisional(const td_provisional *found, tdata_error *err)
{
	td_fail(err, found->records[0].is_suspected
	                 ? "git has merged dumps that had been through different migrations, without "
	                   "tdata, so some rows may have missed one"
	                 : "the dump is a provisional merge: some of its rows have not been through "
	                   "all the migrations");
	return td_hint(err, "Run \"tdata refresh\", and commit the files.");
}

/* Changes whenever git or anyone else writes a data file. */
static void add_signature(td_buf *out, const td_config *config)
{
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++) {
		struct stat st = {0};

		stat(config->dump[kind].path, &st);
		td_buf_addf(out, "%jd %jd %jd.%ld;", (intmax_t)st.st_ino, (intmax_t)st.st_size,
		            (intmax_t)st.st_ctim.tv_sec, st.st_ctim.tv_nsec);
	}
}

/* Not durable, which would take longer than asking again. */
static void keep_answer(const td_project *project, const char *line)
{
	char path[PATH_MAX];
	tdata_error ignored;
	td_buf text = {0};
	FILE *file;

	add_signature(&text, &project->config);
	td_buf_adds(&text, line);
	if (!td_local_create(project->config.root, &ignored) &&
	    !td_local_path(path, project->config.root, ANSWER, &ignored) &&
	    (unlink(path), file = fopen(path, "we"))) {
		fprintf(file, "%s.", td_buf_str(&text));
		fclose(file);
	}
	td_buf_free(&text);
}

static bool recall_answer(const td_project *project, td_provisional *found)
{
	td_buf signature = {0}, kept = {0};
	tdata_error ignored;
	bool known;

	add_signature(&signature, &project->config);
	known = td_local_read(project->config.root, ANSWER, &kept, &ignored) > 0 && signature.len &&
	        td_starts_with(td_buf_str(&kept), signature.data) && td_ends_with(kept.data, ".");
	if (known)
		found->count = found->records[0].is_suspected =
		    parse_line(&found->records[0], kept.data + signature.len, &found->pool);
	td_buf_free(&signature);
	td_buf_free(&kept);
	return known;
}

void td_find_provisional_here(td_provisional *found, const td_project *project)
{
	td_versions versions = {0};
	tdata_error ignored;
	bool has_history = may_be_in_repository(project->config.root) &&
	                   !td_versions_open(&versions, &project->config, &ignored);

	td_find_provisional(found, &(td_files){&project->config}, has_history ? &versions : NULL, NULL);
	td_versions_close(&versions);
	/* A load since then may have wiped the trace. */
	if (!found->count)
		recall_answer(project, found);
}

void td_clear_suspicion(const td_project *project)
{
	if (may_be_in_repository(project->config.root))
		keep_answer(project, "");
}

bool td_recall_provisional(td_provisional *found, const td_project *project)
{
	const td_files files = {&project->config};

	read_lines(found, &files);
	if (found->count || !td_files_has(&files, TD_NON_TEST_FILE) ||
	    !may_be_in_repository(project->config.root) || recall_answer(project, found))
		return true;
	td_find_provisional_here(found, project);
	return false;
}

void td_warn_of_provisional(const td_project *project, td_provisional *found)
{
	td_provisional own = {0};
	tdata_error finding;

	found = found ? found : &own;
	if (!td_recall_provisional(found, project))
		keep_answer(project, found->count ? td_provisional_line(found->records, &found->pool) : "");
	if (found->count) {
		td_fail_provisional(found, &finding);
		td_warn_of(&project->log, &finding);
	}
	td_provisional_free(&own);
}
