-- The application's tables, views and sequences.
SELECT c.oid, n.nspname, c.relname, c.relkind,
       (SELECT inhparent FROM pg_catalog.pg_inherits WHERE inhrelid = c.oid AND c.relispartition),
       member.objid IS NOT NULL AS in_extension,
       -- Not null if the extension lets users add rows; then the WHERE clause that finds theirs.
       e.extcondition[pg_catalog.array_position(e.extconfig, c.oid)],
       pg_catalog.has_schema_privilege(n.oid, 'USAGE') AS schema_usable,
       pg_catalog.has_table_privilege(c.oid, 'SELECT') AS readable,
       c.relrowsecurity AND pg_catalog.row_security_active(c.oid) AS rows_hidden,
       pg_catalog.pg_table_is_visible(c.oid) AS on_search_path,
       c.relam = 2 AS is_heap
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
LEFT JOIN pg_catalog.pg_depend AS member
       ON member.classid = 'pg_catalog.pg_class'::regclass AND member.objid = c.oid
      AND member.deptype = 'e'
LEFT JOIN pg_catalog.pg_extension AS e ON e.oid = member.refobjid
WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND c.oid >= 16384
  AND n.nspname !~ '^(pg_|information_schema$)'
ORDER BY c.oid
