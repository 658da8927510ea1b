-- The role whose objects schema.sql gives no owner, the one that initdb made, and ours. The first is
-- the one that loaded this database, whose OID is $1, or else the database's owner; but not an
-- administrator who only created it for us to fill.
WITH owners AS (
    SELECT relowner FROM pg_catalog.pg_class AS c
    WHERE relkind IN ('r', 'p') AND oid >= 16384 AND relpersistence <> 't'
      AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend
                      WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')
)
SELECT coalesce((SELECT rolname FROM pg_catalog.pg_roles WHERE oid::text = $1),
                (SELECT rolname FROM pg_catalog.pg_roles
                 WHERE rolname = current_user AND oid <> datdba
                   AND datdba NOT IN (TABLE owners) AND oid IN (TABLE owners)),
                pg_catalog.pg_get_userbyid(datdba)),
       pg_catalog.pg_get_userbyid(10), current_user
FROM pg_catalog.pg_database
WHERE datname = pg_catalog.current_database()
