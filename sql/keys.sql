-- Primary keys (p), other unique sets of plain columns (u), and foreign keys (f).
SELECT indrelid, CASE WHEN indisprimary THEN 'p' ELSE 'u' END,
       pg_catalog.array_to_string((indkey::int2[])[0:indnkeyatts - 1], ' '),
       0 AS referenced, '' AS referenced_columns, true AS valid, false AS has_period
FROM pg_catalog.pg_index
WHERE indrelid >= 16384 AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
UNION ALL
SELECT conrelid, 'f', pg_catalog.array_to_string(conkey, ' '),
       confrelid, pg_catalog.array_to_string(confkey, ' '), convalidated,
       -- Only a PERIOD is compared by overlap.
       (SELECT oprname = '&&' FROM pg_catalog.pg_operator
        WHERE oid = conpfeqop[pg_catalog.cardinality(conpfeqop)])
FROM pg_catalog.pg_constraint
WHERE contype = 'f' AND conparentid = 0
