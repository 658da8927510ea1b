-- Gives this session the search_path that one in database $1 would start with, if that has its own.
SELECT pg_catalog.set_config('search_path', pg_catalog.substr(setting, 13), false)
FROM pg_catalog.pg_database AS d
JOIN pg_catalog.pg_db_role_setting ON setdatabase = d.oid,
     pg_catalog.unnest(setconfig) AS setting
WHERE datname = $1 AND setting LIKE 'search\_path=%'
  AND (setrole = 0 OR pg_catalog.pg_get_userbyid(setrole) = session_user)
ORDER BY setrole
