-- A script cannot use COPY. The next fastest way in is an array of text for each column: the
-- server need not parse and plan each value, as it must in a VALUES list.

-- With `fields` empty, the arrays are for the table's first columns.
CREATE FUNCTION tdata.insert_columns(target regclass, fields text[], VARIADIC arrays text[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
    missing text;
BEGIN
    IF fields = '{}' THEN
        fields := ARRAY(SELECT attname FROM pg_catalog.pg_attribute
                        WHERE attrelid = target AND attnum > 0 AND NOT attisdropped ORDER BY attnum);
    END IF;
    -- Cast with no length, so that a value too long is refused rather than cut.
    SELECT format('INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s', target,
                  string_agg(quote_ident(attname), ', ' ORDER BY n),
                  string_agg(format('pg_catalog.unnest($1[%s]::text[])::%s', n, format_type(atttypid, -1)), ', ' ORDER BY n)),
           min(coalesce(fields[n], n::text)) FILTER (WHERE attname IS NULL)
    INTO statement, missing
    FROM generate_subscripts(arrays, 1) AS n
    LEFT JOIN LATERAL (SELECT attname, atttypid FROM pg_catalog.pg_attribute
                       WHERE attrelid = target AND attname = fields[n]::name AND attnum > 0 OFFSET 0) AS a ON true;
    IF missing IS NOT NULL THEN
        RAISE undefined_column USING MESSAGE = format('table %s has no column "%s" in this database', target, missing),
            HINT = 'The dump is behind the schema, or this database is behind the dump. Run "tdata refresh" '
                   'to migrate the dump, or "tdata load --test" to rebuild the test database.';
    END IF;
    EXECUTE statement USING arrays;
END $$;
