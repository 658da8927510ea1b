-- Statements that give database $2 the owner, grants and settings of database $1.
WITH old AS (SELECT * FROM pg_catalog.pg_database WHERE datname = $1)
SELECT statement FROM (
    SELECT 1, pg_catalog.format('ALTER DATABASE %I OWNER TO %s', $2::text, datdba::regrole)
    FROM old WHERE pg_catalog.pg_get_userbyid(datdba) <> current_user
    UNION ALL
    SELECT 2, pg_catalog.format('REVOKE ALL ON DATABASE %I FROM PUBLIC', $2)
    FROM old WHERE datacl IS NOT NULL
    UNION ALL
    SELECT 3, pg_catalog.format('GRANT %s ON DATABASE %I TO %s %s', privilege_type, $2,
                  CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
                  CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END)
    FROM old, pg_catalog.aclexplode(datacl) WHERE grantee <> datdba
    UNION ALL
    SELECT 4, pg_catalog.format('ALTER %s DATABASE %I SET %I = %s',
                  CASE WHEN setrole <> 0 THEN 'ROLE ' || setrole::regrole || ' IN' END, $2, name,
                  -- These lists are stored quoted already, and one literal would be one element.
                  CASE WHEN name ~ '^(search_path|temp_tablespaces|.*_preload_libraries)$'
                            AND value <> '""'
                       THEN value ELSE pg_catalog.quote_literal(value) END)
    FROM old
    JOIN pg_catalog.pg_db_role_setting ON setdatabase = old.oid,
         pg_catalog.unnest(setconfig) AS setting,
         pg_catalog.split_part(setting, '=', 1) AS name,
         pg_catalog.substr(setting, pg_catalog.length(name) + 2) AS value
) AS steps (rank, statement)
ORDER BY rank
