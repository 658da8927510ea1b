-- The rows that new rows refer to.

CREATE FUNCTION tdata.has_row(target regclass, fields jsonb) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    present boolean;
BEGIN
    EXECUTE format('SELECT EXISTS (SELECT %s)', tdata.matching(target, fields)) INTO present USING fields;
    RETURN present;
END $$;

-- The parents that the key `k` lacks for these rows, as rows to make; NULL if none.
CREATE FUNCTION tdata.absent_parents(k tdata.foreign_keys, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    parent jsonb;
    absent jsonb;
BEGIN
    FOR parent IN SELECT DISTINCT (SELECT jsonb_object_agg(theirs, r -> ours) FROM unnest(k.columns, k.parent_columns) AS pair (ours, theirs))
                  FROM jsonb_array_elements(rows) AS r WHERE jsonb_strip_nulls(r) ?& k.columns ORDER BY 1 LOOP
        IF NOT tdata.has_row(k.parent, parent) THEN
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

-- The columns of `target` that a chain of required references, starting from `start`, comes back to.
CREATE FUNCTION tdata.cycle_columns(target regclass, start regclass) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE reached (rel, columns) AS (
            SELECT start::oid, NULL::int2[]
            UNION -- OFFSET keeps each step an index lookup
            SELECT k.* FROM reached, LATERAL (
                SELECT confrelid, confkey FROM pg_catalog.pg_constraint WHERE conrelid = rel AND contype = 'f'
                  AND EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = rel AND attnum = ANY (conkey) AND attnotnull)
                OFFSET 0) AS k
        )
        SELECT DISTINCT unnest(tdata.column_names(rel, columns)) FROM reached WHERE rel = target);
END $$;

-- The parents to make for these rows: one for all, unless they are to have `one_each` or say
-- something of their parent, which it then gets.
CREATE FUNCTION tdata.needed_parents(k tdata.foreign_keys, rows jsonb, one_each boolean) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN tdata.number_series(k.parent, (
        SELECT jsonb_agg(defaults || (SELECT coalesce(jsonb_object_agg(theirs, r -> ours), '{}')
                                      FROM unnest(k.columns, k.parent_columns) AS pair (ours, theirs) WHERE r ? ours) ORDER BY n)
        FROM tdata.configured(k.parent, NULL) AS defaults,
             (SELECT * FROM jsonb_array_elements(rows) WITH ORDINALITY AS given (r, n)
              LIMIT CASE WHEN NOT one_each AND NOT rows -> 0 ?| k.columns THEN 1 END) AS needing));
END $$;
