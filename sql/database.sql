-- Database $1, if there is one. Where a version lacks a column, the outer one stands in.
SELECT found.*
FROM (SELECT 'c', NULL, NULL) AS absent (datlocprovider, datlocale, daticulocale), LATERAL (
    SELECT oid, pg_catalog.shobj_description(oid, 'pg_database'),
           pg_catalog.pg_encoding_to_char(encoding), datcollate, datctype,
           CASE WHEN datlocprovider = 'i' THEN coalesce(datlocale, daticulocale) END AS icu_locale
    FROM pg_catalog.pg_database
    WHERE datname = $1) AS found
