-- Filling in the columns that rows lack.

-- The partition whose bounds and keys guide the guesses; or the table itself.
CREATE FUNCTION tdata.first_leaf(target regclass) RETURNS regclass LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF pg_partition_root(target) IS NULL THEN
        RETURN target;
    END IF;
    RETURN coalesce((SELECT relid FROM pg_partition_tree(target) JOIN pg_catalog.pg_class ON oid = relid
                     WHERE relkind = 'r' ORDER BY pg_get_expr(relpartbound, oid) = 'DEFAULT', relname LIMIT 1), target);
END $$;

CREATE FUNCTION tdata.unique_columns(target regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT unnest(tdata.column_names(target, indkey::int2[])) FROM pg_catalog.pg_index
                 WHERE indrelid = target AND indisunique);
END $$;

-- Those, and the columns of exclusion constraints and of expressions in unique indexes.
CREATE FUNCTION tdata.key_columns(target regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT unnest(tdata.column_names(target, indkey::int2[]) || CASE WHEN indexprs IS NOT NULL
                                                                                  THEN tdata.words(pg_get_expr(indexprs, indrelid)) END)
                 FROM pg_catalog.pg_index WHERE indrelid = target AND (indisunique OR indisexclusion));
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

-- SQL for the column's default, its sequence's or its domain's. NULL if it has none, or is generated.
CREATE FUNCTION tdata.default_of(c tdata.columns) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce(pg_get_expr(adbin, adrelid), CASE WHEN attidentity = ''
                                                      THEN (SELECT pg_get_expr(typdefaultbin, 0) FROM pg_catalog.pg_type WHERE oid = c.type)
                                                      ELSE format('nextval(%L)', pg_get_serial_sequence(c.rel::regclass::text, c.name)) END)
    FROM pg_catalog.pg_attribute LEFT JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum
    WHERE attrelid = c.rel AND attnum = c.attnum AND attgenerated = '';
END $$;

-- Sets fields in each row. `pairs` are SQL for a name and a value, in terms of the row r and its number n.
CREATE FUNCTION tdata.put_values(rows jsonb, pairs text[], before bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    objects text := '';
BEGIN
    -- A call takes at most 50 pairs.
    FOR i IN 1 .. cardinality(pairs) BY 50 LOOP
        objects := objects || format(' || jsonb_build_object(%s)', array_to_string(pairs[i:i + 49], ', '));
    END LOOP;
    IF objects <> '' THEN
        EXECUTE format('SELECT jsonb_agg(r%s) FROM (SELECT r, place + $2 FROM jsonb_array_elements($1) '
                       'WITH ORDINALITY AS given (r, place)) AS numbered (r, n)', objects) INTO rows USING rows, before;
    END IF;
    RETURN rows;
END $$;

-- Adds these fields to each row: from the column's default if it has one, else by a guess, which
-- takes a shape unless it is to be `plain`. With `fitting`, a default too gives way if it fails the
-- column's checks or the partition's bounds.
CREATE FUNCTION tdata.fill(target regclass, rows jsonb, fields text[], skip bigint, fitting boolean DEFAULT false, plain boolean DEFAULT false)
RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    leaf CONSTANT regclass := tdata.first_leaf(target);
    is_checked CONSTANT boolean := EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = leaf AND contype = 'c');
    filled CONSTANT tdata.columns[] := ARRAY(SELECT k FROM tdata.columns AS k WHERE rel = target AND name = ANY (fields));
    keys text[];
    shapeable text[] := '{}';
    samples jsonb[];
    before bigint;
    top bigint;
    c tdata.columns;
    value text;
    shaped text;
    pairs text[] := '{}';
BEGIN
    EXECUTE format('SELECT count(*) + $1 FROM %s', target) INTO before USING skip;
    FOREACH c IN ARRAY filled LOOP
        IF NOT (plain OR c.has_default) AND (c.category = 'S' OR c.is_json OR c.category = 'N' AND tdata.names_a_choice(c.name)) THEN
            shapeable := shapeable || c.name;
        END IF;
    END LOOP;
    IF shapeable <> '{}' AND before > skip THEN
        samples := tdata.samples(target, shapeable);
    END IF;
    FOREACH c IN ARRAY filled LOOP
        value := CASE WHEN c.has_default THEN tdata.default_of(c) END;
        IF value IS NULL THEN
            value := tdata.guess(c.type, c.typmod, c.name, c.attnum);
            IF value IS NULL THEN
                RAISE feature_not_supported USING HINT = tdata.ask_for_default(target, c.name),
                    MESSAGE = format('cannot make up a value of type %s for %s.%I', c.type::regtype, target, c.name);
            ELSIF c.type IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype) AND c.name = ANY (tdata.unique_columns(leaf)) THEN
                EXECUTE format('SELECT greatest(max(%I), 0) + $1 FROM %s', c.name, target) INTO top USING skip;
                value := format('n + %s', top - before);
            END IF;
            shaped := CASE WHEN c.name = ANY (shapeable) THEN tdata.shape(c, samples[array_position(shapeable, c.name)], false) END;
            IF shaped IS NOT NULL THEN
                keys := coalesce(keys, tdata.key_columns(leaf));
                IF c.name = ANY (keys) THEN
                    shaped := 'coalesce((' || tdata.shape(c, samples[array_position(shapeable, c.name)], true) || ')::text, (' || value || ')::text)';
                END IF;
            END IF;
            value := CASE WHEN is_checked OR c.type >= 16384 OR pg_partition_root(leaf) IS NOT NULL
                          THEN tdata.fit(shaped, value, leaf, c.name, before + 1, before + jsonb_array_length(rows)) ELSE coalesce(shaped, value) END;
        ELSIF fitting THEN
            value := tdata.fit(NULL, value, leaf, c.name, before + 1, before + jsonb_array_length(rows));
        END IF;
        pairs := pairs || format('%L, (%s)::text%s', c.name, value, CASE WHEN c.is_json THEN '::jsonb' END);
    END LOOP;
    RETURN tdata.put_values(rows, pairs, before);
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
