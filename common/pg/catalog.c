#include "pg/catalog.h"

#include <stdlib.h>

#include "format/quote.h"
#include "queries.h"

void td_catalog_free(td_catalog *catalog)
{
	td_pool_free(&catalog->pool);
	*catalog = (td_catalog){0};
}

static int compare_oid(const void *oid, const void *relation)
{
	Oid a = *(const Oid *)oid, b = ((const td_relation *)relation)->oid;

	return (a > b) - (a < b);
}

static int compare_names(const void *a, const void *b)
{
	const td_relation *x = *(td_relation *const *)a, *y = *(td_relation *const *)b;
	int order = strcmp(x->schema, y->schema);

	return order ? order : strcmp(x->name, y->name);
}

td_relation *td_catalog_find_oid(const td_catalog *catalog, const char *oid)
{
	Oid key = (Oid)strtoul(oid, NULL, 10);

	return bsearch(&key, catalog->relations, catalog->count, sizeof(td_relation), compare_oid);
}

td_relation *td_catalog_find(const td_catalog *catalog, const char *schema, const char *name)
{
	td_relation *key = &(td_relation){.schema = schema, .name = name}, **found;

	if (schema) {
		found =
		    bsearch(&key, catalog->by_name, catalog->count, sizeof(td_relation *), compare_names);
		return found ? *found : NULL;
	}
	for (size_t i = 0; i < catalog->count; i++)
		if (catalog->relations[i].on_search_path && !strcmp(catalog->relations[i].name, name))
			return &catalog->relations[i];
	return NULL;
}

const td_column *td_find_column(const td_relation *table, const char *name)
{
	for (size_t i = 0; i < table->column_count; i++)
		if (!strcmp(table->columns[i].name, name))
			return &table->columns[i];
	return NULL;
}

static td_column *column_numbered(const td_relation *table, long number)
{
	for (size_t i = 0; i < table->column_count; i++)
		if (table->columns[i].number == number)
			return &table->columns[i];
	return NULL;
}

const td_relation *td_root_of(const td_relation *relation)
{
	while (relation->parent)
		relation = relation->parent;
	return relation;
}

static const char *text_at(td_catalog *catalog, const PGresult *result, int row, int column)
{
	return PQgetisnull(result, row, column)
	           ? NULL
	           : td_pool_strdup(&catalog->pool, PQgetvalue(result, row, column));
}

static void take_relations(td_catalog *catalog, const PGresult *result)
{
	int count = PQntuples(result);
	td_buf sql = {0};

	catalog->relations = td_pool_array(&catalog->pool, (size_t)count, sizeof(td_relation));
	catalog->by_name = td_pool_array(&catalog->pool, (size_t)count, sizeof(td_relation *));
	if (!catalog->relations || !catalog->by_name)
		return;
	catalog->count = (size_t)count;
	for (int i = 0; i < count; i++) {
		td_relation *relation = catalog->by_name[i] = &catalog->relations[i];

		*relation = (td_relation){.oid = (Oid)strtoul(PQgetvalue(result, i, 0), NULL, 10),
		                          .schema = text_at(catalog, result, i, 1),
		                          .name = text_at(catalog, result, i, 2),
		                          .kind = *PQgetvalue(result, i, 3),
		                          .in_extension = td_value_true(result, i, 5),
		                          .extension_filter = text_at(catalog, result, i, 6),
		                          .schema_usable = td_value_true(result, i, 7),
		                          .readable = td_value_true(result, i, 8),
		                          .rows_hidden = td_value_true(result, i, 9),
		                          .on_search_path = td_value_true(result, i, 10),
		                          .is_heap = td_value_true(result, i, 11)};
		td_add_qualified(&sql, relation->schema, relation->name);
		relation->sql = td_pool_take(&catalog->pool, &sql);
	}
	for (int i = 0; i < count; i++)
		catalog->relations[i].parent = td_catalog_find_oid(catalog, PQgetvalue(result, i, 4));
	qsort(catalog->by_name, catalog->count, sizeof(td_relation *), compare_names);
	td_buf_free(&sql);
}

static void take_columns(td_catalog *catalog, const PGresult *result)
{
	td_column *columns = td_pool_array(&catalog->pool, (size_t)PQntuples(result), sizeof(*columns));

	for (int i = 0; columns && i < PQntuples(result); i++) {
		td_relation *table = td_catalog_find_oid(catalog, PQgetvalue(result, i, 0));

		if (!table)
			continue;
		if (!table->column_count++)
			table->columns = &columns[i];
		columns[i] = (td_column){.number = (int)strtol(PQgetvalue(result, i, 1), NULL, 10),
		                         .name = text_at(catalog, result, i, 2),
		                         .type = text_at(catalog, result, i, 7),
		                         .kind = *PQgetvalue(result, i, 3),
		                         .generated = td_value_true(result, i, 4),
		                         .identity_always = td_value_true(result, i, 5),
		                         .not_null = td_value_true(result, i, 6)};
	}
}

static void take_sequence_links(td_catalog *catalog, const PGresult *result)
{
	td_sequence_user *users =
	    td_pool_array(&catalog->pool, (size_t)PQntuples(result), sizeof(*users));

	for (int i = 0; users && i < PQntuples(result); i++) {
		td_relation *sequence = td_catalog_find_oid(catalog, PQgetvalue(result, i, 0));
		td_relation *table = td_catalog_find_oid(catalog, PQgetvalue(result, i, 1));
		td_column *column;

		if (!sequence || !table || !td_is_table(table))
			continue;
		users[i] = (td_sequence_user){sequence->users, table, td_value_true(result, i, 3)};
		sequence->users = &users[i];
		column = column_numbered(table, strtol(PQgetvalue(result, i, 2), NULL, 10));
		/* A default may call on several; the choice must not depend on the order of rows. */
		if (column && td_value_true(result, i, 4) &&
		    (!column->sequence || strcmp(sequence->sql, column->sequence->sql) < 0))
			column->sequence = sequence;
	}
}

static td_list column_names(td_catalog *catalog, const td_relation *table, char *numbers)
{
	td_list names = {0};
	const td_column *column;

	while (table && *numbers && (column = column_numbered(table, strtol(numbers, &numbers, 10))))
		td_list_add(&catalog->pool, &names, column->name);
	return names;
}

static void take_keys(td_catalog *catalog, const PGresult *result)
{
	td_key *keys = td_pool_array(&catalog->pool, (size_t)PQntuples(result), sizeof(*keys));

	for (int i = 0; keys && i < PQntuples(result); i++) {
		td_relation *table = td_catalog_find_oid(catalog, PQgetvalue(result, i, 0));
		td_relation *referenced = td_catalog_find_oid(catalog, PQgetvalue(result, i, 3));

		if (!table || !td_is_table(table) || (*PQgetvalue(result, i, 1) == 'f' && !referenced))
			continue;
		keys[i] = (td_key){table->keys,
		                   *PQgetvalue(result, i, 1),
		                   column_names(catalog, table, PQgetvalue(result, i, 2)),
		                   referenced,
		                   column_names(catalog, referenced, PQgetvalue(result, i, 4)),
		                   td_value_true(result, i, 5),
		                   td_value_true(result, i, 6)};
		table->keys = &keys[i];
	}
}

static void take_inherited_columns(td_catalog *catalog, const PGresult *result)
{
	for (int i = 0; i < PQntuples(result); i++) {
		td_relation *table = td_catalog_find_oid(catalog, PQgetvalue(result, i, 0));
		const td_column *column = table ? td_find_column(table, PQgetvalue(result, i, 1)) : NULL;

		if (column)
			td_list_add(&catalog->pool, &table->reload_order, column->name);
	}
}

enum {
	RELATIONS,
	COLUMNS,
	FIRST_OF_KEYS,
	MOST_FIELDS = 8
};

static const struct step {
	const char *sql;
	void (*take)(td_catalog *, const PGresult *);
} steps[] = {{td_sql_relations, take_relations},
             {td_sql_columns, take_columns},
             {td_sql_sequence_links, take_sequence_links},
             {td_sql_inherited_columns, take_inherited_columns},
             {td_sql_keys, take_keys}};

/* As the numbers of rows and fields, and then each value with its NUL. NULL becomes "". */
static void store(td_buf *out, const PGresult *result)
{
	int size[] = {PQntuples(result), PQnfields(result)};

	TD_PUSH(out, size);
	for (int row = 0; row < size[0]; row++)
		for (int field = 0; field < size[1]; field++)
			td_buf_add(out, PQgetvalue(result, row, field),
			           (size_t)PQgetlength(result, row, field) + 1);
}

static PGresult *restore(const td_buf *stored, size_t *at, tdata_error *err)
{
	PGresult *result = PQmakeEmptyPGresult(NULL, PGRES_TUPLES_OK);
	PGresAttDesc fields[MOST_FIELDS] = {{0}};
	int size[2];
	bool fine;

	memcpy(size, stored->data + *at, sizeof(size));
	*at += sizeof(size);
	fine = result && size[1] <= MOST_FIELDS && PQsetResultAttrs(result, size[1], fields);
	for (int i = 0; fine && i < size[0] * size[1]; i++) {
		size_t len = strlen(stored->data + *at);

		fine = PQsetvalue(result, i / size[1], i % size[1], stored->data + *at, (int)len);
		*at += len + 1;
	}
	if (fine)
		return result;
	PQclear(result);
	td_out_of_memory(err);
	return NULL;
}

static int run_steps(td_catalog *catalog, PGconn *conn, size_t first, size_t end, td_buf *answers,
                     tdata_error *err)
{
	bool is_stored = answers && answers->len;
	size_t at = 0;

	for (const struct step *step = steps + first; step < steps + end; step++) {
		PGresult *result =
		    is_stored ? restore(answers, &at, err) : td_query(conn, err, step->sql, NULL);

		if (!result)
			return -1;
		step->take(catalog, result);
		if (answers && !is_stored)
			store(answers, result);
		PQclear(result);
		if (td_pool_check(&catalog->pool, err) || (answers && td_buf_check(answers, err)))
			return -1;
	}
	return 0;
}

int td_catalog_read(td_catalog *catalog, PGconn *conn, tdata_error *err)
{
	td_catalog_free(catalog);
	return run_steps(catalog, conn, RELATIONS, FIRST_OF_KEYS, NULL, err);
}

int td_catalog_read_keys(td_catalog *catalog, PGconn *conn, tdata_error *err)
{
	return run_steps(catalog, conn, FIRST_OF_KEYS, TD_COUNT(steps), NULL, err);
}

int td_catalog_recall(td_catalog *catalog, PGconn *conn, td_buf *answers, tdata_error *err)
{
	td_catalog_free(catalog);
	if (run_steps(catalog, conn, RELATIONS, COLUMNS, NULL, err))
		return -1;
	return run_steps(catalog, conn, COLUMNS, TD_COUNT(steps), answers, err);
}

void td_suggest_table(td_suggestion *suggestion, const td_catalog *catalog)
{
	for (size_t i = 0; i < catalog->count; i++) {
		const td_relation *table = catalog->by_name[i];

		if (td_is_table(table))
			td_suggest(suggestion, strchr(suggestion->word, '.') ? table->sql : table->name);
	}
}

void td_suggest_column(td_suggestion *suggestion, const td_relation *table)
{
	for (size_t i = 0; i < table->column_count; i++)
		td_suggest(suggestion, table->columns[i].name);
}
