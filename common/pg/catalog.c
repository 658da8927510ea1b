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
		                          .on_search_path = td_value_true(result, i, 10)};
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

static int read_part(td_catalog *catalog, PGconn *conn, const char *sql,
                     void (*take)(td_catalog *, const PGresult *), tdata_error *err)
{
	PGresult *result = td_query(conn, err, sql, NULL);

	if (!result)
		return -1;
	take(catalog, result);
	PQclear(result);
	return td_pool_check(&catalog->pool, err);
}

int td_catalog_read(td_catalog *catalog, PGconn *conn, tdata_error *err)
{
	td_catalog_free(catalog);
	if (read_part(catalog, conn, td_sql_relations, take_relations, err))
		return -1;
	return read_part(catalog, conn, td_sql_columns, take_columns, err);
}

int td_catalog_read_keys(td_catalog *catalog, PGconn *conn, tdata_error *err)
{
	if (read_part(catalog, conn, td_sql_sequence_links, take_sequence_links, err) ||
	    read_part(catalog, conn, td_sql_inherited_columns, take_inherited_columns, err))
		return -1;
	return read_part(catalog, conn, td_sql_keys, take_keys, err);
}
