-- Of role $1: does it exist, is it we, do we have its rights, and would it need, to own something in
-- schema $2, the right to create there?
SELECT r.oid IS NOT NULL, r.rolname = current_user, pg_catalog.pg_has_role(r.oid, 'USAGE'),
       NOT pg_catalog.has_schema_privilege(r.oid, n.oid, 'CREATE')
       AND pg_catalog.current_setting('is_superuser') = 'off'
FROM (SELECT) AS one
LEFT JOIN pg_catalog.pg_roles AS r ON r.rolname = $1
LEFT JOIN pg_catalog.pg_namespace AS n ON n.nspname = $2
