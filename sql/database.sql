-- Database $1, if there is one.
SELECT oid, pg_catalog.shobj_description(oid, 'pg_database'),
       pg_catalog.pg_encoding_to_char(encoding), datcollate, datctype,
       CASE WHEN pg_catalog.to_jsonb(d) ->> 'datlocprovider' = 'i' THEN
           coalesce(pg_catalog.to_jsonb(d) ->> 'datlocale', pg_catalog.to_jsonb(d) ->> 'daticulocale')
       END AS icu_locale
FROM pg_catalog.pg_database AS d
WHERE datname = $1
