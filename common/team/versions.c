#include "team/versions.h"

#include <stdlib.h>

#include "base/text.h"

/* How far back the daily commands look. A walk of the whole history would take seconds. */
#define RECENT_COMMITS "--max-count=2000"
#define HEX "0123456789abcdef"

int td_versions_open(td_versions *versions, const td_config *config, tdata_error *err)
{
	char path[PATH_MAX];

	*versions = (td_versions){config};
	if (td_git_open(&versions->git, config->root, err))
		return -1;
	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		if (td_git_relative(&versions->git, config->dump[kind].path, path, err))
			return -1;
		td_list_add(&versions->pool, &versions->paths, td_pool_strdup(&versions->pool, path));
	}
	return td_pool_check(&versions->pool, err);
}

void td_versions_close(td_versions *versions)
{
	td_buf_free(&versions->changes);
	td_pool_free(&versions->pool);
}

const char *td_versions_ask(td_versions *versions, const char *const *args)
{
	tdata_error ignored;
	td_buf out = {0};
	const char *answer = td_git_ask(&versions->git, args, &out, &ignored)
	                         ? NULL
	                         : td_pool_take(&versions->pool, &out);

	td_buf_free(&out);
	return answer;
}

void td_name_by_blobs(td_versions *versions, td_version *version)
{
	version->name = td_pool_printf(&versions->pool, "%s:%s:%s", version->blobs[0],
	                               version->blobs[1], version->blobs[2]);
}

/* The id at `text`; "" for git's id of nothing. */
static const char *id_at(td_versions *versions, const char *text)
{
	size_t len = strspn(text, HEX);

	return strspn(text, "0") == len ? "" : td_pool_strndup(&versions->pool, text, len);
}

int td_find_version(td_versions *versions, const char *name, td_version *version, tdata_error *err)
{
	td_buf listing = {0};
	int status;

	*version = (td_version){td_pool_strdup(&versions->pool, name), {"", "", ""}};
	if (!td_is_commit(version)) {
		for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++, name += *name == ':') {
			version->blobs[kind] = id_at(versions, name);
			name += strspn(name, HEX);
		}
		return td_pool_check(&versions->pool, err);
	}
	status = td_git_run(&versions->git, TD_ARGS("ls-tree", "-z", "--end-of-options", name),
	                    &versions->paths, &listing, err);
	/* Each is "MODE blob ID\tPATH". */
	for (size_t at = 0; !status && at < listing.len; at += strlen(listing.data + at) + 1) {
		const char *blob = strstr(listing.data + at, " blob "),
		           *tab = strchr(listing.data + at, '\t');
		int kind = blob && tab ? td_position_of(&versions->paths, tab + 1) : -1;

		if (kind >= 0)
			version->blobs[kind] = id_at(versions, blob + strlen(" blob "));
	}
	td_buf_free(&listing);
	return status ? -1 : td_pool_check(&versions->pool, err);
}

int td_read_blob(td_versions *versions, const td_version *version, td_file_kind kind, td_buf *out,
                 tdata_error *err)
{
	const char *path = td_pool_printf(&versions->pool, "--path=%s", versions->paths.items[kind]);

	if (*version->blobs[kind] &&
	    td_git_run(&versions->git, TD_ARGS("cat-file", "--filters", path, version->blobs[kind]),
	               NULL, out, err))
		return -1;
	return td_buf_check(out, err);
}

int td_read_version(td_versions *versions, const td_version *version, td_file_kind first,
                    td_file_kind last, td_files *files, tdata_error *err)
{
	td_files stored = {versions->config, .in_memory = true};
	int status = 0;

	for (td_file_kind kind = first; !status && kind <= last; kind++) {
		stored.found[kind] = *version->blobs[kind];
		stored.names[kind] =
		    td_pool_printf(&versions->pool, "%.10s:%s", version->name, versions->paths.items[kind]);
		status = td_read_blob(versions, version, kind, &stored.content[kind], err);
	}
	if (!status)
		status = td_files_copy(files, &stored, err);
	td_files_free(&stored);
	return status;
}

int td_read_version_rows(td_versions *versions, const td_version *version, td_document *document,
                         tdata_error *err)
{
	td_files files = {0};
	bool failed = td_read_version(versions, version, TD_NON_TEST_FILE, TD_DATA_FILE, &files, err) ||
	              td_files_document(&files, document, err);

	td_files_free(&files);
	return failed ? -1 : 0;
}

int td_read_files_migrations(const td_files *files, td_migrations *migrations, tdata_error *err)
{
	td_document document = {0};
	bool failed =
	    (!td_files_is_empty(files, TD_NON_TEST_FILE) &&
	     td_document_read(&document, td_files_open(files, TD_NON_TEST_FILE, err), 0, err)) ||
	    td_read_migrations(migrations, &document, files->config, err);

	td_document_free(&document);
	return failed ? -1 : 0;
}

int td_read_version_migrations(td_versions *versions, const td_version *version,
                               td_migrations *migrations, tdata_error *err)
{
	td_files files = {0};
	bool failed =
	    td_read_version(versions, version, TD_NON_TEST_FILE, TD_NON_TEST_FILE, &files, err) ||
	    td_read_files_migrations(&files, migrations, err);

	td_files_free(&files);
	return failed ? -1 : 0;
}

/* A commit is "ID TIME PARENTS...", and each of its files ":MODE MODE BEFORE AFTER STATUS", "PATH".
 */
static void parse_log(td_versions *versions, const td_buf *log, td_buf *changes)
{
	td_change change = {0};
	bool awaits_path = false;

	for (size_t at = 0; at < log->len; at += strlen(log->data + at) + 1) {
		const char *item = log->data + at + (awaits_path ? 0 : strspn(log->data + at, "\n"));
		int kind = awaits_path ? td_position_of(&versions->paths, item) : -1;
		char *parents;

		if (awaits_path) {
			change.kind = (td_file_kind)kind;
			if (kind >= 0 && change.commit)
				TD_PUSH(changes, change);
		} else if (*item == ':' && strlen(item) > strlen(":100644 100644 ")) {
			item += strlen(":100644 100644 ");
			change.before = id_at(versions, item);
			change.after = id_at(versions, item + strspn(item, HEX) + 1);
			awaits_path = true;
			continue;
		} else if (*item) {
			change.commit = id_at(versions, item);
			change.time = strtol(item + strspn(item, HEX), &parents, 10);
			change.parents = td_pool_strdup(&versions->pool, parents + (*parents == ' '));
		}
		awaits_path = false;
	}
}

int td_log_changes(td_versions *versions, const td_list *args, td_buf *changes, tdata_error *err)
{
	/* Whatever the user has configured. */
	const char *const *fixed =
	    TD_ARGS("-c", "log.diffMerges=separate", "log", "-m", "-z", "--raw", "--root",
	            "--no-abbrev", "--no-renames", "--no-color", "--no-show-signature", "--no-notes",
	            "--full-history", "--format=%H %ct %P");
	td_list all = {0};
	td_buf log = {0};
	int status;

	while (*fixed)
		td_list_add(&versions->pool, &all, *fixed++);
	for (size_t i = 0; i < args->count; i++)
		td_list_add(&versions->pool, &all, args->items[i]);
	td_list_add(&versions->pool, &all, "--");
	status = td_pool_check(&versions->pool, err) ||
	         td_git_run(&versions->git, all.items, &versions->paths, &log, err);
	if (!status)
		parse_log(versions, &log, changes);
	td_buf_free(&log);
	return status || td_buf_check(changes, err) ? -1 : td_pool_check(&versions->pool, err);
}

const td_buf *td_recent_changes(td_versions *versions)
{
	const char *commits =
	    versions->has_changes
	        ? NULL
	        : td_versions_ask(versions, TD_ARGS("rev-list", "--all", "--reflog", RECENT_COMMITS));
	td_list args = {0};
	tdata_error ignored;

	versions->has_changes = true;
	td_list_add(&versions->pool, &args, "--no-walk=unsorted");
	for (size_t len; commits && (len = strspn(commits, HEX));
	     commits += len + (commits[len] == '\n'))
		td_list_add(&versions->pool, &args, td_pool_strndup(&versions->pool, commits, len));
	if (args.count > 1 && td_log_changes(versions, &args, &versions->changes, &ignored))
		td_buf_reset(&versions->changes);
	return &versions->changes;
}
