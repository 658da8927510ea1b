#include "project/pending_migrations.h"

#include <glob.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/process.h"
#include "base/text.h"
#include "merge/migrated/revisions.h"
#include "merge/migrations.h"
#include "project/command.h"

#define MOST_NAMED 5

/* What the bookkeeping tables say has run. */
struct books {
	td_pool pool;
	td_list entries;
	bool by_app;       /* Django: entries are "app/name" */
	bool heads_only;   /* Alembic */
	long long reached; /* all up to this number have run */
	bool any, names_files, by_journal;
	const char *file_prefix;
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

static const char *without_extension(td_pool *pool, const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot && td_is_alpha(dot[1]) ? td_pool_strndup(pool, name, (size_t)(dot - name)) : name;
}

static bool names_file(const td_book *book, const td_list *columns, const char *column)
{
	/* Drizzle has come to book names as well. Liquibase's ids are those of change sets. */
	if (book->traits & TD_BOOK_JOURNAL && !strcmp(column, "name"))
		return true;
	return td_book_names_by(book, columns, column) && (book->naming || strcmp(column, "id") != 0);
}

static void read_row(struct books *books, const td_book *book, const td_table *table, td_span row)
{
	const td_list *columns = &table->columns;
	int app = book->naming ? -1 : td_position_of(columns, "app");
	int version = td_position_of(columns, "version"), name = td_position_of(columns, "name");
	td_pool *pool = &books->pool;

	books->by_app |= app >= 0;
	for (int column = 0; column < (int)columns->count; column++) {
		const char *entry = td_basename(text_of(pool, row, column));

		if (!table->unnamed && !names_file(book, columns, columns->items[column]))
			continue;
		if (app >= 0)
			entry = td_pool_printf(pool, "%s/%s", text_of(pool, row, app), entry);
		if ((book->traits & TD_BOOK_COUNTS_UP || td_list_has(columns, "dirty")) &&
		    strtoll(entry, NULL, 10) > books->reached)
			books->reached = strtoll(entry, NULL, 10);
		td_list_add(pool, &books->entries, entry);
		/* What ran may have been compiled from the file. */
		if (td_ends_with(entry, "js"))
			td_list_add(pool, &books->entries, without_extension(pool, entry));
	}
	/* refinery takes a file's name apart. */
	if (version >= 0 && name >= 0)
		td_list_add(
		    pool, &books->entries,
		    td_pool_printf(pool, "V%s__%s", text_of(pool, row, version), text_of(pool, row, name)));
}

static void read_table(struct books *books, const td_book *book, const td_table *table)
{
	books->any = true;
	books->by_journal |= (book->traits & TD_BOOK_JOURNAL) != 0;
	books->names_files |= book->traits & TD_BOOK_JOURNAL ? td_list_has(&table->columns, "name")
	                                                     : !(book->traits & TD_BOOK_NO_FILES);
	books->heads_only |= td_list_has(&table->columns, "version_num");
	if (book->file_prefix)
		books->file_prefix = book->file_prefix;
	for (size_t i = 0; !(book->traits & TD_BOOK_NO_FILES) && i < TD_ROW_COUNT(table); i++)
		read_row(books, book, table, TD_ROWS(table)[i]);
}

static int read_books(struct books *books, const td_files *files, td_file_kind kind,
                      tdata_error *err)
{
	td_document document = {0};
	int status = td_files_is_empty(files, kind)
	                 ? 0
	                 : td_document_read(&document, td_files_open(files, kind, err), 0, err);

	for (size_t i = 0; !status && i < TD_LENGTH(&document.tables, td_table); i++) {
		const td_table *table = &TD_ITEMS(&document.tables, td_table)[i];
		const td_book *book = td_book_in(files->config, table);

		if (book)
			read_table(books, book, table);
	}
	td_document_free(&document);
	return status;
}

/* Doctrine and DbUp put a namespace before the name. */
static bool has_entry(const struct books *books, const char *name)
{
	for (size_t i = 0; i < books->entries.count; i++) {
		const char *entry = books->entries.items[i];

		if (td_ends_with(entry, name) &&
		    (strlen(entry) == strlen(name) ||
		     (strchr(".\\", entry[strlen(entry) - strlen(name) - 1]) && !td_is_digit(*entry))))
			return true;
	}
	return false;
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
	return has_entry(books, name) || has_entry(books, without_extension(pool, name)) ||
	       td_list_has(&books->entries, stem) ||
	       (td_is_digit(*name) &&
	        (td_list_has(&books->entries,
	                     td_pool_strndup(pool, name, strspn(name, "0123456789"))) ||
	         td_list_has(&books->entries, digits) || td_list_has(&books->entries, number) ||
	         (*number && strtoll(number, NULL, 10) <= books->reached)));
}

static bool looks_like_migration(const struct books *books, const char *name)
{
	size_t start = books->file_prefix && td_starts_with(name, books->file_prefix)
	                   ? strlen(books->file_prefix)
	                   : *name == 'V';

	return td_is_digit(name[start]) && !strstr(name, ".down.") && !td_ends_with(name, "~");
}

/* Alembic books only its latest revisions: those that no other comes after. */
static int find_unbooked_heads(struct books *books, const td_config *config, td_list *pending,
                               tdata_error *err)
{
	td_revisions revisions = {0};
	int status = td_read_revisions(&revisions, config, err);
	td_list heads = td_heads_among(&revisions, &revisions.ids);

	for (size_t i = 0; i < heads.count; i++)
		if (!td_list_has(&books->entries, heads.items[i]))
			td_list_add(&books->pool, pending, td_pool_strdup(&books->pool, heads.items[i]));
	td_revisions_free(&revisions);
	return status;
}

/* The value after the next `key` of a JSON text, without quotes; or NULL. Moves on to it. */
static const char *next_value(td_pool *pool, const char **json, const char *key)
{
	if (!*json || !(*json = strstr(*json, key)))
		return NULL;
	*json += strlen(key);
	*json += strspn(*json, " \t\r\n:\"");
	return td_pool_strndup(pool, *json, strcspn(*json, "\",} \t\r\n"));
}

/* Drizzle books the time that its journal gives each migration. Returns whether there is one. */
static bool find_unbooked_times(struct books *books, const glob_t *found, td_list *pending)
{
	tdata_error ignored;
	bool any = false;

	for (size_t i = 0; i < found->gl_pathc; i++) {
		const char *path = td_pool_printf(&books->pool, "%s/_journal.json", found->gl_pathv[i]);
		const char *times, *tags, *time, *tag;
		td_buf journal = {0};

		any |= !td_read_text(path, "", &journal, &ignored);
		times = tags = td_buf_str(&journal);
		while ((time = next_value(&books->pool, &times, "\"when\"")) &&
		       (tag = next_value(&books->pool, &tags, "\"tag\"")))
			if (!td_list_has(&books->entries, time))
				td_list_add(&books->pool, pending, tag);
		td_buf_free(&journal);
	}
	return any;
}

/* Returns false if the books cannot tell. */
static bool find_unbooked(struct books *books, const glob_t *found, td_list *pending)
{
	if (books->by_journal && find_unbooked_times(books, found, pending))
		return true;
	if (books->any && !books->names_files)
		return false;
	for (size_t i = 0; i < found->gl_pathc; i++)
		if (looks_like_migration(books, td_basename(found->gl_pathv[i])) &&
		    !is_booked(books, found->gl_pathv[i]))
			td_list_add(&books->pool, pending, td_basename(found->gl_pathv[i]));
	return true;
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
	status =
	    td_buf_check(&pattern, finding) ? -1 : read_books(&books, files, TD_NON_TEST_FILE, finding);
	/* Until the next dump, a table that has only now come to count as bookkeeping is in there. */
	if (!status && !books.any)
		status = read_books(&books, files, TD_DATA_FILE, finding);
	if (!status && books.heads_only)
		status = find_unbooked_heads(&books, config, &pending, finding);
	else if (!status && !glob(pattern.data, 0, NULL, &found) &&
	         !find_unbooked(&books, &found, &pending))
		td_fail(finding, "the bookkeeping does not tell which files have run; set "
		                 "pending_migrations in " TD_CONFIG_NAME);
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

	finding->message[0] = '\0';
	if (*project->config.pending_migrations)
		found = dbname ? ask_command(project, target, dbname, finding) : 0;
	else if (*project->config.migrations_path.path)
		found = compare_folder(files, finding);
	if (found > 0)
		td_hint(finding, "Run \"tdata refresh\".");
	return found;
}
