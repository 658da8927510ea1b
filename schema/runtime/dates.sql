-- Moves the loaded dates and times forward, so that what was recent stays recent.

-- SQL for `value` some days later, or NULL if its type holds no date.
CREATE FUNCTION tdata.later(value text, type oid, days int) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    t record;
BEGIN
    SELECT typname, typbasetype, typcategory, typelem, rngsubtype INTO t
    FROM pg_catalog.pg_type LEFT JOIN pg_catalog.pg_range ON rngtypid = oid WHERE oid = type;
    RETURN CASE
        WHEN t.typbasetype <> 0 THEN tdata.later(value, t.typbasetype, days)
        WHEN type = 'date'::regtype THEN format('%s + %s', value, days)
        WHEN type IN ('timestamp'::regtype, 'timestamptz'::regtype) THEN format('%s + interval ''%s days''', value, days)
        WHEN t.rngsubtype IS NOT NULL THEN
            format('CASE WHEN NOT isempty(%1$s) THEN %2$s(', value, type::regtype)
            || tdata.later(format('lower(%s)', value), t.rngsubtype, days) || ', '
            || tdata.later(format('upper(%s)', value), t.rngsubtype, days)
            || format(', left(%1$s::text, 1) || right(%1$s::text, 1)) ELSE %1$s END', value)
        WHEN t.typcategory = 'A' THEN
            format('CASE WHEN array_ndims(%s) = 1 THEN ARRAY(SELECT ', value) || tdata.later('element', t.typelem, days)
            || format(' FROM unnest(%1$s) AS element) ELSE %1$s END', value)
    END;
END $$;

-- `fixed` is [{"tables": patterns, "columns": patterns}]. Call before end_load(). The rows are taken
-- out and put in again, as an UPDATE would clash with the unique dates of rows that have yet to move.
CREATE FUNCTION tdata.move_dates(rels regclass[], days int, fixed jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    t record;
BEGIN
    FOR t IN
        SELECT attrelid::regclass AS rel, CASE relkind WHEN 'r' THEN 'ONLY' END AS alone,
               string_agg(quote_ident(attname), ', ' ORDER BY attnum) AS columns,
               string_agg(coalesce(moved, quote_ident(attname)), ', ' ORDER BY attnum) AS new_values
        FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_class ON pg_class.oid = attrelid,
             LATERAL (SELECT CASE WHEN NOT EXISTS (
                          SELECT FROM jsonb_to_recordset(fixed) AS f (tables text[], columns text[])
                          WHERE chr(1) || attname LIKE ANY (f.columns) AND attrelid = ANY (tdata.tables_like(f.tables)))
                      THEN tdata.later(quote_ident(attname), atttypid, days) END) AS shift (moved)
        WHERE attrelid = ANY (rels) AND relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        GROUP BY attrelid, relkind HAVING count(moved) > 0
    LOOP
        IF to_regproc('tdata.move_names') IS NOT NULL THEN
            PERFORM tdata.move_names(t.rel, t.columns, t.new_values);
        END IF;
        -- Rows older than this transaction were there before the load, and stay as they are.
        PERFORM tdata.write(ARRAY[t.rel], format(
            'WITH old AS (DELETE FROM %s %s WHERE age(xmin) <= 0 RETURNING *) '
            'INSERT INTO %2$s (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM old WHERE (SELECT count(*) FROM old) > 0',
            t.alone, t.rel, t.columns, t.new_values));
    END LOOP;
EXCEPTION WHEN integrity_constraint_violation THEN
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('cannot move the dates of %s by %s days: %s', t.rel, days, SQLERRM),
        HINT = format('List the columns that must stay in tdata.conf, under [table %s]: fixed_dates = COLUMN', t.rel);
END $$;
