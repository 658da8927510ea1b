#include "dump/spelling.h"

#include "base/text.h"
#include "dump/schema_file.h"
#include "format/format.h"
#include "format/schema.h"
#include "merge/schema.h"

struct statement {
	const char *text;
	const char *key;     /* the same for two spellings of it, and mostly after a change */
	const char *subject; /* the first object that it names */
	struct statement *older, *newer; /* itself in the text before, and in the one after */
	bool is_left_out;                /* by the load, so that only the file knows its place */
};

struct spelling {
	td_pool pool;
	const td_stand_ins *stand_ins;
	td_buf file, base, fresh; /* of struct statement */
	td_buf *reading;
	td_list touched; /* the subjects of what changed, for TD_BY_OBJECT */
};

static size_t length_without_comma(const char *line)
{
	size_t len = strcspn(line, "\n");

	return len - (len && line[len - 1] == ',');
}

static const char *next_line(const char *line)
{
	line += strcspn(line, "\n");
	return line + (*line == '\n');
}

/* The lines that a newer version adds by itself, and with no other line giving way. */
static bool may_be_spelling(const char *line)
{
	const char *rest = td_starts_with(line, "    CONSTRAINT ") ? strstr(line, " NOT NULL ")
	                                                           : line + strspn(line, " ") - 1;

	return *line == ' ' && rest && rest < next_line(line) &&
	       (td_starts_with(rest, " NOT NULL ") || td_starts_with(rest, " multirange_type_name"));
}

bool td_only_adds(const td_buf *file, const td_buf *fresh)
{
	const char *old = td_schema_definitions(file);

	for (const char *line = td_schema_definitions(fresh); *line; line = next_line(line)) {
		size_t len = length_without_comma(line);

		if (len == length_without_comma(old) && !memcmp(line, old, len))
			old = next_line(old);
		else if (may_be_spelling(line))
			return false;
	}
	return !*old;
}

static bool is_word(const td_tokens *tokens, const td_token *token, const char *word)
{
	return td_token_is(tokens->text, token, word);
}

/* Versions differ in which privileges there are, so those are no part of it. */
static const char *key_of(td_tokens tokens, td_pool *pool)
{
	bool is_grant =
	    is_word(&tokens, tokens.next, "grant") || is_word(&tokens, tokens.next, "revoke") ||
	    td_tokens_accept(&(td_tokens){tokens.text, tokens.next, tokens.end}, "alter default");
	bool skipping = false;
	td_buf key = {0};
	const char *text;

	for (const td_token *token = tokens.next; token < tokens.end; token++) {
		if (!is_grant && (is_word(&tokens, token, "(") || is_word(&tokens, token, "as") ||
		                  is_word(&tokens, token, "default")))
			break;
		skipping &= !is_word(&tokens, token, "on");
		if (!skipping)
			td_buf_addf(&key, "%.*s ", (int)(token->end - token->start),
			            tokens.text + token->start);
		skipping |= is_word(&tokens, token, "grant") || is_word(&tokens, token, "revoke");
	}
	text = td_pool_take(pool, &key);
	td_buf_free(&key);
	return text;
}

static const char *subject_of(td_tokens tokens, td_pool *pool)
{
	const td_token *first = tokens.next, *last = first;

	if (td_tokens_find(&tokens, ".") && tokens.next < tokens.end && tokens.next - 1 > first) {
		first = tokens.next - 2;
		last = tokens.next;
	}
	return td_pool_strndup(pool, tokens.text + first->start, last->end - first->start);
}

static int take_statement(const td_item *item, void *context, tdata_error *err)
{
	struct spelling *spelling = context;
	td_pool *pool = &spelling->pool;
	struct statement statement;

	(void)err;
	if (item->kind != TD_ITEM_STATEMENT ||
	    (item->statement.kind == TD_SQL_SET &&
	     strcmp(item->statement.name, "default_table_access_method") != 0))
		return 0;
	statement = (struct statement){td_pool_strndup(pool, item->text, item->len),
	                               key_of(item->tokens, pool), subject_of(item->tokens, pool)};
	TD_EACH (const td_stand_in, left_out, &spelling->stand_ins->items)
		statement.is_left_out |=
		    td_is_left_out_statement(left_out) && !strcmp(left_out->stated, statement.text);
	if (!statement.is_left_out || spelling->reading == &spelling->file)
		TD_PUSH(spelling->reading, statement);
	return 0;
}

static int read_statements(struct spelling *spelling, td_buf *statements, const td_buf *text,
                           tdata_error *err)
{
	spelling->reading = statements;
	if (td_read_items(td_source_from_memory(td_buf_str(text), text->len, "the schema", err),
	                  take_statement, spelling, NULL, err))
		return -1;
	return td_buf_check(statements, err);
}

struct entry {
	const char *name;
	struct statement *statement;
};

static int compare_entries(const void *a, const void *b)
{
	const struct entry *x = a, *y = b;
	int order = strcmp(x->name, y->name);

	return order ? order : (x->statement > y->statement) - (x->statement < y->statement);
}

static void list_unpaired(td_buf *entries, const td_buf *statements, bool are_older, bool by_text)
{
	TD_EACH (struct statement, statement, statements) {
		struct entry entry = {by_text ? statement->text : statement->key, statement};

		if (!(are_older ? statement->newer : statement->older) && !statement->is_left_out)
			TD_PUSH(entries, entry);
	}
	td_buf_sort(entries, sizeof(struct entry), compare_entries);
}

/* Equal texts first, and then equal keys; several of a kind in their order. */
static void pair(struct spelling *spelling, const td_buf *older, const td_buf *newer)
{
	for (int by_text = 1; by_text >= 0; by_text--) {
		td_buf olds = {0}, news = {0};

		list_unpaired(&olds, older, true, by_text);
		list_unpaired(&news, newer, false, by_text);
		for (size_t i = 0, j = 0;
		     i < TD_LENGTH(&olds, struct entry) && j < TD_LENGTH(&news, struct entry);) {
			const struct entry *old = &TD_ITEMS(&olds, struct entry)[i],
			                   *new = &TD_ITEMS(&news, struct entry)[j];
			int order = strcmp(old->name, new->name);

			if (!order) {
				old->statement->newer = new->statement;
				new->statement->older = old->statement;
			}
			i += order <= 0;
			j += order >= 0;
		}
		spelling->pool.failed |= olds.failed || news.failed;
		td_buf_free(&olds);
		td_buf_free(&news);
	}
}

static bool same(const struct statement *a, const struct statement *b)
{
	return a && b && !strcmp(a->text, b->text);
}

static void find_touched(struct spelling *spelling)
{
	TD_EACH (const struct statement, statement, &spelling->base)
		if (!same(statement, statement->newer))
			td_list_add(&spelling->pool, &spelling->touched, statement->subject);
	TD_EACH (const struct statement, statement, &spelling->fresh)
		if (!statement->older)
			td_list_add(&spelling->pool, &spelling->touched, statement->subject);
}

/* NULL where the file says the same within another statement. */
static const char *spelling_of(struct spelling *spelling, const struct statement *fresh)
{
	const struct statement *base = fresh->older, *file = base ? base->older : NULL;
	const char *table;

	if (!base || same(file, base) || td_list_has(&spelling->touched, fresh->subject))
		return fresh->text;
	if (same(base, fresh))
		return file ? file->text : NULL;
	table =
	    file ? td_merge_table_lines(base->text, file->text, fresh->text, &spelling->pool) : NULL;
	return table ? table : fresh->text;
}

/* Those that only the file has, up to the next that has a place of its own. */
static void add_followers(td_buf *out, const struct spelling *spelling, size_t from)
{
	const struct statement *file = TD_ITEMS(&spelling->file, struct statement);

	for (size_t i = from; i < TD_LENGTH(&spelling->file, struct statement) &&
	                      !(file[i].newer && file[i].newer->newer);
	     i++)
		if (!file[i].newer &&
		    (file[i].is_left_out || !td_list_has(&spelling->touched, file[i].subject)))
			td_buf_addf(out, "\n%s;\n", file[i].text);
}

static void add_definitions(td_buf *out, struct spelling *spelling)
{
	add_followers(out, spelling, 0);
	TD_EACH (const struct statement, fresh, &spelling->fresh) {
		const char *text = spelling_of(spelling, fresh);

		if (text)
			td_buf_addf(out, "\n%s;\n", text);
		if (fresh->older && fresh->older->older)
			add_followers(
			    out, spelling,
			    (size_t)(fresh->older->older - TD_ITEMS(&spelling->file, struct statement)) + 1);
	}
	td_buf_adds(out, TD_SCHEMA_END);
}

int td_carry_spelling(td_buf *out, const td_buf *file, const td_buf *base, const td_buf *fresh,
                      const td_properties *properties, td_grain grain, tdata_error *err)
{
	struct spelling spelling = {.stand_ins = &properties->stand_ins};
	int status = -1;

	td_schema_write_start(out, properties);
	if (!strcmp(td_schema_definitions(base), td_schema_definitions(fresh))) {
		td_buf_adds(out, td_schema_definitions(file));
		return td_buf_check(out, err);
	}
	if (!read_statements(&spelling, &spelling.file, file, err) &&
	    !read_statements(&spelling, &spelling.base, base, err) &&
	    !read_statements(&spelling, &spelling.fresh, fresh, err)) {
		pair(&spelling, &spelling.file, &spelling.base);
		pair(&spelling, &spelling.base, &spelling.fresh);
		if (grain == TD_BY_OBJECT)
			find_touched(&spelling);
		add_definitions(out, &spelling);
		status = td_pool_check(&spelling.pool, err) || td_buf_check(out, err)
		             ? -1
		             : !td_buf_equal(out, fresh);
	}
	td_buf_free(&spelling.file);
	td_buf_free(&spelling.base);
	td_buf_free(&spelling.fresh);
	td_pool_free(&spelling.pool);
	return status;
}
