-- The bytes of the tables in $1, an array of OIDs, in that order; TOAST and indexes apart.
SELECT pg_catalog.pg_relation_size(oid) FROM pg_catalog.unnest($1::oid[]) AS oid
