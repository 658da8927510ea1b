-- include: schema/runtime/sieve.sql

-- Records: rows written as JSON, with children nested and references by value.

-- The rows that the records of one run stand for. It is empty between runs.
CREATE UNLOGGED TABLE tdata.placed (
    key      uuid NOT NULL, -- see tdata.row_key()
    place    text,
    content  jsonb, -- NULL if other records may stand for the row too
    inserted boolean NOT NULL DEFAULT false
);
CREATE INDEX ON tdata.placed (key, inserted);
GRANT SELECT, INSERT, DELETE ON tdata.placed TO PUBLIC; -- for tdata.act_as()

-- SQL for the key of a row, which is the jsonb j: by its primary key if there is one, as triggers may change the rest.
CREATE FUNCTION tdata.key_expression(target regclass) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format('md5(%L || jsonb_build_array(%s)::text)::uuid', coalesce(pg_partition_root(target), target)::oid, coalesce((
        SELECT string_agg(format('j -> %L', name), ', ') FROM pg_catalog.pg_constraint, unnest(tdata.column_names(target, conkey)) AS name
        WHERE conrelid = target AND contype = 'p'), 'j'));
END $$;

CREATE FUNCTION tdata.row_key(target regclass, stored jsonb) RETURNS uuid LANGUAGE plpgsql STABLE AS $$
DECLARE
    key uuid;
BEGIN
    EXECUTE format('SELECT %s FROM (SELECT $1) AS one (j)', tdata.key_expression(target)) INTO key USING stored;
    RETURN key;
END $$;

-- The fields that hold children.
CREATE FUNCTION tdata.nested(target regclass, record jsonb) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT record @? 'strict $.* ? (@.type() == "array")' THEN
        RETURN '{}';
    END IF;
    RETURN ARRAY(SELECT key FROM jsonb_each(record) WHERE jsonb_typeof(value) = 'array'
                 EXCEPT SELECT name FROM tdata.columns WHERE rel = target ORDER BY 1);
END $$;

-- SQL for "t is the row that one of these fields' unique values names", or NULL if they give none.
CREATE FUNCTION tdata.identifying(target regclass, fields jsonb) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN string_agg(format('(%s) = (SELECT %1$s FROM %s %s)%s', terms, tdata.typed_rows(target, fields, 'jsonb_build_array($1)'),
                             'WHERE ' || condition, ' AND ' || condition), ' OR ')
    FROM pg_catalog.pg_index, pg_get_expr(indpred, indrelid) AS condition,
         LATERAL (SELECT string_agg(pg_get_indexdef(indexrelid, n, false), ', ') FROM generate_series(1, indnkeyatts) AS n) AS key (terms)
    WHERE indrelid = target AND indisunique
      AND jsonb_strip_nulls(fields) ?& tdata.column_names(target, (indkey::int2[])[0:indnkeyatts - 1])
      AND fields ?& tdata.column_names(target, ARRAY(
          SELECT refobjsubid::int2 FROM pg_catalog.pg_depend
          WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = indexrelid AND refobjid = target
            AND (indexprs IS NOT NULL OR indpred IS NOT NULL)));
END $$;

CREATE FUNCTION tdata.table_of(record jsonb, fallback text) RETURNS regclass LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF jsonb_typeof(record) <> 'object' THEN
        RAISE invalid_parameter_value USING MESSAGE = 'a record must be a JSON object';
    ELSIF record ?| '{table,doctype}' THEN
        RETURN tdata.require_table(coalesce(record ->> 'table', record ->> 'doctype'));
    END IF;
    RETURN tdata.find_table(fallback);
END $$;

-- The table of the children under `field`, and the columns that tie one to its parent.
CREATE FUNCTION tdata.place_child(above regclass, above_row jsonb, above_name text, field text, record jsonb,
                                  OUT target regclass, OUT ties jsonb) LANGUAGE plpgsql STABLE AS $$
DECLARE
    links tdata.foreign_keys[];
BEGIN
    target := tdata.table_of(record, field);
    links := ARRAY(SELECT k FROM tdata.foreign_keys AS k JOIN pg_catalog.pg_class AS c ON c.oid = child
                   WHERE parent = above AND NOT c.relispartition AND NOT record ?| (columns || ARRAY(SELECT regexp_replace(unnest(columns), '_id$', '')))
                     AND coalesce(child = target, right(relname, length(field) + 1) = '_' || field));
    IF cardinality(links) = 1 THEN
        target := (links[1]).child;
        ties := tdata.link('[{}]', (links[1]).columns, jsonb_build_array(above_row), (links[1]).parent_columns) -> 0;
    ELSIF links = '{}' AND EXISTS (SELECT FROM tdata.columns WHERE rel = target AND name = 'parenttype') THEN
        -- Frappe's child tables have no foreign key.
        ties := jsonb_build_object('parent', above_row -> 'name', 'parenttype', above_name, 'parentfield', field);
    ELSE
        PERFORM tdata.bad_field(field, format('%s has no such column, and no one table of that name refers to it by one key', above),
                                tdata.suggest_field(above, field)
                                || 'Name the children''s table in each of them, and give the references that do not lead to their parent.');
    END IF;
END $$;

-- The server's message for a bad value names no column, so each is tried alone.
CREATE FUNCTION tdata.check_values(target regclass, fields jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    field text;
BEGIN
    FOR field IN SELECT jsonb_object_keys(fields) LOOP
        EXECUTE 'SELECT count(r) FROM ' || tdata.typed_rows(target, jsonb_build_object(field, 0), 'jsonb_build_array($1)') USING fields;
    END LOOP;
EXCEPTION WHEN data_exception OR check_violation OR not_null_violation THEN
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('field "%s": %s', field, SQLERRM);
END $$;

-- The record's own columns, with references looked up.
CREATE FUNCTION tdata.fields_of(target regclass, record jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    fields jsonb := tdata.resolve(target, record - CASE WHEN record ? 'table' THEN 'table' ELSE 'doctype' END - tdata.nested(target, record));
BEGIN
    PERFORM tdata.check_values(target, fields);
    RETURN fields;
END $$;

-- The rows that have one of the record's unique values. With no such value, those that had all its
-- values before this run: `wanted` of them, from the `twins`th on.
CREATE FUNCTION tdata.existing(target regclass, fields jsonb, identity text, twins bigint, wanted bigint DEFAULT 1)
RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
BEGIN
    IF identity IS NOT NULL THEN
        RETURN QUERY EXECUTE format('SELECT to_jsonb(t.*) FROM %s AS t WHERE %s', target, identity) USING fields;
    ELSIF twins IS NOT NULL THEN
        -- In the order that they went in, so that each twin finds its own children.
        RETURN QUERY EXECUTE format(
            'SELECT j FROM (SELECT to_jsonb(t.*) %1$s ORDER BY %3$s t.ctid) AS alike (j) '
            'WHERE NOT EXISTS (SELECT FROM tdata.placed WHERE key = %2$s AND inserted OFFSET 0) OFFSET $2 - 1 LIMIT $3',
            tdata.sifted(target, fields, false), tdata.key_expression(target),
            (SELECT string_agg(format('t.%I,', name), ' ' ORDER BY attnum) FROM pg_catalog.pg_constraint JOIN tdata.columns ON rel = conrelid
             WHERE conrelid = target AND contype = 'p' AND attnum = ANY (conkey) AND category = 'N')) USING fields, twins, wanted;
    END IF;
END $$;

-- tdata.existing() for `wanted` identical records, with a JSON null for each that is new. None if
-- they have a unique value.
CREATE FUNCTION tdata.rows_of_twins(target regclass, record jsonb, twins bigint, wanted bigint) RETURNS SETOF jsonb
LANGUAGE plpgsql AS $$
DECLARE
    fields jsonb := tdata.fields_of(target, record);
BEGIN
    IF tdata.identifying(target, fields) IS NULL THEN
        RETURN QUERY SELECT coalesce(j, 'null')
            FROM ROWS FROM (tdata.existing(target, fields, NULL, twins, wanted), generate_series(1, wanted)) AS padded (j, n);
    END IF;
END $$;

-- Deletes the rows at these addresses, unless that would reach other rows.
CREATE FUNCTION tdata.delete_children(target regclass, ties jsonb, addresses text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    doomed text := tdata.matching(target, ties) || ' AND concat(t.tableoid, t.ctid) = ANY ($2)';
    k record;
    referring bigint;
    reached text[];
BEGIN
    FOR k IN SELECT child, (SELECT string_agg(quote_ident(c), ', ') FROM unnest(columns) AS c) AS ours,
                           (SELECT string_agg('t.' || quote_ident(c), ', ') FROM unnest(parent_columns) AS c) AS theirs
             FROM tdata.foreign_keys AS f
             WHERE (parent = target OR parent IN (SELECT pg_partition_ancestors(target) UNION SELECT relid FROM pg_partition_tree(target)))
               AND EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = child AND conname = f.name AND conparentid = 0)
             ORDER BY child::text, name LOOP
        EXECUTE format('SELECT count(*) FROM %s AS referrer WHERE (%s) IN (SELECT %s %s) AND concat(tableoid, ctid) <> ALL ($2)',
                       k.child, k.ours, k.theirs, doomed) INTO referring USING ties, addresses;
        IF referring > 0 THEN
            reached := reached || format('%s in %s (%s)', referring, k.child, k.ours);
        END IF;
    END LOOP;
    IF reached IS NOT NULL THEN
        RAISE dependent_objects_still_exist USING
            MESSAGE = format('cannot delete the rows of %s that it no longer lists, as other rows refer to them: %s',
                             target, array_to_string(reached, ', ')),
            HINT = 'Give a changed child its key, so that it is rewritten in place; or delete the referring rows first.';
    END IF;
    EXECUTE format('DELETE FROM %s WHERE concat(tableoid, ctid) = ANY ($1)', target) USING addresses;
END $$;

-- Pairs `children`, which have these `ties` to one parent, with the rows that it has, and deletes the
-- rows that no record stands for. Returns the rows by their children's labels.
CREATE FUNCTION tdata.match_children(target regclass, ties jsonb, children jsonb[]) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    candidates text := 'SELECT concat(t.tableoid, t.ctid) AS address, to_jsonb(t.*) AS j ';
    is_placed text := format('EXISTS (SELECT FROM tdata.placed WHERE key = %s OFFSET 0)', tdata.key_expression(target));
    child jsonb;
    resolved jsonb[] := '{}';
    label text;
    fields jsonb;
    identity text;
    previous text;
    hits jsonb[];
    turn int;
    taken text[] := '{}';
    matches jsonb[] := '{}';
    detail text;
    hint text;
BEGIN
    FOREACH child IN ARRAY children LOOP
        BEGIN
            resolved := resolved || jsonb_build_array(child -> 'label', tdata.fields_of(target, child -> 'record'));
        EXCEPTION WHEN foreign_key_violation THEN
            CONTINUE; -- It refers to a row that is yet to come, so it is new.
        WHEN OTHERS THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
            RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('%s: %s', child ->> 'label', SQLERRM), DETAIL = detail, HINT = hint;
        END;
    END LOOP;
    -- Those that say the most choose first, or a vaguer one could take their row.
    FOR label, fields, identity IN
        SELECT c ->> 0, c -> 1, condition FROM unnest(resolved) WITH ORDINALITY AS listed (c, n), tdata.identifying(target, c -> 1) AS condition
        ORDER BY condition IS NULL, (SELECT count(*) FROM jsonb_object_keys(c -> 1)) DESC, n
    LOOP
        -- Identical children share one search.
        IF fields::text IS DISTINCT FROM previous THEN
            EXECUTE format('SELECT array_agg(to_jsonb(c) ORDER BY %s, j) FROM (%s) AS c WHERE address <> ALL ($2)', is_placed,
                           candidates || CASE WHEN identity IS NULL THEN tdata.sifted(target, fields, true)
                                              ELSE format('FROM %s AS t WHERE %s', target, identity) END)
            INTO hits USING fields, taken;
            previous := fields;
            turn := 1;
        END IF;
        IF turn <= cardinality(hits) AND (identity IS NULL OR cardinality(hits) = 1) THEN
            taken := taken || (hits[turn] ->> 'address');
            matches := matches || jsonb_build_array(label, hits[turn] -> 'j');
            turn := turn + 1;
        END IF;
    END LOOP;
    EXECUTE format('SELECT array_agg(address) FROM (%s OFFSET 0) AS c WHERE address <> ALL ($2) AND NOT %s',
                   candidates || tdata.sifted(target, ties, true), is_placed) INTO taken USING ties, taken;
    IF taken IS NOT NULL THEN
        PERFORM tdata.delete_children(target, ties, taken);
    END IF;
    RETURN (SELECT coalesce(jsonb_object_agg(m ->> 0, m -> 1), '{}') FROM unnest(matches) AS m);
END $$;

CREATE FUNCTION tdata.put_children(above regclass, above_row jsonb, record jsonb, place text, force boolean, replacing boolean)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    c record;
    label text;
    children jsonb[] := '{}';
    child jsonb;
    matches jsonb := '{}';
    hint text;
    detail text;
BEGIN
    FOR c IN SELECT * FROM unnest(tdata.nested(above, record)) AS field,
                           jsonb_array_elements(record -> field) WITH ORDINALITY AS each_child (given, n) LOOP
        label := format('"%s" %s', c.field, c.n);
        SELECT jsonb_build_object('label', label, 'table', target::oid, 'ties', ties, 'record', c.given || ties) INTO child
        FROM tdata.place_child(above, above_row, coalesce(record ->> 'doctype', above::text), c.field, c.given);
        children := children || child;
    END LOOP;
    label := NULL;
    FOR c IN SELECT (e ->> 'table')::oid AS target, e -> 'ties' AS ties, array_agg(e) AS listed
             FROM unnest(children) AS e WHERE replacing GROUP BY 1, 2 ORDER BY 1, 2 LOOP
        matches := matches || tdata.match_children(c.target, c.ties, c.listed);
    END LOOP;
    FOREACH child IN ARRAY children LOOP
        label := child ->> 'label';
        PERFORM tdata.put_record((child ->> 'table')::oid, child -> 'record', place || ': ' || label, force, NULL, matches -> label);
    END LOOP;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = concat_ws(': ', label, SQLERRM), DETAIL = detail, HINT = hint;
END $$;

-- Returns inserted, kept or rewritten. A record with no unique value is the row `stored` if that is
-- given, and otherwise as tdata.existing() says; with `twins` NULL it is new.
CREATE FUNCTION tdata.put_record(target regclass, record jsonb, place text, force boolean, twins bigint, stored jsonb)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    fields jsonb := tdata.fields_of(target, record);
    children jsonb := (SELECT jsonb_object_agg(field, record -> field) FROM unnest(tdata.nested(target, record)) AS field);
    whole jsonb := fields || coalesce(children, '{}');
    identity text := tdata.identifying(target, fields);
    alike jsonb[] := ARRAY(SELECT tdata.existing(target, fields, identity, twins));
    identified boolean := identity IS NOT NULL;
    existed boolean;
    rival text;
BEGIN
    stored := CASE WHEN identified THEN alike[1] ELSE coalesce(stored, alike[1]) END;
    existed := stored IS NOT NULL;
    IF existed AND identified THEN
        SELECT p.place INTO rival FROM unnest(alike) AS j, tdata.row_key(target, j) AS its,
             LATERAL (SELECT * FROM tdata.placed WHERE key = its OFFSET 0) AS p WHERE p.content <> whole;
        IF FOUND THEN
            RAISE unique_violation USING MESSAGE = format('it has the same key or unique value in %s as a different record (%s)', target, rival),
                HINT = 'Give each its own value, or merge the two records.';
        END IF;
    END IF;
    IF existed AND NOT force THEN
        INSERT INTO tdata.placed SELECT tdata.row_key(target, stored), place, whole WHERE identified;
        RETURN 'kept';
    ELSIF NOT existed THEN
        EXECUTE tdata.insert_statement(target, jsonb_build_array(
            tdata.number_series(target, jsonb_build_array(tdata.configured(target, NULL) - ARRAY(SELECT jsonb_object_keys(fields)))) -> 0 || fields))
        INTO stored;
        PERFORM tdata.count_insert(target) WHERE stored IS NOT NULL;
        IF EXISTS (SELECT FROM tdata.columns WHERE rel = target AND fields ? name AND has_default AND category = 'N') THEN
            PERFORM tdata.advance_sequences(ARRAY[target]);
        END IF;
    ELSIF identity IS NOT NULL THEN
        -- Only what differs, as an identity column cannot be set even to itself.
        identity := (SELECT format('UPDATE %s AS t SET (%s) = (SELECT %2$s FROM %s) WHERE %s RETURNING to_jsonb(t.*)', target,
                                   string_agg(quote_ident(key), ', '), tdata.typed_rows(target, fields, 'jsonb_build_array($1)'), identity)
                     FROM jsonb_each(fields) WHERE value #>> '{}' IS DISTINCT FROM stored ->> key HAVING count(*) > 0);
        IF identity IS NOT NULL THEN
            EXECUTE identity INTO stored USING fields;
        END IF;
    END IF;
    INSERT INTO tdata.placed VALUES (tdata.row_key(target, stored), place, CASE WHEN identified OR NOT existed THEN whole END, NOT existed);
    IF children IS NOT NULL THEN
        PERFORM tdata.put_children(target, stored, record, place, force, existed);
    END IF;
    RETURN CASE WHEN existed THEN 'rewritten' ELSE 'inserted' END;
END $$;
