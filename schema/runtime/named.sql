-- Named rows. A name's condition is asked once, at the load; after that the row goes by its key.

CREATE TABLE tdata.named_rows (
    rel      regclass,
    name     text,
    identity text, -- a condition on the row t, whatever the session's settings; NULL with a `problem`
    is_keyed boolean,
    problem  text,
    line     int,
    PRIMARY KEY (rel, name)
);

CREATE VIEW tdata.names AS SELECT rel::text AS table_name, name FROM tdata.named_rows ORDER BY line, rel;
GRANT SELECT ON tdata.names TO PUBLIC;

CREATE FUNCTION tdata.rows_of(rel regclass) RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
BEGIN
    RETURN (SELECT CASE relkind WHEN 'r' THEN 'ONLY ' ELSE '' END || rel FROM pg_class WHERE oid = rel);
END $$;

-- SQL that gives a row's `identity`: its key, or for want of one all its values.
CREATE FUNCTION tdata.identifier(rel regclass, OUT expression text, OUT is_keyed boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
BEGIN
    SELECT string_agg(format('%L || quote_literal(%I::text) || %L', format('t.%I %s ', name, equals), name, '::' || type),
                      ' || '' AND '' || ' ORDER BY n)
    INTO expression FROM tdata.key_of(rel);
    is_keyed := expression IS NOT NULL;
    IF NOT is_keyed THEN
        SELECT '''true''' || coalesce(string_agg(format(' || %L || quote_nullable(%I::text) || %L',
                   format(' AND t.%I::text IS NOT DISTINCT FROM ', attname), attname,
                   format('::%s::text', format_type(atttypid, atttypmod))), ''), '')
        INTO expression FROM pg_attribute WHERE attrelid = rel AND attnum > 0 AND NOT attisdropped AND attgenerated = '';
    END IF;
END $$;

-- A table that the query reads and that has no rows, if there is one.
CREATE FUNCTION tdata.empty_source(query text) RETURNS regclass LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN (SELECT root FROM tdata.tables WHERE root IN (
                SELECT coalesce(pg_partition_root(source), source)
                FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Relation Name"))') AS node,
                     to_regclass(format('%I.%I', node ->> 'Schema', node ->> 'Relation Name')) AS source)
            GROUP BY root HAVING NOT bool_or(tdata.has_rows(rel)) ORDER BY root::text LIMIT 1);
END $$;

-- `wanted` is [{"name", "condition", "line"}]. A bad name fails only the tests that use it.
CREATE FUNCTION tdata.bind_in(rel regclass, wanted jsonb, is_subset boolean) RETURNS SETOF tdata.named_rows LANGUAGE plpgsql AS $$
DECLARE
    source CONSTANT text := tdata.rows_of(rel);
    id record := tdata.identifier(rel);
    w record;
    query text;
    identities text[];
    problem text;
BEGIN
    PERFORM tdata.reveal(rel);
    FOR w IN SELECT DISTINCT ON (name) * FROM jsonb_to_recordset(wanted) AS n (name text, condition text, line int)
             ORDER BY name, line DESC LOOP
        BEGIN
            query := format(E'SELECT ARRAY(SELECT %s FROM %s WHERE (%s\n) LIMIT 2)', id.expression, source, w.condition);
            EXECUTE query INTO identities;
            problem := coalesce(CASE WHEN is_subset THEN 'it needs ' || tdata.empty_source(query) || ', of which "only" loads no row' END,
                                CASE cardinality(identities) WHEN 0 THEN 'no row of the test data meets its condition'
                                                             WHEN 2 THEN 'several rows meet its condition' END);
        EXCEPTION WHEN OTHERS THEN
            problem := SQLERRM;
        END;
        RETURN NEXT (rel, w.name, CASE WHEN problem IS NULL THEN identities[1] END, id.is_keyed,
                     format('tdata.conf:%s: named.%s: ', w.line, w.name) || problem, w.line)::tdata.named_rows;
    END LOOP;
    RAISE SQLSTATE 'TD000';
EXCEPTION WHEN SQLSTATE 'TD000' THEN
    NULL;
END $$;

-- Call once the rows are in, under the pinned settings. tdata.state has the names, each with the
-- patterns of its "tables". The search path is the one that a dump's filters have.
CREATE FUNCTION tdata.bind_names(is_subset boolean) RETURNS void LANGUAGE plpgsql SET search_path = public AS $$
BEGIN
    DELETE FROM tdata.named_rows;
    INSERT INTO tdata.named_rows
    SELECT bound.* FROM (
        SELECT c.oid, jsonb_agg(entry) AS wanted
        FROM (SELECT tables, jsonb_agg(entry) AS entries
              FROM tdata.state, jsonb_array_elements(names) AS entry, jsonb_to_record(entry) AS e (tables text[])
              GROUP BY tables) AS sections
        JOIN (pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace)
          ON c.relkind IN ('r', 'p') AND c.oid >= 16384 AND n.nspname <> 'tdata' AND n.nspname || chr(1) || c.relname LIKE ANY (tables),
        jsonb_array_elements(entries) AS entry
        GROUP BY c.oid
    ) AS tables, tdata.bind_in(oid, wanted, is_subset) AS bound;
END $$;

-- Call before the rows under `root` get `new_values` in `columns`, which may be those of their key.
CREATE FUNCTION tdata.move_names(root regclass, columns text, new_values text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    bound tdata.named_rows;
BEGIN
    FOR bound IN SELECT * FROM tdata.named_rows WHERE root IN (rel, pg_partition_root(rel)) AND problem IS NULL LOOP
        EXECUTE format('UPDATE tdata.named_rows SET identity = coalesce((SELECT %s FROM (SELECT %s FROM %s AS t '
                           'WHERE %s AND age(xmin) <= 0 LIMIT 1) AS moved (%s)), $1) WHERE rel = $2 AND name = $3',
                       (tdata.identifier(bound.rel)).expression, new_values, tdata.rows_of(bound.rel), bound.identity, columns)
        USING bound.identity, bound.rel, bound.name;
    END LOOP;
END $$;

CREATE FUNCTION tdata.named_as_owner(target regclass, wanted text, as_text boolean) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET row_security = on AS $$
DECLARE
    bound tdata.named_rows := (SELECT named_rows FROM tdata.named_rows WHERE rel = target AND name = wanted);
    query CONSTANT text := format('SELECT to_jsonb(%s) FROM %s AS t WHERE %s LIMIT 1', CASE WHEN as_text THEN 'ROW(t.*)::text' ELSE 't.*' END,
                                  tdata.rows_of(target), bound.identity);
    answer jsonb;
BEGIN
    IF bound.name IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('table %s has no row named "%s"', target, wanted), HINT = coalesce(
            'Did you mean "' || tdata.nearest(wanted, ARRAY(SELECT name FROM tdata.named_rows WHERE rel = target ORDER BY 1)) || '"?',
            format('Name it in tdata.conf, under [table %s]: named.%s = CONDITION', target, wanted));
    ELSIF bound.problem IS NOT NULL THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = bound.problem,
            HINT = format('Correct the condition, or the data of %s; "tdata verify" checks every name.', target);
    END IF;
    IF row_security_active(target) THEN
        BEGIN
            EXECUTE query INTO answer;
        EXCEPTION WHEN OTHERS THEN
            NULL; -- a policy may want a setting that the test has not made
        END;
    END IF;
    IF answer IS NULL THEN
        PERFORM tdata.reveal(target);
        EXECUTE query INTO answer;
    END IF;
    IF answer IS NULL THEN
        RAISE no_data_found USING MESSAGE = format('the row named "%s" is no longer in %s', wanted, target),
            DETAIL = CASE WHEN bound.is_keyed THEN 'It was deleted, or its key was changed.'
                          ELSE 'It was deleted or changed, and the table has no key to follow it by.' END;
    END IF;
    RAISE SQLSTATE 'TD000';
EXCEPTION WHEN SQLSTATE 'TD000' THEN
    RETURN answer;
END $$;

CREATE FUNCTION tdata.named(table_name text, name text) RETURNS jsonb LANGUAGE sql AS $$
    SELECT tdata.named_as_owner(tdata.require_table(table_name), name, false)
$$;

-- For adapters: jsonb loses a row's types, and an error would abort the test's transaction.
CREATE FUNCTION tdata.named_row(table_name text, name text, OUT row_type text, OUT cells text, OUT code text, OUT problem text)
LANGUAGE plpgsql AS $$
DECLARE
    target regclass;
    detail text;
    hint text;
BEGIN
    target := tdata.require_table(table_name);
    row_type := (SELECT reltype::regtype FROM pg_catalog.pg_class WHERE oid = target);
    cells := tdata.named_as_owner(target, name, true) #>> '{}';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    code := SQLSTATE;
    problem := concat_ws('. ', SQLERRM, nullif(detail, ''), nullif(hint, ''));
END $$;
