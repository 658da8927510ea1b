-- A run of records: all the files of one call, in the order that their references need.

-- The record and its children at any depth. A child that has no table is reported when it goes in.
CREATE FUNCTION tdata.with_children(target regclass, record jsonb) RETURNS TABLE (rel regclass, fields jsonb) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY SELECT target, record;
    RETURN QUERY SELECT below.*
        FROM unnest(tdata.nested(target, record)) AS field, jsonb_array_elements(record -> field) AS given,
             tdata.place_child(target, '{}', '', field, given) AS child, tdata.with_children(child.target, given) AS below;
EXCEPTION WHEN undefined_table OR undefined_column OR invalid_parameter_value THEN
    RETURN;
END $$;

-- Moves sequences past the ids that records give, so that no other record draws one of those.
CREATE FUNCTION tdata.reserve_ids(entries jsonb[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    link record;
BEGIN
    FOR link IN
        SELECT sequence::regclass, max(id)::bigint AS top FROM (
-- include: sql/sequence_links.sql
        ) AS links
        JOIN tdata.columns AS c ON c.rel = relation AND c.attnum = links.attnum
        JOIN pg_catalog.pg_sequence AS s ON s.seqrelid = sequence
        JOIN (SELECT listed.* FROM unnest(entries) AS e, tdata.with_children((e ->> 'table')::oid, e -> 'record') AS listed OFFSET 0) AS r
          ON r.rel = relation,
        LATERAL (SELECT substring(r.fields ->> c.name FROM '^-?[0-9]{1,19}(?:[.]0+)?$')::numeric) AS given (id)
        WHERE draws AND c.category = 'N' AND s.seqincrement > 0 AND id BETWEEN s.seqmin AND s.seqmax GROUP BY 1
    LOOP
        EXECUTE format('SELECT setval($1, $2) FROM %s WHERE $2 >= last_value', link.sequence) USING link.sequence, link.top;
    END LOOP;
END $$;

-- Notes the rows of identical records that are yet to be rewritten, so that no parent deletes them as unlisted.
CREATE FUNCTION tdata.spare(target regclass, record jsonb, copies bigint) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    fields jsonb;
BEGIN
    fields := tdata.fields_of(target, record);
    INSERT INTO tdata.placed (key)
    SELECT tdata.row_key(target, j) FROM tdata.existing(target, fields, tdata.identifying(target, fields), 1, copies) AS j;
EXCEPTION WHEN foreign_key_violation OR cardinality_violation THEN
    RETURN;
END $$;

-- How many tables this one depends on: sorting by it puts parents first.
CREATE FUNCTION tdata.dependency_rank(target regclass) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        WITH RECURSIVE reached (rel) AS (
            SELECT target::oid
            UNION SELECT confrelid FROM reached,
                  LATERAL (SELECT confrelid FROM pg_catalog.pg_constraint WHERE conrelid = rel AND contype = 'f' OFFSET 0) AS keys
        )
        SELECT count(*) FROM reached);
END $$;

-- `files` is [{"name": ..., "table": the default, "stem": another, "records": [...]}]. Returns the counts.
CREATE FUNCTION tdata.insert_records(files jsonb, force boolean DEFAULT false) RETURNS jsonb
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    counts jsonb := '{"inserted": 0, "kept": 0, "rewritten": 0}';
    entries jsonb[] := '{}';
    postponed jsonb[];
    entry jsonb;
    slot int;
    ahead jsonb[]; -- by slot: tdata.rows_of_twins(), as one search for each twin would take quadratic time
    written jsonb; -- the table written to since then
    stored jsonb;
    outcome text;
    idle_rounds int := 0;
    detail text;
    hint text;
    field text;
BEGIN
    FOR entry IN
        SELECT jsonb_build_object('place', format('%s: record %s', file ->> 'name', n), 'record', record, 'table', file -> 'table',
                                  'stem', file -> 'stem')
        FROM jsonb_array_elements(files) AS file, jsonb_array_elements(file -> 'records') WITH ORDINALITY AS r (record, n)
    LOOP
        outcome := coalesce(tdata.table_of(entry -> 'record', entry ->> 'table'), tdata.find_table(entry ->> 'stem'))::oid;
        IF outcome IS NULL THEN
            RAISE undefined_table USING MESSAGE = 'it names no table, and its folder is not named after one, nor is the file',
                HINT = concat(coalesce(tdata.suggest_table(entry ->> 'stem'), tdata.suggest_table(entry ->> 'table')), 'Add a field "table".');
        END IF;
        entries := entries || (entry || jsonb_build_object('table', outcome));
    END LOOP;
    -- Twins differ in their children at most. They are numbered, and have slots next to each other.
    entries := ARRAY(
        SELECT e || jsonb_build_object('rank', rank, 'slot', row_number() OVER (ORDER BY rel, own, n), 'twins', row_number() OVER twins,
                                       'left', count(*) OVER (PARTITION BY rel, own) - row_number() OVER twins + 1)
        FROM (SELECT e, n, (e ->> 'table')::oid, (e -> 'record') - tdata.nested((e ->> 'table')::oid, e -> 'record')
              FROM unnest(entries) WITH ORDINALITY AS listed (e, n)) AS listed (e, n, rel, own), tdata.dependency_rank(rel) AS rank
        WINDOW twins AS (PARTITION BY rel, own ORDER BY n) ORDER BY rank, n);
    entry := NULL;
    PERFORM tdata.reserve_ids(entries);
    FOR entry IN SELECT e FROM unnest(entries) AS e WHERE force AND e -> 'twins' = '1' LOOP
        PERFORM tdata.spare((entry ->> 'table')::oid, entry -> 'record', (entry ->> 'left')::bigint);
    END LOOP;
    -- Within a table or a cycle, a record may refer to a later one: it waits for the next round.
    -- So do the tables after it, which keeps their rows in order, unless that leads nowhere.
    WHILE entries <> '{}' LOOP
        postponed := '{}';
        FOREACH entry IN ARRAY entries LOOP
            IF idle_rounds = 0 AND entry -> 'rank' > postponed[1] -> 'rank' THEN
                postponed := postponed || entry;
                CONTINUE;
            END IF;
            -- Another table's triggers may have changed the rows, and so may a rewrite.
            IF written <> entry -> 'table' OR outcome = 'rewritten' AND stored IS NULL THEN
                ahead := '{}';
                written := NULL;
            END IF;
            BEGIN
                slot := entry -> 'slot';
                IF ahead[slot] IS NULL AND entry -> 'left' > '1' THEN
                    FOR stored IN SELECT * FROM tdata.rows_of_twins((entry ->> 'table')::oid, entry -> 'record',
                                                                    (entry ->> 'twins')::bigint, (entry ->> 'left')::bigint) LOOP
                        ahead[slot] := stored;
                        slot := slot + 1;
                    END LOOP;
                END IF;
                stored := ahead[(entry -> 'slot')::int];
                outcome := tdata.put_record((entry ->> 'table')::oid, entry -> 'record', entry ->> 'place', force,
                                            CASE WHEN stored IS NULL THEN (entry ->> 'twins')::bigint END, nullif(stored, 'null'));
                written := CASE WHEN outcome = 'kept' THEN written ELSE entry -> 'table' END;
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
    DELETE FROM tdata.placed;
    PERFORM tdata.drop_sieves();
    RETURN counts;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, field = COLUMN_NAME;
    RAISE USING ERRCODE = SQLSTATE, DETAIL = detail, HINT = hint,
        MESSAGE = concat_ws(': ', entry ->> 'place', 'field "' || nullif(field, '') || '"', SQLERRM);
END $$;
