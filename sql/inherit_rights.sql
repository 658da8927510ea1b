-- Statements that give database $2 the owner and grants of database $1.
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
) AS steps (rank, statement)
ORDER BY rank
