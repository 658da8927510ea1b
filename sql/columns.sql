-- The columns of tables. A domain has its base type's output function, which gives its kind.
SELECT a.attrelid, a.attnum, a.attname,
       CASE WHEN t.typoutput IN ('int2out'::regproc, 'int4out'::regproc, 'int8out'::regproc) THEN 'i'
            WHEN t.typoutput IN ('numeric_out'::regproc, 'float4out'::regproc,
                                 'float8out'::regproc) THEN 'n'
            WHEN t.typoutput = 'boolout'::regproc THEN 'b'
            ELSE 't' END AS kind,
       a.attgenerated <> '' AS generated, a.attidentity = 'a' AS identity_always,
       -- From version 18, a NOT NULL may be NOT VALID.
       a.attnotnull AND (a.attrelid, a.attnum) NOT IN (
           SELECT conrelid, conkey[1] FROM pg_catalog.pg_constraint
           WHERE contype = 'n' AND NOT convalidated AND conrelid <> 0) AS not_null,
       pg_catalog.format_type(a.atttypid, a.atttypmod)
FROM pg_catalog.pg_attribute AS a
JOIN pg_catalog.pg_class AS c ON c.oid = a.attrelid
JOIN pg_catalog.pg_type AS t ON t.oid = a.atttypid
WHERE c.relkind IN ('r', 'p') AND a.attrelid >= 16384 AND a.attnum > 0 AND NOT a.attisdropped
ORDER BY a.attrelid, a.attnum
