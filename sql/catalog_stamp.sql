-- Gives a query, to run with \gexec, whose answer changes with any DDL: it hashes which
-- transactions wrote the catalog's rows. It may also change with none, as by TRUNCATE.
-- Roles and user mappings are read through their views, since their tables are secret.
-- Answers compare only within one run of the server; see horizon.sql.
SELECT 'SELECT sum(pg_catalog.hashtextextended(fact, 0)) FROM (SELECT (tableoid, xmin, count(*))::text FROM ('
       || string_agg('SELECT tableoid, xmin FROM ' || oid::regclass, ' UNION ALL ')
       || ') AS versions GROUP BY tableoid, xmin '
          'UNION ALL SELECT (oid, rolname)::text FROM pg_catalog.pg_roles '
          'UNION ALL SELECT m::text FROM pg_catalog.pg_user_mappings AS m) AS facts (fact)'
FROM pg_catalog.pg_class
WHERE oid < 16384 AND relnamespace = 11 AND relkind = 'r' AND NOT relisshared
  AND relname !~ '^pg_(largeobject|statistic$|statistic_ext_data|user_mapping)'
  AND pg_catalog.has_table_privilege(oid, 'SELECT') AND pg_catalog.pg_relation_size(oid) > 0
