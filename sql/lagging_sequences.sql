-- For each sequence that feeds a unique column of numbers, a query that has a row if the sequence
-- is yet to give a value that is in use: its name, what is wrong, and the statement that cures it.
WITH fed AS (
    SELECT DISTINCT sequence, relation, attname, relkind FROM (
-- include: sql/sequence_links.sql
    ) AS links
    JOIN pg_catalog.pg_class AS c ON c.oid = relation AND relkind IN ('r', 'p')
    JOIN pg_catalog.pg_attribute AS a ON attrelid = relation AND a.attnum = links.attnum
    JOIN pg_catalog.pg_type AS t ON t.oid = atttypid
    LEFT JOIN pg_catalog.pg_attrdef ON adrelid = relation AND adnum = a.attnum
    WHERE typoutput IN ('int2out'::regproc, 'int4out'::regproc, 'int8out'::regproc, 'numeric_out'::regproc)
      -- With no default, the application asks the sequence that the column owns.
      AND (adbin IS NULL OR draws AND pg_catalog.pg_get_expr(adbin, adrelid)
                                      ~ '^\(?nextval\(''([^'']|'''')*''::regclass\)(\)::\w+)?$')
      AND EXISTS (SELECT FROM pg_catalog.pg_index
                  JOIN pg_catalog.pg_attribute AS k ON k.attrelid = indrelid
                   AND k.attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])
                  WHERE indrelid = ANY (relation || ARRAY(SELECT relid::oid
                                                          FROM pg_catalog.pg_partition_tree(relation)))
                    AND indisunique AND k.attname = a.attname)
      AND relpersistence <> 't' AND pg_catalog.has_schema_privilege(relnamespace, 'USAGE')
      AND pg_catalog.has_table_privilege(relation, 'SELECT') AND NOT pg_catalog.row_security_active(relation)
), names AS (
    SELECT c.oid, pg_catalog.format('%I.%I', nspname, relname) AS name,
           pg_catalog.has_schema_privilege(n.oid, 'USAGE') AS usable
    FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'S')
)
SELECT pg_catalog.format(
    $q$SELECT %1$L,
              pg_catalog.format('sequence %%s is behind %%s: it gives %%s next, and %%s is taken',
                                %1$L, place, next, used),
              pg_catalog.format('SELECT setval(%%L, %%s);', %1$L, used)
       FROM (SELECT last_value::numeric + is_called::int * %2$s AS next FROM %1$s) AS state,
            (%3$s) AS taken (place, used)
       WHERE used BETWEEN %4$s AND %5$s AND (used - next) / %2$s >= 0 AND (used - next) %% %2$s = 0
       ORDER BY pg_catalog.abs(used - next) DESC, place LIMIT 1$q$,
    s.name, seqincrement,
    string_agg(pg_catalog.format('SELECT %L, %I::numeric FROM %s%s',
                                 pg_catalog.format('%s (%I)', t.name, attname), attname,
                                 CASE relkind WHEN 'r' THEN 'ONLY ' END, t.name), ' UNION ALL '),
    seqmin, seqmax)
FROM fed
JOIN pg_catalog.pg_sequence ON seqrelid = sequence
JOIN names AS s ON s.oid = sequence
JOIN names AS t ON t.oid = relation
WHERE NOT seqcycle AND s.usable AND pg_catalog.has_table_privilege(seqrelid, 'SELECT')
GROUP BY s.name, seqincrement, seqmin, seqmax
ORDER BY s.name
