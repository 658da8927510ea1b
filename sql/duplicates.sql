-- For each unique index, a query that describes a few pairs of rows that break it, if any do.
SELECT pg_catalog.format(
    $q$SELECT pg_catalog.format('Rows of %%s that clash under %%I: %%s.', %L, %L, pg_catalog.array_to_string(
              (pg_catalog.array_agg(left(tdata_row::text, 300) ORDER BY tdata_row::text))[1:2], ' and '))
       FROM %s AS tdata_row WHERE %s AND %s GROUP BY %s HAVING count(*) > 1 ORDER BY 1 LIMIT 3$q$,
    indrelid::regclass, index.relname,
    CASE WHEN index.relkind = 'I' THEN '' ELSE 'ONLY ' END || indrelid::regclass,
    coalesce(pg_catalog.pg_get_expr(indpred, indrelid), 'true'),
    CASE WHEN pg_catalog.to_jsonb(i) ->> 'indnullsnotdistinct' = 'true' THEN 'true' ELSE filled END, list)
FROM pg_catalog.pg_index AS i
JOIN pg_catalog.pg_class AS index ON index.oid = indexrelid,
LATERAL (
    SELECT string_agg(item, ', ' ORDER BY n) AS list,
           string_agg(item || ' IS DISTINCT FROM NULL', ' AND ') AS filled
    FROM pg_catalog.generate_series(1, indnkeyatts) AS n,
         pg_catalog.format('(%s)', pg_catalog.pg_get_indexdef(indexrelid, n, false)) AS item
) AS columns
WHERE indisunique AND indrelid >= 16384 AND NOT index.relispartition AND index.relnamespace <> 'pg_toast'::regnamespace
ORDER BY indrelid::regclass::text, index.relname
