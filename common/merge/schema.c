/*
 * Two migrations often touch neighbouring lines of schema.sql, which a text
 * merge calls a conflict. Here statements, and the lines of a CREATE TABLE, are
 * matched by what they define.
 */
#include "merge/schema.h"

#include <stdlib.h>

#include "base/text.h"
#include "format/format.h"
#include "format/reader.h"
#include "merge/merge.h"

struct piece {
	const char *id, *text;
	size_t place; /* in its version */
};

/* One version's pieces. */
struct version {
	td_buf pieces, by_id;
	td_pool *pool;
	td_buf start, preamble;   /* what precedes the lines on the database, and follows them */
	struct version *database; /* those lines */
	bool by_tdump, in_definitions;
};

static void free_versions(struct version versions[TD_SIDES])
{
	for (int side = 0; side < TD_SIDES; side++) {
		td_buf_free(&versions[side].pieces);
		td_buf_free(&versions[side].by_id);
		td_buf_free(&versions[side].start);
		td_buf_free(&versions[side].preamble);
	}
}

static void add_piece(struct version *version, const char *id, const char *text)
{
	struct piece piece = {id, text, TD_LENGTH(&version->pieces, struct piece)};

	TD_PUSH(&version->pieces, piece);
	TD_PUSH(&version->by_id, piece);
	version->pool->failed |= version->pieces.failed || version->by_id.failed;
}

static int compare_ids(const void *a, const void *b)
{
	return strcmp(((const struct piece *)a)->id, ((const struct piece *)b)->id);
}

/* False if two pieces cannot be told apart. */
static bool index_pieces(struct version *version)
{
	struct piece *pieces = TD_ITEMS(&version->by_id, struct piece);
	size_t count = TD_LENGTH(&version->by_id, struct piece);

	if (count)
		qsort(pieces, count, sizeof(*pieces), compare_ids);
	for (size_t i = 1; i < count; i++)
		if (!compare_ids(&pieces[i - 1], &pieces[i]))
			return false;
	return true;
}

static const struct piece *find(const struct version *version, const char *id)
{
	const struct piece wanted = {id};

	return version->by_id.len
	           ? bsearch(&wanted, version->by_id.data, TD_LENGTH(&version->by_id, struct piece),
	                     sizeof(wanted), compare_ids)
	           : NULL;
}

static bool same(const struct piece *a, const struct piece *b)
{
	return a && b ? !strcmp(a->text, b->text) : a == b;
}

/* How a list of pieces is merged, and what came of it. */
struct merging {
	const td_merge *options;
	bool is_table; /* the pieces are its lines, and not statements */
	int favour;
	td_list texts;
	td_list conflicts; /* the ids of the pieces that the sides changed in two ways */
};

static const char *merge_table(const struct piece *const sides[TD_SIDES], struct merging *lines,
                               td_pool *pool);

static const char *text_of(const struct piece *piece)
{
	return piece ? piece->text : NULL;
}

static const char *statement_lines(const char *text, td_pool *pool)
{
	return text ? td_pool_printf(pool, *text == '-' ? "%s\n" : "%s;\n", text) : "";
}

/* Adds the piece's merged text, if any is left. */
// NOLINTNEXTLINE(misc-no-recursion): once, from a table to its lines
static void merge_piece(const struct version versions[TD_SIDES], const char *id,
                        struct merging *merging)
{
	const char *const *labels = merging->options->labels;
	const struct piece *sides[TD_SIDES];
	const char *texts[TD_SIDES];
	td_pool *pool = versions->pool;
	bool conflict = true;

	for (int side = 0; side < TD_SIDES; side++)
		texts[side] = text_of(sides[side] = find(&versions[side], id));
	if (same(sides[TD_BASE], sides[TD_OURS]) || same(sides[TD_OURS], sides[TD_THEIRS])) {
		texts[TD_OURS] = texts[TD_THEIRS];
		conflict = false;
	} else if (same(sides[TD_BASE], sides[TD_THEIRS])) {
		conflict = false;
	}
	for (int side = TD_OURS; conflict && !merging->is_table && side <= TD_THEIRS; side++) {
		struct merging lines = {merging->options, true, side};
		const char *table = merge_table(sides, &lines, pool);

		if (table) {
			texts[side] = table;
			conflict = lines.conflicts.count;
		}
	}
	if (conflict)
		td_list_add(pool, &merging->conflicts,
		            td_pool_printf(pool, "%.*s: %s %s it, and %s %s it", (int)strcspn(id, "\n"), id,
		                           labels[TD_OURS],
		                           !sides[TD_BASE]  ? "added"
		                           : sides[TD_OURS] ? "changed"
		                                            : "dropped",
		                           labels[TD_THEIRS],
		                           !sides[TD_BASE]    ? "added another form of"
		                           : sides[TD_THEIRS] ? "changed"
		                                              : "dropped"));
	if (conflict && !merging->favour)
		td_list_add(pool, &merging->texts,
		            td_pool_printf(pool, "<<<<<<< %s\n%s=======\n%s>>>>>>> %s\n", labels[TD_OURS],
		                           statement_lines(texts[TD_OURS], pool),
		                           statement_lines(texts[TD_THEIRS], pool), labels[TD_THEIRS]));
	else if (texts[conflict ? merging->favour : TD_OURS])
		td_list_add(pool, &merging->texts,
		            merging->is_table
		                ? texts[conflict ? merging->favour : TD_OURS]
		                : statement_lines(texts[conflict ? merging->favour : TD_OURS], pool));
}

/* In our order. A piece that only they have goes before the next that both have, so after our own.
 */
// NOLINTNEXTLINE(misc-no-recursion)
static bool merge_pieces(struct version versions[TD_SIDES], struct merging *merging)
{
	const struct piece *ours = TD_ITEMS(&versions[TD_OURS].pieces, struct piece);
	const struct piece *theirs = TD_ITEMS(&versions[TD_THEIRS].pieces, struct piece);
	size_t our_count = TD_LENGTH(&versions[TD_OURS].pieces, struct piece), next = 0;
	bool clean = !versions->pool->failed && index_pieces(&versions[TD_BASE]) &&
	             index_pieces(&versions[TD_OURS]) && index_pieces(&versions[TD_THEIRS]);

	for (size_t i = 0; clean && i <= our_count; i++) {
		const struct piece *shared = i < our_count ? find(&versions[TD_THEIRS], ours[i].id) : NULL;
		size_t until = shared          ? shared->place
		               : i < our_count ? 0
		                               : TD_LENGTH(&versions[TD_THEIRS].pieces, struct piece);

		/* If the sides order what they share differently, one knows of a dependency that we do not.
		 */
		clean = merging->is_table || !shared || shared->place + 1 >= next;
		for (; clean && next < until; next++)
			if (!find(&versions[TD_OURS], theirs[next].id))
				merge_piece(versions, theirs[next].id, merging);
		if (clean && i < our_count)
			merge_piece(versions, ours[i].id, merging);
	}
	return clean;
}

/* A table's first line, a piece for each column and constraint, and the rest. */
static bool split_table(struct version *version, const char *text)
{
	const char *line = strchr(text, '\n'), *end = strstr(text, "\n)");

	if (!td_starts_with(text, "CREATE ") || !line || !end || line[-1] != '(' ||
	    !strstr(text, " TABLE "))
		return false;
	add_piece(version, "(", td_pool_strndup(version->pool, text, (size_t)(line - text)));
	for (size_t len; line++ < end; line += len) {
		size_t skip = td_starts_with(line, "    CONSTRAINT ") ? strlen("    CONSTRAINT ")
		                                                      : strlen("    "),
		       name;

		len = strcspn(line, "\n");
		if (len <= skip || !td_starts_with(line, "    ") || line[4] == ' ' ||
		    (line[len - 1] == ',') != (line + len < end))
			return false;
		name =
		    line[skip] == '"' ? strcspn(line + skip + 1, "\"\n") + 1 : strcspn(line + skip, " ,\n");
		if (td_starts_with(line, "    NOT NULL "))
			name = len - skip - (line + len < end);
		add_piece(version, td_pool_strndup(version->pool, line, skip + name),
		          td_pool_strndup(version->pool, line, len - (line + len < end)));
	}
	add_piece(version, ")", end + 1);
	return true;
}

/* NULL unless all three are tables. */
// NOLINTNEXTLINE(misc-no-recursion)
static const char *merge_table(const struct piece *const sides[TD_SIDES], struct merging *merging,
                               td_pool *pool)
{
	struct version versions[TD_SIDES] = {{.pool = pool}, {.pool = pool}, {.pool = pool}};
	const char *merged = NULL;
	td_buf text = {0};
	bool clean = true;

	for (int side = 0; side < TD_SIDES; side++)
		clean = clean && sides[side] && split_table(&versions[side], sides[side]->text);
	if (clean && merge_pieces(versions, merging)) {
		const td_list lines = merging->texts;

		for (size_t i = 0; i < lines.count; i++)
			td_buf_addf(&text, "%s%s",
			            !i                             ? ""
			            : i > 1 && i + 1 < lines.count ? ",\n"
			                                           : "\n",
			            lines.items[i]);
		merged = td_pool_take(pool, &text);
	}
	td_buf_free(&text);
	free_versions(versions);
	return merged;
}

const char *td_merge_table_lines(const char *base, const char *ours, const char *theirs,
                                 td_pool *pool)
{
	const struct piece sides[TD_SIDES] = {{"", base}, {"", ours}, {"", theirs}};
	struct merging lines = {&(td_merge){.labels = {"", "", ""}}, true, TD_THEIRS};

	return merge_table((const struct piece *const[]){&sides[0], &sides[1], &sides[2]}, &lines,
	                   pool);
}

/* The words that say what a statement defines: those before the first that says how. */
static size_t identity_length(const td_item *item)
{
	static const char *const stops[] = {"(",      "as",      "is",      "default", "using",
	                                    "for",    "when",    "execute", "start",   "primary",
	                                    "unique", "foreign", "check",   "exclude", "with"};
	static const char *const routines[][2] = {{"create function", ") returns"},
	                                          {"create procedure", ") language"},
	                                          {"create aggregate", ")"},
	                                          {"comment on", "is"}};
	td_tokens tokens = item->tokens;
	size_t start = tokens.next->start;

	if (td_is_owner_change(item))
		return tokens.end[-2].end - start;
	if (td_tokens_accept(&tokens, "grant") || td_tokens_accept(&tokens, "revoke") ||
	    td_tokens_accept(&tokens, "alter default"))
		return item->len;
	/* Routines are told apart by their arguments. */
	for (size_t i = 0; i < TD_COUNT(routines); i++)
		if (td_tokens_accept(&tokens, routines[i][0]) && td_tokens_find(&tokens, routines[i][1]))
			return tokens.next[-1].start - start;
	for (const td_token *token = item->tokens.next + 2; token < item->tokens.end; token++)
		for (size_t i = 0; i < TD_COUNT(stops); i++)
			if (td_token_is(tokens.text, token, stops[i]))
				return token[-1].end - start;
	return item->len;
}

/* The same for a line on the database's locale or settings; 0 for any other item. */
static size_t property_length(const td_item *item)
{
	const char *equals = memchr(item->text, '=', item->len);

	if (td_starts_with(item->text, TD_LOCALE_LABEL))
		return strcspn(item->text, ":");
	return equals && td_starts_with(item->text, TD_SETTING_LABEL)
	           ? (size_t)(equals - item->text) - 1
	           : 0;
}

static int take_item(const td_item *item, void *context, tdata_error *err)
{
	struct version *version = context;
	size_t id;
	bool is_setting = item->statement.kind == TD_SQL_SET &&
	                  strcmp(item->statement.name, "default_table_access_method") != 0;

	if (item->kind == TD_ITEM_ROW)
		return td_fail(err, "rows in a schema");
	version->by_tdump |= td_item_is_comment(item, TD_END_PROMISE);
	version->in_definitions |= item->kind == TD_ITEM_STATEMENT && !is_setting;
	if (!version->in_definitions && (id = property_length(item)))
		add_piece(version->database, td_pool_strndup(version->pool, item->text, id),
		          td_pool_strndup(version->pool, item->text, item->len));
	else if (!version->in_definitions && !td_item_is_comment(item, TD_END_LINE) &&
	         !td_starts_with(item->text, "RESET"))
		td_buf_addf(is_setting || version->preamble.len ? &version->preamble : &version->start,
		            "%.*s%s\n", (int)item->len, item->text, is_setting ? ";" : "");
	else if (item->kind == TD_ITEM_STATEMENT && !is_setting)
		add_piece(version, td_pool_strndup(version->pool, item->text, identity_length(item)),
		          td_pool_strndup(version->pool, item->text, item->len));
	return 0;
}

static void add_conflicts(td_merge *merge, const td_list *conflicts)
{
	for (size_t i = 0; i < conflicts->count; i++)
		td_list_add(&merge->pool, &merge->conflicts,
		            td_pool_printf(&merge->pool, "the schema, %s",
		                           conflicts->items[i] + strspn(conflicts->items[i], "- ")));
}

int td_merge_schema(td_merge *merge, const td_buf texts[TD_SIDES], td_buf *out, tdata_error *err)
{
	td_pool pool = {0};
	struct version versions[TD_SIDES], databases[TD_SIDES];
	const struct version *ours = &versions[TD_OURS], *theirs = &versions[TD_THEIRS];
	struct merging statements = {merge, false, merge->favour}, properties = statements;
	bool clean = true;
	int status;

	for (int side = 0; side < TD_SIDES; side++) {
		databases[side] = (struct version){.pool = &pool};
		versions[side] = (struct version){.pool = &pool, .database = &databases[side]};
		clean = clean && ((side == TD_BASE && !texts[side].len) ||
		                  (!td_read_items(td_source_from_memory(td_buf_str(&texts[side]),
		                                                        texts[side].len, "schema", err),
		                                  take_item, &versions[side], NULL, err) &&
		                   versions[side].by_tdump));
	}
	clean = clean && td_buf_equal(&ours->start, &theirs->start) &&
	        td_buf_equal(&ours->preamble, &theirs->preamble) &&
	        merge_pieces(databases, &properties) && merge_pieces(versions, &statements);
	if (clean) {
		td_buf_addbuf(out, &ours->start);
		td_list_sort(&properties.texts);
		for (size_t i = 0; i < properties.texts.count; i++)
			td_buf_adds(out, properties.texts.items[i]);
		td_buf_addbuf(out, &ours->preamble);
		for (size_t i = 0; i < statements.texts.count; i++)
			td_buf_addf(out, "\n%s", statements.texts.items[i]);
		td_buf_adds(out, TD_SCHEMA_END);
		add_conflicts(merge, &properties.conflicts);
		add_conflicts(merge, &statements.conflicts);
	}
	status = td_pool_check(&pool, err) || td_buf_check(out, err) ? -1 : clean ? 0 : TD_NOT_ROWS;
	free_versions(versions);
	free_versions(databases);
	td_pool_free(&pool);
	return status;
}
