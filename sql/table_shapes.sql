-- Each table's columns, and a LIKE pattern over schema, chr(1), name that matches it alone.
SELECT nspname, relname,
       (SELECT pg_catalog.string_agg(attname, ',' ORDER BY attnum) FROM pg_catalog.pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns,
       pg_catalog.regexp_replace(nspname || chr(1) || relname, E'[%_\\\\]', E'\\\\\\&', 'g') AS pattern
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
WHERE relkind IN ('r', 'p') AND c.oid >= 16384
