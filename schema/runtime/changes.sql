-- What a test has changed: the rows as they are, against those of the top level.
--
-- A committed level has its copies, and the journal says where to look. A savepoint has its cursor,
-- and the rows to look at are those whose physical addresses only one of the two times has.

-- A query for the rows of `source` as a jsonb array, in which each is [key, text, values].
CREATE FUNCTION tdata.versions_query(rel regclass, source text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format('SELECT jsonb_agg(jsonb_build_array(%s, ROW(t.*)::text, to_jsonb(t.*))) FROM %s',
        (SELECT coalesce('jsonb_build_array(' || string_agg(format('t.%I', name), ', ' ORDER BY n) || ')', 'NULL') FROM tdata.key_of(rel)),
        source);
END $$;

CREATE FUNCTION tdata.versions_by_cursor(rel regclass, past refcursor, OUT before jsonb, OUT after jsonb) LANGUAGE plpgsql AS $$
DECLARE
    addresses CONSTANT text := format('SELECT ARRAY(SELECT ctid FROM ONLY %s)', rel);
    rows_at CONSTANT text := format('ONLY %s AS t WHERE ctid = ANY ', rel);
    old tid[];
    new tid[];
BEGIN
    IF tdata.ask_past(past, format('SELECT relfilenode FROM pg_class WHERE oid = %s', rel::oid))::oid <> pg_relation_filenode(rel) THEN
        RAISE feature_not_supported USING MESSAGE = format('cannot tell what has changed in %s, as it was truncated or rewritten', rel),
            HINT = 'Use DELETE, or run this test in commit isolation.';
    ELSIF pg_relation_size(rel) = 0 THEN
        RETURN;
    END IF;
    old := tdata.ask_past(past, addresses);
    EXECUTE addresses INTO new;
    IF old <> new THEN
        before := tdata.ask_past(past, tdata.versions_query(rel, rows_at || format('(%L)', ARRAY(SELECT unnest(old) EXCEPT SELECT unnest(new)))));
        EXECUTE tdata.versions_query(rel, rows_at || '($1)') INTO after USING ARRAY(SELECT unnest(new) EXCEPT SELECT unnest(old));
    END IF;
END $$;

-- With `keys` NULL, of the whole table. Generated columns are not copied, and are computed again.
CREATE FUNCTION tdata.versions_by_journal(target regclass, keys text[], OUT before jsonb, OUT after jsonb)
LANGUAGE plpgsql SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    k record;
    c record;
BEGIN
    SELECT floor, CASE WHEN keys IS NOT NULL THEN ' AND ' || replace(in_live, chr(1), '$1') END AS in_live,
           CASE WHEN keys IS NOT NULL THEN ' AND ' || replace(in_copy, chr(1), '$1') END AS in_copy
    INTO k FROM tdata.tracked WHERE rel = target;
    IF FOUND THEN
        SELECT string_agg(format('%s AS %I', coalesce(copied.attname, 'NULL::' || type), a.attname), ', ') FILTER (WHERE a.attgenerated = '') AS stored,
               string_agg(concat(CASE WHEN a.attgenerated <> '' THEN format('CAST(%s AS %s) AS ', pg_get_expr(adbin, adrelid), type) END,
                                 quote_ident(a.attname)), ', ' ORDER BY a.attnum) AS shown
        INTO c FROM pg_attribute AS a CROSS JOIN format_type(a.atttypid, a.atttypmod) AS type
        LEFT JOIN pg_attrdef ON adrelid = target AND adnum = a.attnum
        LEFT JOIN pg_attribute AS copied ON copied.attrelid = tdata.copy_name(target)::regclass AND copied.attname = 'c' || a.attnum
        WHERE a.attrelid = target AND a.attnum > 0 AND NOT a.attisdropped;
        EXECUTE tdata.versions_query(target, format('(SELECT %s FROM (SELECT %s FROM %s AS t WHERE died IS NULL AND born >= %s%s) AS t) AS t',
                                                    c.shown, c.stored, tdata.copy_name(target), k.floor, k.in_copy))
        INTO before USING keys;
    END IF;
    EXECUTE tdata.versions_query(target, format('ONLY %s AS t WHERE true%s', target, k.in_live)) INTO after USING keys;
END $$;

-- For each table, at least the rows that differ. The caller rolls back.
CREATE FUNCTION tdata.versions() RETURNS TABLE (root regclass, before jsonb, after jsonb) LANGUAGE plpgsql AS $$
DECLARE
    past refcursor := (SELECT levels.past FROM tdata.levels ORDER BY depth DESC LIMIT 1);
    t record;
BEGIN
    IF past IS NOT NULL THEN
        FOR t IN SELECT * FROM tdata.tables WHERE has_table_privilege(rel, 'SELECT') LOOP
            PERFORM tdata.reveal(t.rel);
            RETURN QUERY SELECT t.root, * FROM tdata.versions_by_cursor(t.rel, past);
        END LOOP;
        RETURN;
    END IF;
    -- The journal cannot vouch for a table that is new, or whose triggers have been off.
    FOR t IN SELECT tables.rel, tables.root, CASE WHEN is_sound THEN keys END AS keys
             FROM tdata.tables LEFT JOIN tdata.touched USING (rel) LEFT JOIN tdata.stamps AS s ON s.rel = tables.rel,
                  coalesce(s.stamp = (SELECT stamps FROM tdata.watch) ->> s.rel::text, false) AS is_sound
             WHERE (touched.rel IS NOT NULL OR NOT is_sound) AND (owned OR NOT in_extension) LOOP
        PERFORM tdata.reveal(t.rel);
        RETURN QUERY SELECT t.root, * FROM tdata.versions_by_journal(t.rel, t.keys);
    END LOOP;
END $$;

-- Rows are paired by key. Those with none are only ever added or removed, as in a diff.
CREATE FUNCTION tdata.changes_as_owner() RETURNS TABLE (rel regclass, key jsonb, change text, before jsonb, after jsonb)
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT SET row_security = off SET extra_float_digits = 1 SET jit = off AS $$
BEGIN
    RETURN QUERY
    WITH versions AS MATERIALIZED (
        SELECT root, is_old, id, row_number() OVER (PARTITION BY root, is_old, id) AS twin, version
        FROM tdata.versions() AS v, LATERAL (VALUES (true, v.before), (false, v.after)) AS sides (is_old, list),
             jsonb_array_elements(list) AS version, coalesce(nullif(version -> 0, 'null'), version -> 1) AS id
    )
    SELECT root, id, CASE WHEN was.version IS NULL THEN 'added' WHEN has.version IS NULL THEN 'removed' ELSE 'changed' END,
           was.version -> 2, has.version -> 2
    FROM (SELECT * FROM versions WHERE is_old) AS was FULL JOIN (SELECT * FROM versions WHERE NOT is_old) AS has USING (root, id, twin)
    WHERE was.version -> 1 IS DISTINCT FROM has.version -> 1;
    RAISE SQLSTATE 'TD000';
EXCEPTION WHEN SQLSTATE 'TD000' THEN
    NULL;
END $$;

CREATE FUNCTION tdata.changes() RETURNS TABLE (table_name text, change text, before jsonb, after jsonb) LANGUAGE sql AS $$
    SELECT rel::text, change, before, after FROM tdata.changes_as_owner() ORDER BY rel::text COLLATE "C", key
$$;

-- One line for a row: its key, and then the cells that are news.
CREATE FUNCTION tdata.describe_row(rel regclass, before jsonb, after jsonb) RETURNS text LANGUAGE sql STABLE AS $$
    SELECT string_agg(quote_ident(attname) || CASE
               WHEN attname ~* 'passw|secret|token' THEN ' (hidden)'
               WHEN was <> has THEN format(' %s -> %s', shown[1], shown[2])
               ELSE ' = ' || coalesce(shown[2], shown[1]) END, ', ' ORDER BY n, attnum)
    FROM pg_catalog.pg_attribute LEFT JOIN tdata.key_of(rel) AS k USING (attnum),
         LATERAL (SELECT (before -> attname)::text, (after -> attname)::text) AS cell (was, has),
         -- Two long values are shown from just before where they part.
         LATERAL (SELECT coalesce(min(i) - 10, 0) FROM unnest(string_to_array(was, NULL), string_to_array(has, NULL)) WITH ORDINALITY AS c (a, b, i)
                  WHERE a IS DISTINCT FROM b AND left(was, 30) = left(has, 30)) AS same (skipped),
         LATERAL (SELECT array_agg(CASE WHEN skipped > 0 THEN '...' ELSE '' END || substr(v, skipped::int + 1, 40)
                                   || CASE WHEN length(v) > skipped + 40 THEN '...' ELSE '' END) FROM unnest(ARRAY[was, has]) AS v) AS cut (shown)
    WHERE attrelid = rel AND (n IS NOT NULL OR coalesce(was, 'null') <> coalesce(has, 'null'))
$$;

-- For under a failing test, so it neither fails nor waits long. Each table gets a line before any gets two.
CREATE FUNCTION tdata.describe_changes(most int DEFAULT 10) RETURNS text LANGUAGE plpgsql SET lock_timeout = '1s' AS $$
BEGIN
    RETURN (
        WITH changes AS (
            SELECT *, rel::text COLLATE "C" AS name, row_number() OVER (PARTITION BY rel ORDER BY key) AS turn FROM tdata.changes_as_owner()
        ), lines AS (
            SELECT name, turn, format('%s %s: %s', CASE change WHEN 'added' THEN '+' WHEN 'removed' THEN '-' ELSE '~' END,
                                      name, tdata.describe_row(rel, before, after)) AS line
            FROM (SELECT * FROM changes ORDER BY turn, name LIMIT most) AS first
        )
        SELECT format('The test changed %s row%s:', total, CASE WHEN total > 1 THEN 's' END)
            || coalesce((SELECT string_agg(E'\n  ' || left(line, 160) || CASE WHEN length(line) > 160 THEN '...' ELSE '' END, '' ORDER BY name, turn)
                         FROM lines), '')
            || CASE WHEN total > most THEN format(E'\n  and %s more', total - most) ELSE '' END
        FROM (SELECT count(*) FROM changes) AS counted (total) WHERE total > 0);
EXCEPTION WHEN OTHERS OR query_canceled THEN
    RETURN 'tdata: ' || SQLERRM;
END $$;
