-- For each valid foreign key, a query that describes the rows that break it, if any do.
-- VALIDATE CONSTRAINT would skip these keys, as they are marked valid already.
-- $1 is 'all', or an array of the tables whose keys, and the keys to which, are meant.
SELECT pg_catalog.format(
    $q$SELECT pg_catalog.format('%%s row%%s of %%s with no parent in %%s (key %%I), such as (%%s) = %%s',
              count(*), CASE WHEN count(*) > 1 THEN 's' END, %L, %L, %L, %L, min(ROW(%s)::text))
       FROM %s AS c WHERE %s AND NOT EXISTS (SELECT FROM %s AS p WHERE %s%s) HAVING count(*) > 0$q$,
    k.conrelid::regclass, k.confrelid::regclass, k.conname, columns.names, columns.list,
    CASE WHEN child.relkind = 'p' THEN '' ELSE 'ONLY ' END || k.conrelid::regclass, columns.filled,
    CASE WHEN parent.relkind = 'p' THEN '' ELSE 'ONLY ' END || k.confrelid::regclass, columns.equal,
    -- A PERIOD, which is the last column, is met by the overlapping parents together.
    CASE WHEN pg_catalog.to_jsonb(k) ->> 'conperiod' = 'true' THEN columns.covered END)
FROM pg_catalog.pg_constraint AS k
JOIN pg_catalog.pg_class AS child ON child.oid = k.conrelid
JOIN pg_catalog.pg_class AS parent ON parent.oid = k.confrelid,
LATERAL (
    SELECT string_agg(pg_catalog.quote_ident(c.attname), ', ' ORDER BY n) AS names,
           string_agg(pg_catalog.format('c.%I', c.attname), ', ' ORDER BY n) AS list,
           string_agg(pg_catalog.format('c.%I IS DISTINCT FROM NULL', c.attname), ' AND ') AS filled,
           string_agg(pg_catalog.format('p.%I %s OPERATOR(%s.%s) c.%I', p.attname,
                          'COLLATE ' || nullif(p.attcollation, 0)::regcollation,
                          o.oprnamespace::regnamespace, o.oprname, c.attname), ' AND ') AS equal,
           (array_agg(pg_catalog.format(' HAVING c.%I <@ pg_catalog.range_agg(p.%I)', c.attname, p.attname)
                      ORDER BY n DESC))[1] AS covered
    FROM unnest(k.conkey, k.confkey, k.conpfeqop) WITH ORDINALITY AS pair (ours, theirs, op, n)
    JOIN pg_catalog.pg_attribute AS c ON c.attrelid = k.conrelid AND c.attnum = pair.ours
    JOIN pg_catalog.pg_attribute AS p ON p.attrelid = k.confrelid AND p.attnum = pair.theirs
    JOIN pg_catalog.pg_operator AS o ON o.oid = pair.op
) AS columns
WHERE k.contype = 'f' AND k.convalidated AND k.conparentid = 0
  AND ($1 = 'all' OR nullif($1, 'all')::regclass[] && ARRAY[k.conrelid::regclass, pg_catalog.pg_partition_root(k.conrelid),
                                             k.confrelid::regclass, pg_catalog.pg_partition_root(k.confrelid)])
ORDER BY k.conrelid::regclass::text, k.conname
