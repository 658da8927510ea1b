-- The statement that sets $3 to $4 in database $1, for role $2 (as SQL) unless that is empty.
-- With $5, the one that resets it.
SELECT pg_catalog.format('ALTER %s DATABASE %I SET %I = %s', 'ROLE ' || nullif($2, '') || ' IN', $1::text, $3::text,
    -- These lists are stored with their names quoted, and one literal would be one name.
    CASE WHEN $5 THEN 'DEFAULT'
    WHEN $3 ~ '^(search_path|temp_tablespaces|oauth_validator_libraries|.*_preload_libraries)$'
    THEN coalesce((SELECT string_agg(pg_catalog.quote_literal(coalesce(replace(part[1], '""', '"'), part[2])), ', ')
                   FROM pg_catalog.regexp_matches($4, '"((?:[^"]|"")*)"|([^, ]+)', 'g') AS part), '''''')
    ELSE pg_catalog.quote_literal($4) END)
