-- Factories with no definitions. They keep no state: a row's number follows from the rows that the
-- table has, so the same test makes the same values after every reset.
--
-- Most tables take plain guesses, and tdata.make_rows() is quick for them. The rest is for tdata.persist().

-- include: schema/runtime/factory/guess.sql
-- include: schema/runtime/factory/patterns.sql
-- include: schema/runtime/factory/shapes.sql
-- include: schema/runtime/factory/fill.sql
-- include: schema/runtime/factory/parents.sql
-- include: schema/runtime/factory/candidates.sql
-- include: schema/runtime/factory/solve.sql
-- include: schema/runtime/factory/lessons.sql
-- include: schema/runtime/factory/persist.sql

-- Inserts the rows, and runs the `waiting` statements as part of that. Returns the rows as stored.
CREATE FUNCTION tdata.insert_rows(target regclass, rows jsonb, waiting text[]) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    stored jsonb;
BEGIN
    EXECUTE format('WITH %s made (j) AS (%s) SELECT jsonb_agg(j) FROM made',
        (SELECT string_agg(format('also_%s AS (%s),', n, statement), '') FROM unnest(waiting) WITH ORDINALITY AS w (statement, n)),
        tdata.insert_statement(target, rows, '$1')) INTO stored USING rows;
    IF jsonb_array_length(stored) IS DISTINCT FROM jsonb_array_length(rows) THEN
        RAISE triggered_action_exception USING MESSAGE = format('a trigger kept the row out of %s', target);
    END IF;
    RETURN stored;
END $$;

-- Completes and inserts `rows`. `promised` has, by table, the rows that callers above are about to
-- insert. Rows that refer to those cannot go in yet: their statements come back in `waiting`, to be
-- run as part of the caller's, since foreign keys are checked at the end of a statement.
-- `careful` also looks at column defaults and at checks between columns, which few tables need.
CREATE FUNCTION tdata.make_rows(target regclass, INOUT rows jsonb, wanted text[], promised jsonb, skip bigint, careful boolean,
                                OUT waiting text[], OUT waits_for text[]) LANGUAGE plpgsql AS $$
DECLARE
    leaf regclass := tdata.first_leaf(target);
    self text := target::oid;
    required text[] := wanted || ARRAY(SELECT name FROM tdata.columns WHERE rel = target AND not_null AND NOT has_default);
    links tdata.foreign_keys[] := ARRAY(SELECT k FROM tdata.foreign_keys AS k WHERE child = leaf AND columns && required
                                        ORDER BY cardinality(columns), name);
    k tdata.foreign_keys;
    made record;
    missing text[];
    defaulted text[];
    absent jsonb;
BEGIN
    waiting := '{}';
    waits_for := '{}';
    IF careful THEN
        defaulted := tdata.defaulted(target, rows, tdata.partition_columns(leaf));
        IF defaulted <> '{}' THEN
            rows := tdata.fill(target, rows, defaulted, skip, true);
        END IF;
        missing := tdata.defaulted(target, rows, ARRAY(SELECT unnest(columns) FROM tdata.foreign_keys WHERE child = leaf AND parent <> target));
        IF missing <> '{}' THEN
            rows := tdata.fill(target, rows, missing, skip);
        END IF;
        FOR k IN SELECT * FROM tdata.foreign_keys WHERE child = leaf AND columns && (defaulted || missing) AND parent <> target
                                                    AND NOT promised ? parent::oid::text ORDER BY cardinality(columns), name LOOP
            absent := tdata.absent_parents(k, rows);
            CONTINUE WHEN absent IS NULL;
            SELECT * INTO made FROM tdata.make_rows(k.parent, tdata.number_series(k.parent, absent), k.parent_columns,
                                                    promised || jsonb_build_object(self, jsonb_build_array(rows -> 0)), skip, careful);
            waiting := waiting || made.waiting;
            waits_for := waits_for || made.waits_for;
            -- Lest the application draw the id that the default names.
            PERFORM tdata.catch_up(k.parent, k.parent_columns, 0);
        END LOOP;
    END IF;
    missing := CASE WHEN links <> '{}' THEN ARRAY(SELECT f FROM unnest(tdata.cycle_columns(target, target)) AS f WHERE NOT rows -> 0 ? f) END;
    IF missing <> '{}' THEN
        rows := tdata.fill(target, rows, missing, skip);
    END IF;
    FOREACH k IN ARRAY links LOOP
        CONTINUE WHEN rows -> 0 ?& ARRAY(SELECT f FROM unnest(k.columns) AS f WHERE f = ANY (required));
        IF k.parent = target OR promised ? k.parent::oid::text THEN
            rows := tdata.link(rows, k.columns, coalesce(promised -> k.parent::oid::text, rows), k.parent_columns);
            waits_for := waits_for || k.parent::oid::text;
            CONTINUE;
        END IF;
        SELECT * INTO made FROM tdata.make_rows(k.parent, tdata.needed_parents(k, rows, k.columns && tdata.unique_columns(leaf)),
            k.parent_columns, promised || jsonb_build_object(self, jsonb_build_array(rows -> 0)), skip, careful);
        rows := tdata.link(rows, k.columns, made.rows, k.parent_columns);
        waiting := waiting || made.waiting;
        waits_for := waits_for || made.waits_for;
    END LOOP;
    waits_for := array_remove(waits_for, self);
    missing := ARRAY(SELECT name FROM tdata.columns WHERE rel = target AND name = ANY (required) AND NOT rows -> 0 ? name
                                                      AND (NOT has_default OR waits_for <> '{}'));
    IF missing <> '{}' THEN
        rows := tdata.fill(target, rows, missing, skip);
        IF careful THEN
            rows := tdata.put_in_order(target, rows, missing, skip);
        END IF;
    END IF;
    IF waits_for <> '{}' THEN
        waiting := waiting || tdata.insert_statement(target, rows);
        RETURN;
    END IF;
    rows := tdata.insert_rows(target, rows, waiting);
    waiting := '{}';
END $$;

CREATE FUNCTION tdata.make(table_name text, overrides jsonb DEFAULT '{}', count int DEFAULT 1, variant text DEFAULT NULL)
RETURNS SETOF jsonb LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    target regclass := tdata.require_table(table_name);
    rows jsonb;
    attempt int := 0;
    careful boolean := false;
    last_clash text;
    detail text;
    in_schema text;
    in_table text;
    broken text;
    clash jsonb;
BEGIN
    IF jsonb_typeof(overrides) <> 'object' OR count IS NULL OR count < 0 THEN
        RAISE invalid_parameter_value USING MESSAGE = 'the overrides must be a JSON object, and the count 0 or more';
    ELSIF count = 0 THEN
        RETURN;
    END IF;
    SELECT tdata.number_series(target, jsonb_agg(fields)) INTO rows
    FROM (SELECT tdata.configured(target, variant) || tdata.resolve(target, coalesce(overrides, '{}')) OFFSET 0) AS one (fields),
         generate_series(1, count);
    -- A guess may be taken, by a loaded row or another session's: then try later numbers.
    LOOP
        BEGIN
            RETURN QUERY SELECT jsonb_array_elements(made.rows)
                FROM tdata.make_rows(target, rows, '{}', '{}', (1.6 ^ attempt)::bigint * least(attempt, count), careful) AS made;
            RETURN;
        EXCEPTION WHEN OTHERS OR assert_failure THEN
            IF NOT tdata.depends_on_values(SQLSTATE) THEN
                RAISE;
            ELSIF SQLSTATE LIKE '22%' THEN
                PERFORM tdata.check_values(target, rows -> 0);
            ELSIF SQLSTATE IN ('23503', '23514') AND NOT careful THEN
                careful := true;
                CONTINUE;
            END IF;
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, in_schema = SCHEMA_NAME, in_table = TABLE_NAME, broken = CONSTRAINT_NAME;
            -- The same clash again means that the value is not a guess of ours.
            EXIT WHEN SQLSTATE NOT IN ('23505', '23P01') OR attempt = 20 OR detail = last_clash;
            clash := jsonb_build_object('schema', in_schema, 'table', in_table, 'constraint', broken, 'given', rows -> 0);
            EXIT WHEN attempt = 0 AND tdata.made_by_parent(clash);
            -- Nor would the attempts that are left get a sequence past so many ids.
            CONTINUE WHEN attempt = 0 AND NOT (tdata.culprit(clash) = target AND rows -> 0 ?| (tdata.broken_key(clash)).columns)
                          AND tdata.catch_up(tdata.culprit(clash), (tdata.broken_key(clash)).columns, 20);
            last_clash := detail;
            attempt := attempt + 1;
        END;
    END LOOP;
    RETURN QUERY SELECT jsonb_array_elements(tdata.persist(target, rows));
END $$;

CREATE FUNCTION tdata.build(table_name text, overrides jsonb DEFAULT '{}', count int DEFAULT 1, variant text DEFAULT NULL)
RETURNS SETOF jsonb LANGUAGE plpgsql AS $$
DECLARE
    rows jsonb[];
BEGIN
    rows := ARRAY(SELECT tdata.make(table_name, overrides, count, variant));
    RAISE SQLSTATE 'TD000';
EXCEPTION WHEN SQLSTATE 'TD000' THEN
    RETURN QUERY SELECT unnest(rows);
END $$;
