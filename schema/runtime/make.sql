-- Factories with no definitions. They keep no state: a row's number follows from the rows that the
-- table has, so the same test makes the same values after every reset.

-- The partition whose bounds and keys guide the guesses; or the table itself.
CREATE FUNCTION tdata.first_leaf(target regclass) RETURNS regclass LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce((SELECT relid FROM pg_partition_tree(target) JOIN pg_catalog.pg_class ON oid = relid
                     WHERE relkind = 'r' ORDER BY pg_get_expr(relpartbound, oid) = 'DEFAULT', relname LIMIT 1), target);
END $$;

CREATE FUNCTION tdata.unique_columns(target regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT unnest(tdata.column_names(target, indkey::int2[])) FROM pg_catalog.pg_index
                 WHERE indrelid = target AND indisunique);
END $$;

CREATE FUNCTION tdata.ask_for_default(target regclass, field text) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT format('Give a value, or set one in tdata.conf, under [table %s]: default.%s = VALUE', target, coalesce(field, 'COLUMN'))
$$;

-- The columns that decide which partition a row goes to.
CREATE FUNCTION tdata.partition_columns(leaf regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT unnest(tdata.column_names(partrelid, partattrs::int2[])) FROM pg_catalog.pg_partitioned_table
                 WHERE partrelid IN (SELECT pg_partition_ancestors(leaf)));
END $$;

-- Those of `fields` that the server would give their default, as the rows lack them.
CREATE FUNCTION tdata.defaulted(target regclass, rows jsonb, fields text[]) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute
                 WHERE attrelid = target AND attname = ANY (fields) AND atthasdef AND attgenerated = '' AND NOT rows -> 0 ? attname);
END $$;

-- Adds these fields to each row: from the column's default if it has one, else by a guess.
-- With `fitting`, a default too gives way if it fails the column's checks or the partition's bounds.
CREATE FUNCTION tdata.fill(target regclass, rows jsonb, fields text[], skip bigint, fitting boolean DEFAULT false)
RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    leaf regclass := tdata.first_leaf(target);
    uniques text[] := tdata.unique_columns(leaf);
    before bigint;
    top bigint;
    c record;
    value text;
    pairs text[] := '{}';
BEGIN
    EXECUTE format('SELECT count(*) + $1 FROM %s', target) INTO before USING skip;
    FOR c IN SELECT columns.*, pg_get_expr(adbin, adrelid) AS default_value,
                    EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = leaf AND contype = 'c') AS is_checked
             FROM tdata.columns LEFT JOIN pg_catalog.pg_attrdef ON adrelid = rel AND adnum = attnum
             WHERE rel = target AND name = ANY (fields) LOOP
        value := coalesce(c.default_value, CASE WHEN c.has_default THEN
                     'nextval(' || quote_literal(pg_get_serial_sequence(target::text, c.name)) || ')' END);
        IF value IS NULL THEN
            value := tdata.guess(c.type, c.typmod, c.name, c.attnum);
            IF value IS NULL THEN
                RAISE feature_not_supported USING HINT = tdata.ask_for_default(target, c.name),
                    MESSAGE = format('cannot make up a value of type %s for %s.%I', c.type::regtype, target, c.name);
            ELSIF c.name = ANY (uniques) AND c.type IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) THEN
                EXECUTE format('SELECT greatest(max(%I), 0) + $1 FROM %s', c.name, target) INTO top USING skip;
                value := format('n + %s', top - before);
            END IF;
            IF c.is_checked OR c.type >= 16384 OR pg_partition_root(leaf) IS NOT NULL THEN
                value := tdata.fit(value, leaf, c.name, before + 1, before + jsonb_array_length(rows));
            END IF;
        ELSIF fitting THEN
            value := tdata.fit(value, leaf, c.name, before + 1, before + jsonb_array_length(rows));
        END IF;
        pairs := pairs || format('%L, (%s)::text%s', c.name, value, CASE WHEN c.is_json THEN '::jsonb' END);
    END LOOP;
    -- A call takes at most 50 pairs.
    value := (SELECT string_agg(format(' || jsonb_build_object(%s)', array_to_string(pairs[i:i + 49], ', ')), '')
              FROM generate_series(1, cardinality(pairs), 50) AS i);
    EXECUTE format('SELECT jsonb_agg(r%s) FROM (SELECT r, place + $2 FROM jsonb_array_elements($1) '
                   'WITH ORDINALITY AS given (r, place)) AS numbered (r, n)', value) INTO rows USING rows, before;
    RETURN rows;
END $$;

-- Where a check says that one column is less than another, moves whichever is `guessed` to suit.
CREATE FUNCTION tdata.put_in_order(target regclass, rows jsonb, guessed text[], skip bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    pair record;
    moves text[] := '{}';
    move text;
    defaulted text[];
BEGIN
    FOR pair IN
        SELECT low.name AS low, high.name AS high, low.type::regtype AS low_type, high.type::regtype AS high_type, m[3] AS or_equal,
               CASE WHEN low.category = 'N' THEN '1'
                    WHEN tdata.holds_dates(low.type) THEN 'interval ''1 day''' ELSE 'interval ''1 minute''' END AS step
        FROM pg_catalog.pg_constraint,
             regexp_matches(pg_get_expr(conbin, conrelid), '[(]("[^"]+"|[[:alnum:]_]+) ([<>])(=?) ("[^"]+"|[[:alnum:]_]+)[)]', 'g') AS m,
             tdata.columns AS low, tdata.columns AS high
        WHERE conrelid = tdata.first_leaf(target) AND contype = 'c' AND low.rel = target AND high.rel = target
          AND quote_ident(low.name) = CASE m[2] WHEN '<' THEN m[1] ELSE m[4] END
          AND quote_ident(high.name) = CASE m[2] WHEN '<' THEN m[4] ELSE m[1] END
          AND low.category IN ('D', 'N', 'T') AND low.type <> 'money'::regtype AND ARRAY[low.name, high.name] && guessed
        ORDER BY conname
    LOOP
        defaulted := tdata.defaulted(target, rows, ARRAY[pair.low, pair.high]);
        IF defaulted <> '{}' THEN
            rows := tdata.fill(target, rows, defaulted, skip);
        END IF;
        moves := moves || format(
            'SELECT jsonb_agg(CASE WHEN NOT low <%s high THEN r || jsonb_build_object(%s) ELSE r END ORDER BY n) '
            'FROM jsonb_array_elements($1) WITH ORDINALITY AS given (r, n), '
            'LATERAL (SELECT (r ->> %L)::%s, (r ->> %L)::%s) AS pair (low, high)', pair.or_equal,
            CASE WHEN pair.high = ANY (guessed) THEN format('%L, (low + %s)::%s', pair.high, pair.step, pair.high_type)
                 ELSE format('%L, (high - %s)::%s', pair.low, pair.step, pair.low_type) END,
            pair.low, pair.low_type, pair.high, pair.high_type);
    END LOOP;
    -- In a chain of comparisons, each move may call for the next.
    FOR move IN SELECT m FROM generate_series(1, cardinality(moves)) AS round, unnest(moves) WITH ORDINALITY AS listed (m, n) ORDER BY round, n LOOP
        EXECUTE move INTO rows USING rows;
    END LOOP;
    RETURN rows;
END $$;

-- The parents that the key `k` lacks for these rows, as rows to make; NULL if none.
CREATE FUNCTION tdata.absent_parents(k tdata.foreign_keys, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    parent jsonb;
    present boolean;
    absent jsonb;
BEGIN
    FOR parent IN SELECT DISTINCT (SELECT jsonb_object_agg(theirs, r -> ours) FROM unnest(k.columns, k.parent_columns) AS pair (ours, theirs))
                  FROM jsonb_array_elements(rows) AS r WHERE jsonb_strip_nulls(r) ?& k.columns ORDER BY 1 LOOP
        EXECUTE format('SELECT EXISTS (SELECT %s)', tdata.matching(k.parent, parent)) INTO present USING parent;
        IF NOT present THEN
            absent := coalesce(absent, '[]') || (tdata.configured(k.parent, NULL) || parent);
        END IF;
    END LOOP;
    RETURN absent;
END $$;

-- Gives each row the columns that refer to its parent: the one at its own place, or else the first.
CREATE FUNCTION tdata.link(rows jsonb, columns text[], parents jsonb, parent_columns text[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    parents := (SELECT jsonb_agg((SELECT jsonb_object_agg(ours, p -> theirs) FROM unnest(columns, parent_columns) AS pair (ours, theirs)))
                FROM jsonb_array_elements(parents) AS p);
    RETURN (SELECT jsonb_agg(coalesce(parents -> (n::int - 1), parents -> 0) || r)
            FROM jsonb_array_elements(rows) WITH ORDINALITY AS given (r, n));
END $$;

-- The columns of `target` that a chain of required references, starting from it, comes back to.
CREATE FUNCTION tdata.cycle_columns(target regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE reached (rel, columns) AS (
            SELECT target::oid, NULL::int2[]
            UNION -- OFFSET keeps each step an index lookup
            SELECT k.* FROM reached, LATERAL (
                SELECT confrelid, confkey FROM pg_catalog.pg_constraint WHERE conrelid = rel AND contype = 'f'
                  AND EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = rel AND attnum = ANY (conkey) AND attnotnull)
                OFFSET 0) AS k
        )
        SELECT DISTINCT unnest(tdata.column_names(rel, columns)) FROM reached WHERE rel = target);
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
        END LOOP;
    END IF;
    missing := CASE WHEN links <> '{}' THEN ARRAY(SELECT f FROM unnest(tdata.cycle_columns(target)) AS f WHERE NOT rows -> 0 ? f) END;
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
        -- One parent for all, unless a unique key could make that clash. It gets what the rows say of it.
        SELECT * INTO made FROM tdata.make_rows(k.parent, tdata.number_series(k.parent, (
            SELECT jsonb_agg(defaults || (SELECT coalesce(jsonb_object_agg(theirs, r -> ours), '{}')
                                          FROM unnest(k.columns, k.parent_columns) AS pair (ours, theirs) WHERE r ? ours) ORDER BY n)
            FROM tdata.configured(k.parent, NULL) AS defaults,
                 (SELECT * FROM jsonb_array_elements(rows) WITH ORDINALITY AS given (r, n)
                  LIMIT CASE WHEN NOT k.columns && tdata.unique_columns(leaf) AND NOT rows -> 0 ?| k.columns THEN 1 END) AS needing)),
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
    EXECUTE format('WITH %s made (j) AS (%s) SELECT jsonb_agg(j) FROM made',
        (SELECT string_agg(format('also_%s AS (%s),', n, statement), '') FROM unnest(waiting) WITH ORDINALITY AS w (statement, n)),
        tdata.insert_statement(target, rows, '$1')) INTO rows USING rows;
    waiting := '{}';
END $$;

-- Restates an error so that it says which default would avoid it.
CREATE FUNCTION tdata.raise_unmade(target regclass, code text, message text, detail text, in_schema text, in_table text,
                                   broken text, field text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    culprit regclass := coalesce(to_regclass(quote_ident(nullif(in_schema, '')) || '.' || quote_ident(nullif(in_table, ''))), target);
BEGIN
    RAISE USING ERRCODE = code, CONSTRAINT = broken, DETAIL = detail,
        MESSAGE = format('cannot make a row of %s: %s', target, message),
        HINT = tdata.ask_for_default(coalesce(pg_partition_root(culprit), culprit), coalesce(nullif(field, ''), (
            SELECT name FROM pg_catalog.pg_constraint JOIN tdata.columns ON rel = culprit AND (attnum = ANY (conkey) OR type = contypid)
            WHERE conname = broken AND conrelid IN (culprit, 0) ORDER BY attnum DESC LIMIT 1), (
            SELECT name FROM pg_catalog.pg_index JOIN tdata.columns ON rel = indrelid AND attnum = indkey[0]
            WHERE indrelid = culprit AND indexrelid::regclass::text = quote_ident(broken)),
            (tdata.partition_columns(tdata.first_leaf(culprit)))[1]));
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
    field text;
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
        EXCEPTION WHEN integrity_constraint_violation THEN
            GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, in_schema = SCHEMA_NAME, in_table = TABLE_NAME,
                                    broken = CONSTRAINT_NAME, field = COLUMN_NAME;
            IF SQLSTATE IN ('23503', '23514') AND NOT careful THEN
                careful := true;
                CONTINUE;
            END IF;
            -- The same clash again means that the value is not a guess of ours.
            IF SQLSTATE NOT IN ('23505', '23P01') OR attempt = 20 OR detail = last_clash THEN
                PERFORM tdata.raise_unmade(target, SQLSTATE, SQLERRM, detail, in_schema, in_table, broken, field);
            END IF;
            last_clash := detail;
            attempt := attempt + 1;
        END;
    END LOOP;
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
