-- Database $1, if there is one. Where a version lacks a column, the outer one stands in.
SELECT found.*
FROM (SELECT 'c', NULL, NULL, NULL) AS absent (datlocprovider, datlocale, daticulocale, daticurules), LATERAL (
    SELECT oid, pg_catalog.shobj_description(oid, 'pg_database'),
           pg_catalog.pg_encoding_to_char(encoding), datcollate, datctype,
           CASE WHEN datlocprovider = 'i' THEN coalesce(datlocale, daticulocale) END AS icu_locale,
           daticurules, CASE WHEN datlocprovider = 'b' THEN datlocale END AS builtin_locale,
           (SELECT pg_catalog.md5(string_agg(setrole || setconfig::text, ' ' ORDER BY setrole))
            FROM pg_catalog.pg_db_role_setting WHERE setdatabase = d.oid) AS settings
    FROM pg_catalog.pg_database AS d
    WHERE datname = $1) AS found
