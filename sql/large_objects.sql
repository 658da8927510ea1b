-- Large objects, with their comments and grants: one row for each grant, or one if there is none.
SELECT m.oid, pg_catalog.obj_description(m.oid, 'pg_largeobject'),
       g.privilege_type, r.rolname, g.is_grantable
FROM pg_catalog.pg_largeobject_metadata AS m
LEFT JOIN pg_catalog.aclexplode(m.lomacl) AS g ON g.grantee <> m.lomowner
LEFT JOIN pg_catalog.pg_roles AS r ON r.oid = g.grantee
ORDER BY m.oid, r.rolname, g.privilege_type
