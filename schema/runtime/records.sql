-- Records: rows written as JSON, with children nested and references by value.

-- SQL for "t is the row that one of these fields' unique values names", or NULL if they give none.
CREATE FUNCTION tdata.identifying(target regclass, fields jsonb) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT string_agg(format('(%s) = (SELECT %1$s FROM %s %s)%s', terms, tdata.typed_rows(target, fields, 'jsonb_build_array($1)'),
                             'WHERE ' || condition, ' AND ' || condition), ' OR ')
    FROM pg_catalog.pg_index, pg_get_expr(indpred, indrelid) AS condition,
         LATERAL (SELECT string_agg(pg_get_indexdef(indexrelid, n, false), ', ') FROM generate_series(1, indnkeyatts) AS n) AS key (terms)
    WHERE indrelid = target AND indisunique
      AND jsonb_strip_nulls(fields) ?& tdata.column_names(target, (indkey::int2[])[0:indnkeyatts - 1])
      AND fields ?& tdata.column_names(target, ARRAY(
          SELECT refobjsubid::int2 FROM pg_catalog.pg_depend
          WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = indexrelid AND refobjid = target
            AND (indexprs IS NOT NULL OR indpred IS NOT NULL)))
$$;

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
                                'Name the children''s table in each of them, and give the references that do not lead to their parent.');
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

CREATE FUNCTION tdata.put_children(above regclass, above_row jsonb, above_name text, field text, children jsonb,
                                   force boolean, replacing boolean) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    c record;
    child record;
    cleared regclass[] := '{}';
    hint text;
    detail text;
BEGIN
    FOR c IN SELECT * FROM jsonb_array_elements(children) WITH ORDINALITY AS each_child (record, n) LOOP
        BEGIN
            SELECT * INTO child FROM tdata.place_child(above, above_row, above_name, field, c.record);
            IF replacing AND child.target <> ALL (cleared) THEN
                cleared := cleared || child.target;
                EXECUTE 'DELETE' || regexp_replace(' ' || tdata.matching(child.target, child.ties), ' AS t, ', ' AS t USING ') USING child.ties;
            END IF;
            PERFORM tdata.put_record(child.target, c.record || child.ties, force, NULL);
        EXCEPTION WHEN OTHERS THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
            RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('"%s" %s: %s', field, c.n, SQLERRM), DETAIL = detail, HINT = hint;
        END;
    END LOOP;
END $$;

-- Returns inserted, kept or rewritten. A record with no unique value exists if the table has
-- `twins` rows with its values; with that NULL it is always new.
CREATE FUNCTION tdata.put_record(target regclass, record jsonb, force boolean, twins bigint) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    fields jsonb := record - CASE WHEN record ? 'table' THEN 'table' ELSE 'doctype' END;
    nested text[] := ARRAY(SELECT key FROM jsonb_each(fields) WHERE jsonb_typeof(value) = 'array'
                           EXCEPT SELECT name FROM tdata.columns WHERE rel = target ORDER BY 1);
    identity text;
    stored jsonb;
    existed boolean;
BEGIN
    fields := tdata.resolve(target, fields - nested);
    PERFORM tdata.check_values(target, fields);
    identity := tdata.identifying(target, fields);
    IF identity IS NOT NULL THEN
        EXECUTE format('SELECT to_jsonb(t.*) FROM %s AS t WHERE %s', target, identity) INTO stored USING fields;
    ELSIF twins IS NOT NULL THEN
        EXECUTE format('SELECT to_jsonb(t.*) %s OFFSET $2 - 1', tdata.matching(target, fields)) INTO stored USING fields, twins;
    END IF;
    existed := stored IS NOT NULL;
    IF existed AND NOT force THEN
        RETURN 'kept';
    ELSIF NOT existed THEN
        EXECUTE tdata.insert_statement(target, jsonb_build_array(
            tdata.number_series(target, jsonb_build_array(tdata.configured(target, NULL) - ARRAY(SELECT jsonb_object_keys(fields)))) -> 0 || fields))
        INTO stored;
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
    PERFORM tdata.put_children(target, stored, coalesce(record ->> 'doctype', target::text), field, record -> field, force, existed)
    FROM unnest(nested) AS field;
    RETURN CASE WHEN existed THEN 'rewritten' ELSE 'inserted' END;
END $$;

-- How many tables this one depends on: sorting by it puts parents first.
CREATE FUNCTION tdata.dependency_rank(target regclass) RETURNS bigint LANGUAGE sql STABLE AS $$
    WITH RECURSIVE reached (rel) AS (
        SELECT target::oid UNION SELECT confrelid FROM reached JOIN pg_catalog.pg_constraint ON conrelid = rel AND contype = 'f'
    )
    SELECT count(*) FROM reached
$$;

-- `files` is [{"name": ..., "table": the default, "records": [...]}]. Returns the counts.
CREATE FUNCTION tdata.insert_records(files jsonb, force boolean DEFAULT false) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    counts jsonb := '{"inserted": 0, "kept": 0, "rewritten": 0}';
    entries jsonb[] := '{}';
    postponed jsonb[];
    entry jsonb;
    outcome text;
    idle_rounds int := 0;
    detail text;
    hint text;
    field text;
BEGIN
    FOR entry IN
        SELECT jsonb_build_object('place', format('%s: record %s', file ->> 'name', n), 'record', record, 'table', file -> 'table')
        FROM jsonb_array_elements(files) AS file, jsonb_array_elements(file -> 'records') WITH ORDINALITY AS r (record, n)
    LOOP
        outcome := tdata.table_of(entry -> 'record', entry ->> 'table')::oid;
        IF outcome IS NULL THEN
            RAISE undefined_table USING MESSAGE = 'it names no table, and its folder is not named after one',
                HINT = 'Add a field "table".';
        END IF;
        entries := entries || (entry || jsonb_build_object('table', outcome));
    END LOOP;
    entries := ARRAY(SELECT e || jsonb_build_object('rank', rank, 'twins', row_number() OVER (PARTITION BY e -> 'table', e -> 'record' ORDER BY n))
                     FROM unnest(entries) WITH ORDINALITY AS listed (e, n), tdata.dependency_rank((e ->> 'table')::oid) AS rank
                     ORDER BY rank, n);
    -- Within a table or a cycle, a record may refer to a later one: it waits for the next round.
    -- So do the tables after it, which keeps their rows in order, unless that leads nowhere.
    WHILE entries <> '{}' LOOP
        postponed := '{}';
        FOREACH entry IN ARRAY entries LOOP
            IF idle_rounds = 0 AND entry -> 'rank' > postponed[1] -> 'rank' THEN
                postponed := postponed || entry;
                CONTINUE;
            END IF;
            BEGIN
                outcome := tdata.put_record((entry ->> 'table')::oid, entry -> 'record', force, (entry ->> 'twins')::bigint);
                counts := jsonb_set(counts, ARRAY[outcome], to_jsonb((counts ->> outcome)::int + 1));
            EXCEPTION WHEN foreign_key_violation THEN
                IF idle_rounds > 1 THEN
                    RAISE;
                END IF;
                postponed := postponed || entry;
            END;
        END LOOP;
        idle_rounds := CASE WHEN cardinality(postponed) = cardinality(entries) THEN idle_rounds + 1 ELSE 0 END;
        entries := postponed;
    END LOOP;
    RETURN counts;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, field = COLUMN_NAME;
    RAISE USING ERRCODE = SQLSTATE, DETAIL = detail, HINT = hint,
        MESSAGE = concat_ws(': ', entry ->> 'place', 'field "' || nullif(field, '') || '"', SQLERRM);
END $$;
