#include "project/pending_migrations.h"

#include <glob.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "project/command.h"

#define MOST_NAMED 5

/* What the bookkeeping tables say has run. */
struct books {
	td_pool pool;
	td_list entries;
	bool by_app;       /* Django: entries are "app/name" */
	bool heads_only;   /* Alembic */
	long long reached; /* golang-migrate keeps only the latest number */
};

static const char *text_of(td_pool *pool, td_span row, int column)
{
	td_buf text = {0};
	const char *copy;

	td_add_cell_text(&text, td_row_cell(row, (size_t)column));
	copy = td_pool_take(pool, &text);
	td_buf_free(&text);
	return copy;
}

static void read_table(struct books *books, const td_table *table)
{
	static const char *const naming[] = {"version",        "version_id", "version_num", "name",
	                                     "migration_name", "script",     "filename",    NULL};
	int app = td_position_of(&table->columns, "app");

	books->by_app |= app >= 0;
	books->heads_only |= td_list_has(&table->columns, "version_num");
	for (size_t i = 0; i < TD_ROW_COUNT(table); i++) {
		for (int column = 0; column < (int)table->columns.count; column++) {
			const char *entry;

			if (!table->unnamed && !td_is_one_of(table->columns.items[column], naming))
				continue;
			entry = td_basename(text_of(&books->pool, TD_ROWS(table)[i], column));
			if (app >= 0)
				entry = td_pool_printf(&books->pool, "%s/%s",
				                       text_of(&books->pool, TD_ROWS(table)[i], app), entry);
			if (td_list_has(&table->columns, "dirty") && strtoll(entry, NULL, 10) > books->reached)
				books->reached = strtoll(entry, NULL, 10);
			td_list_add(&books->pool, &books->entries, entry);
		}
	}
}

static int read_books(struct books *books, const td_files *files, tdata_error *err)
{
	td_document document = {0};
	int status =
	    td_files_is_empty(files, TD_NON_TEST_FILE)
	        ? 0
	        : td_document_read(&document, td_files_open(files, TD_NON_TEST_FILE, err), 0, err);

	for (size_t i = 0; !status && i < TD_LENGTH(&document.tables, td_table); i++) {
		const td_table *table = &TD_ITEMS(&document.tables, td_table)[i];

		if (td_patterns_match(files->config->bookkeeping_tables, table->schema, table->name))
			read_table(books, table);
	}
	td_document_free(&document);
	return status;
}

/* Tools book a migration under its file's name, its stem, or the number that starts it. */
static bool is_booked(struct books *books, const char *path)
{
	const char *name = td_basename(path);
	td_pool *pool = &books->pool;
	const char *stem = td_pool_strndup(pool, name, strcspn(name, ".")), *number;
	char folder[PATH_MAX], digits[32] = "";
	tdata_error ignored;
	size_t len = 0;

	for (const char *p = name + (*name == 'V');
	     len + 1 < sizeof(digits) && (td_is_digit(*p) || (*p == '-' && td_is_digit(p[1]))); p++)
		if (*p != '-')
			digits[len++] = *p;
	number = digits + strspn(digits, "0");
	if (books->by_app && !td_path(folder, &ignored, "%s", path) && td_path_up(folder) &&
	    td_path_up(folder))
		return td_list_has(&books->entries,
		                   td_pool_printf(pool, "%s/%s", td_basename(folder), stem));
	return td_list_has(&books->entries, name) || td_list_has(&books->entries, stem) ||
	       (*name != 'V' &&
	        (td_list_has(&books->entries, digits) || td_list_has(&books->entries, number) ||
	         (*number && strtoll(number, NULL, 10) <= books->reached)));
}

static bool looks_like_migration(const char *name)
{
	return td_is_digit(name[*name == 'V']) && !strstr(name, ".down.") && !td_ends_with(name, "~");
}

/* Adds the quoted strings on the line of a script that assigns to `variable`. */
static void read_assignment(td_pool *pool, const char *script, const char *variable,
                            td_list *values)
{
	const char *line = strstr(script, variable),
	           *end = line ? line + 1 + strcspn(line + 1, "\n") : NULL;

	for (; line && (line += strcspn(line, "'\"")) < end; line++) {
		size_t len = strcspn(++line, "'\"\n");

		td_list_add(pool, values, td_pool_strndup(pool, line, len));
		line += len - (line[len] == '\0');
	}
}

/* Alembic books only its latest revisions: those that no other names as its parent. */
static void find_unbooked_heads(struct books *books, const glob_t *found, td_list *pending)
{
	td_list revisions = {0}, parents = {0};
	tdata_error ignored;

	for (size_t i = 0; i < found->gl_pathc; i++) {
		td_buf script = {0};

		td_buf_addc(&script, '\n');
		if (td_ends_with(found->gl_pathv[i], ".py") &&
		    !td_read_text(found->gl_pathv[i], "", &script, &ignored)) {
			read_assignment(&books->pool, td_buf_str(&script), "\nrevision", &revisions);
			read_assignment(&books->pool, td_buf_str(&script), "\ndown_revision", &parents);
		}
		td_buf_free(&script);
	}
	for (size_t i = 0; i < revisions.count; i++)
		if (!td_list_has(&parents, revisions.items[i]) &&
		    !td_list_has(&books->entries, revisions.items[i]))
			td_list_add(&books->pool, pending, revisions.items[i]);
}

static int describe(const td_list *pending, tdata_error *finding)
{
	td_buf names = {0};

	for (size_t i = 0; i < pending->count && i < MOST_NAMED; i++)
		td_buf_addf(&names, "%s%s", i ? ", " : "", pending->items[i]);
	td_fail(finding, "the dump has not been through %zu migration%s: %s%s", pending->count,
	        td_plural(pending->count), td_buf_str(&names),
	        pending->count > MOST_NAMED ? ", ..." : "");
	td_buf_free(&names);
	return 1;
}

static int compare_folder(const td_files *files, tdata_error *finding)
{
	const td_config *config = files->config;
	struct books books = {0};
	td_buf pattern = {0};
	td_list pending = {0};
	glob_t found = {0};
	int status;

	td_add_glob(&pattern, config->root, config->migrations_path.name);
	td_buf_adds(&pattern, "/*");
	status = td_buf_check(&pattern, finding) ? -1 : read_books(&books, files, finding);
	if (!status && !glob(pattern.data, 0, NULL, &found) && books.heads_only)
		find_unbooked_heads(&books, &found, &pending);
	for (size_t i = 0; !books.heads_only && i < found.gl_pathc; i++)
		if (looks_like_migration(td_basename(found.gl_pathv[i])) &&
		    !is_booked(&books, found.gl_pathv[i]))
			td_list_add(&books.pool, &pending, td_basename(found.gl_pathv[i]));
	if (pending.count)
		status = describe(&pending, finding);
	globfree(&found);
	td_buf_free(&pattern);
	td_pool_free(&books.pool);
	return status;
}

static int ask_command(const td_project *project, const td_target *target, const char *dbname,
                       tdata_error *finding)
{
	td_buf output = {0};
	int status = td_capture_configured(project, project->config.pending_migrations, target, dbname,
	                                   &output, finding);

	if (status > 0) {
		td_fail(finding, "the pending_migrations command says that the dump is behind (status %d)",
		        status);
		td_detail(finding, "%s", td_buf_str(&output));
	}
	td_buf_free(&output);
	return status > 0 ? 1 : status;
}

int td_find_pending(const td_project *project, const td_files *files, const td_target *target,
                    const char *dbname, tdata_error *finding)
{
	int found = 0;

	if (*project->config.pending_migrations)
		found = dbname ? ask_command(project, target, dbname, finding) : 0;
	else if (*project->config.migrations_path.path)
		found = compare_folder(files, finding);
	if (found > 0)
		td_hint(finding, "Run \"tdata refresh\".");
	return found;
}
