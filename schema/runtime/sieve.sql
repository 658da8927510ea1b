-- Finding the rows that have a record's values, where no index of the table helps.
--
-- A scan for each record would take quadratic time. So once a table has been searched often by the
-- same fields, its rows are hashed by those. A sieve only narrows the search, and is given up when
-- the table's rows may have changed.

-- Empty between runs.
CREATE UNLOGGED TABLE tdata.sieves (hash bigint NOT NULL, rel oid NOT NULL, address tid NOT NULL);
CREATE INDEX ON tdata.sieves (hash);
GRANT SELECT, INSERT, DELETE ON tdata.sieves TO PUBLIC;

-- What a run remembers, by name. It is in a setting, as a row would leave a version at each change.
CREATE FUNCTION tdata.sieve_notes() RETURNS jsonb LANGUAGE sql STABLE AS $$
    SELECT coalesce(nullif(pg_catalog.current_setting('tdata.sieves', true), ''), '{}')::jsonb
$$;

CREATE FUNCTION tdata.note_for_sieves(name text, value jsonb) RETURNS text LANGUAGE sql AS $$
    SELECT pg_catalog.set_config('tdata.sieves', (tdata.sieve_notes() || pg_catalog.jsonb_build_object(name, value))::text, true)
$$;

CREATE FUNCTION tdata.count_insert(target regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.note_for_sieves(target::oid::text, to_jsonb(coalesce((tdata.sieve_notes() ->> target::oid::text)::bigint, 0) + 1));
END $$;

CREATE FUNCTION tdata.drop_sieves() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM tdata.sieves;
    PERFORM set_config('tdata.sieves', '', true);
END $$;

-- Grows with each row that this transaction writes to the table; NULL if the server does not count them.
CREATE FUNCTION tdata.rows_written(target regclass) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    RETURN (
        WITH RECURSIVE tree (rel) AS (
            SELECT target::oid UNION SELECT inhrelid FROM tree JOIN pg_catalog.pg_inherits ON inhparent = rel
        )
        SELECT sum(pg_stat_get_xact_tuples_inserted(rel) + pg_stat_get_xact_tuples_updated(rel) + pg_stat_get_xact_tuples_deleted(rel))
        FROM tree
        HAVING current_setting('track_counts')::boolean
           AND NOT bool_or(EXISTS (SELECT FROM pg_catalog.pg_foreign_table WHERE ftrelid = rel)));
END $$;

-- SQL for a hash of these fields of t, seeded with $2, that is the same for values that
-- tdata.matching() finds equal. A column for which there is no such hash is left out.
CREATE FUNCTION tdata.hash_expression(target regclass, fields jsonb) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format('pg_catalog.hash_array_extended(ARRAY[%s]::bigint[], $2)', concat_ws(', ', 0, (
        SELECT string_agg(format('CASE WHEN NOT t.%1$I IS NULL THEN pg_catalog.hash_array_extended(ARRAY[t.%1$I%2$s], 0) END', name, form),
                          ', ' ORDER BY c.attnum)
        FROM tdata.columns AS c
        JOIN pg_catalog.pg_attribute AS a ON attrelid = rel AND a.attnum = c.attnum
        JOIN pg_catalog.pg_type AS own ON own.oid = type,
        LATERAL (SELECT CASE
            WHEN is_json THEN '::jsonb'
            WHEN category NOT IN ('B', 'D', 'N', 'S') OR own.typoutput IN ('varcharout'::regproc, 'cash_out'::regproc) THEN '::text'
            -- A domain has its base type's output function.
            ELSE (SELECT '::' || format_type(base.oid, -1) FROM pg_catalog.pg_opclass JOIN pg_catalog.pg_type AS base ON base.oid = opcintype
                  WHERE opcmethod = 405 AND opcdefault AND base.typoutput = own.typoutput
                    AND has_schema_privilege(base.typnamespace, 'USAGE') LIMIT 1) END) AS hashable (form)
        WHERE rel = target AND fields ? name AND form IS NOT NULL
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_collation WHERE oid = attcollation AND NOT collisdeterministic))));
END $$;

-- tdata.matching(), narrowed if it can be. Unless `with_new`, it may pass over the rows that
-- tdata.count_insert() was told of.
CREATE FUNCTION tdata.sifted(target regclass, fields jsonb, with_new boolean) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    search CONSTANT text := tdata.matching(target, fields);
    name CONSTANT text := md5((target::oid, with_new, ARRAY(SELECT jsonb_object_keys(fields)))::text);
    notes CONSTANT jsonb := tdata.sieve_notes();
    written CONSTANT bigint := tdata.rows_written(target)
                               - CASE WHEN with_new THEN 0 ELSE coalesce((notes ->> target::oid::text)::bigint, 0) END;
    scans CONSTANT bigint := coalesce((notes -> name ->> 'scans')::bigint, 0) + 1;
    seed bigint := notes -> name ->> 'seed';
    hash_of_t text := notes -> name ->> 'hash';
    wanted bigint;
    rels oid[];
    addresses tid[];
    present bigint;
BEGIN
    IF written IS NULL THEN
        RETURN search;
    ELSIF written IS DISTINCT FROM (notes -> name ->> 'written')::bigint THEN
        -- After 16 scans, 32, 64 and so on, lest a table that keeps changing be hashed in vain each time.
        IF scans < 16 OR scans & (scans - 1) <> 0 THEN
            PERFORM tdata.note_for_sieves(name, jsonb_build_object('scans', scans));
            RETURN search;
        END IF;
        seed := hashtextextended(name, scans);
        hash_of_t := tdata.hash_expression(target, fields);
        EXECUTE format('INSERT INTO tdata.sieves SELECT %s, t.tableoid, t.ctid FROM %s AS t', hash_of_t, target) USING fields, seed;
        PERFORM tdata.note_for_sieves(name, jsonb_build_object('scans', scans, 'written', written, 'seed', seed, 'hash', hash_of_t));
    END IF;
    EXECUTE format('SELECT %s FROM (SELECT * FROM %s) AS t', hash_of_t, tdata.typed_rows(target, fields, 'jsonb_build_array($1)'))
    INTO wanted USING fields, seed;
    SELECT array_agg(rel), array_agg(address) INTO rels, addresses FROM tdata.sieves WHERE hash = wanted;
    IF addresses IS NULL THEN
        RETURN search || ' AND false';
    END IF;
    -- Another connection may have moved a row by updating it.
    EXECUTE format('SELECT count(*) FROM %s AS t WHERE t.ctid = ANY ($2) AND (t.tableoid, t.ctid) IN (SELECT * FROM unnest($1, $2))', target)
    INTO present USING rels, addresses;
    RETURN search || CASE WHEN present = cardinality(addresses) THEN format(' AND t.ctid = ANY (%L)', addresses) ELSE '' END;
END $$;
