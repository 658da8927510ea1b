-- The settings of database $1: those for all roles first, as a role's own beat them.
SELECT pg_catalog.pg_get_userbyid(nullif(setrole, 0)) AS role, pg_catalog.lower(name),
       pg_catalog.substr(setting, pg_catalog.length(name) + 2) AS value
FROM pg_catalog.pg_database AS d
JOIN pg_catalog.pg_db_role_setting ON setdatabase = d.oid,
     pg_catalog.unnest(setconfig) AS setting,
     pg_catalog.split_part(setting, '=', 1) AS name
WHERE datname = $1
ORDER BY setrole <> 0
