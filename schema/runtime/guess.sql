-- Values for required columns. Each guess is SQL for a text, in terms of the row's number n.

CREATE FUNCTION tdata.guess_text(name text, room int) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE WHEN room < 4 THEN array_to_string((ARRAY[digit || '1296 % 36)::int + 1, 1)', digit || '36 % 36)::int + 1, 1)',
                                                          digit || '1 % 36)::int + 1, 1)'])[4 - room:], ' || ')
        ELSE format('right(%L || n || %L, %s)', stem || '-', tail, coalesce(room, 1000)) END
    FROM (SELECT 'substr(''0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'', (n / '::text AS digit,
                 CASE WHEN name ~* 'url|website' AND room IS NULL THEN 'https://example.test/' ELSE '' END
                     || left(name, greatest(coalesce(room, 1000) - 5, 1)) AS stem,
                 CASE WHEN name ~* 'e_?mail' AND coalesce(room, 99) > 20 THEN '@example.test' ELSE '' END AS tail) AS parts
$$;

-- NULL for a type that we know no value of. Later columns get later times, as ends follow starts.
CREATE FUNCTION tdata.guess(type oid, typmod int, name text, place int) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    t record;
    digits int := ((typmod - 4) >> 16) - ((typmod - 4) & 2047);
BEGIN
    SELECT typname, typtype, typcategory, typbasetype, typtypmod, typrelid INTO t FROM pg_catalog.pg_type WHERE oid = type;
    IF t.typtype = 'd' THEN
        RETURN tdata.guess(t.typbasetype, t.typtypmod, name, place);
    ELSIF t.typtype = 'e' THEN
        RETURN (SELECT format('(%L::text[])[1 + (n - 1) %% %s]', array_agg(enumlabel ORDER BY enumsortorder), count(*))
                FROM pg_catalog.pg_enum WHERE enumtypid = type);
    ELSIF t.typtype = 'c' THEN
        RETURN (SELECT quote_literal('(' || repeat(',', count(*)::int - 1) || ')') FROM tdata.columns WHERE rel = t.typrelid);
    ELSIF t.typcategory = 'A' OR t.typtype = 'm' OR t.typname IN ('json', 'jsonb') THEN
        RETURN quote_literal('{}');
    ELSIF t.typcategory = 'S' OR t.typname IN ('bytea', 'tsvector', 'tsquery', 'xml') THEN
        RETURN tdata.guess_text(name, CASE WHEN typmod > 4 THEN typmod - 4 END);
    END IF;
    RETURN CASE
        WHEN t.typname = 'int2' THEN '1 + (n - 1) % 32767'
        WHEN t.typname = 'numeric' AND typmod > 4 AND digits < 9 THEN
            CASE WHEN digits > 0 THEN format('1 + (n - 1) %% %s', 10 ^ digits - 1) ELSE '0' END
        WHEN t.typcategory = 'N' THEN 'n'
        WHEN t.typname = 'bool' THEN quote_literal('false')
        WHEN t.typname = 'uuid' THEN format('overlay(overlay(md5(%L || n) PLACING ''4'' FROM 13) PLACING ''8'' FROM 17)', name)
        WHEN t.typname IN ('time', 'timetz') THEN format('to_char(interval ''1 s'' * ((n + %s * 600) %% 86400), ''HH24:MI:SS+00'')', place)
        WHEN t.typcategory = 'D' THEN format('to_char(date ''2020-01-01'' + n::int + %s, ''YYYY-MM-DD 12:00:00+00'')', place)
        WHEN t.typname = 'interval' THEN 'n || '' minutes'''
        WHEN t.typname IN ('int4range', 'int8range', 'numrange') THEN '''['' || n || '','' || n + 1 || '')'''
        WHEN t.typname IN ('daterange', 'tsrange', 'tstzrange') THEN
            'to_char(date ''2020-01-01'' + n::int, ''[YYYY-MM-DD,'') || to_char(date ''2020-01-02'' + n::int, ''YYYY-MM-DD)'')'
        WHEN t.typcategory = 'R' THEN quote_literal('empty')
        WHEN t.typcategory = 'I' THEN 'host(inet ''10.0.0.0'' + n)'
        WHEN t.typname IN ('macaddr', 'macaddr8') THEN 'lpad(to_hex(n), 12, ''0'')'
        WHEN t.typcategory = 'V' THEN format('n::bit(%s)', CASE WHEN typmod > 0 THEN typmod ELSE 16 END)
        WHEN t.typname = 'point' THEN '''('' || n || '',0)'''
        WHEN t.typname = 'circle' THEN '''<(0,0),'' || n || ''>'''
        WHEN t.typcategory = 'G' THEN '''((0,0),('' || n || '',1))'''
        WHEN t.typname IN ('geometry', 'geography') THEN '''POINT('' || n % 180 || '' 0)'''
        WHEN t.typname = 'ltree' THEN '''node_'' || n'
        WHEN t.typname = 'hstore' THEN quote_literal('')
        WHEN t.typname = 'vector' THEN format('''['' || n || %L', repeat(',0', greatest(typmod, 1) - 1) || ']')
    END;
END $$;

-- Does the candidate suit the type and the conditions, for the first and the last row?
CREATE FUNCTION tdata.passes(candidate text, type text, name text, conditions text, first bigint, last bigint)
RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    answer boolean;
BEGIN
    EXECUTE format('SELECT bool_and((%s) IS NOT FALSE) AND count(%I::text) = 2 '
                   'FROM (SELECT (%s)::text::%s AS %2$I FROM unnest($1) AS n) AS candidate',
                   coalesce(conditions, 'true'), name, candidate, type) INTO answer USING ARRAY[first, last];
    RETURN answer;
EXCEPTION WHEN data_exception OR check_violation OR undefined_column THEN
    RETURN false;
END $$;

-- If the guess fails the column's own checks, its domain's, or its partition's bounds, tries the
-- constants that they mention, and their neighbours.
CREATE FUNCTION tdata.fit(guess text, leaf regclass, field text, first bigint, last bigint) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    c record;
    conditions text;
    mentioned text;
    candidate text;
BEGIN
    SELECT attnum, type, format_type(type, typmod) AS type_name INTO c FROM tdata.columns WHERE rel = leaf AND name = field;
    SELECT string_agg(condition, ' AND ') INTO conditions FROM (
        SELECT '(' || pg_get_expr(conbin, conrelid) || ')' FROM pg_catalog.pg_constraint
        WHERE conrelid = leaf AND contype = 'c' AND conkey = ARRAY[c.attnum]
        UNION ALL
        SELECT bounds FROM pg_get_partition_constraintdef(leaf) AS bounds WHERE strpos(bounds, '(' || quote_ident(field) || ' ') > 0
    ) AS found (condition);
    WITH RECURSIVE domains (type) AS (
        SELECT c.type UNION SELECT typbasetype FROM pg_catalog.pg_type JOIN domains ON oid = domains.type WHERE typtype = 'd'
    )
    SELECT string_agg(pg_get_constraintdef(oid), ' ') INTO mentioned
    FROM pg_catalog.pg_constraint WHERE contypid IN (SELECT type FROM domains) AND contypid <> 0;
    mentioned := concat(conditions, mentioned);
    IF mentioned = '' OR tdata.passes(guess, c.type_name, field, conditions, first, last) THEN
        RETURN guess;
    END IF;
    FOR candidate IN
        SELECT format(form, constant)
        FROM regexp_matches(mentioned, $re$'((?:[^']|'')*)'|(?<![[:alnum:]_])([0-9]+(?:[.][0-9]+)?)$re$, 'g') WITH ORDINALITY AS m (parts, place),
             coalesce(replace(parts[1], '''''', ''''), parts[2]) AS constant,
             unnest(CASE WHEN constant ~ '^-?[0-9]+([.][0-9]+)?$'
                         THEN ARRAY['%s + n', '%L', '%s + 1', '%s - 1', 'lpad(n::text, least(%s, 999)::int, ''0'')']
                         ELSE ARRAY[NULL, '%L'] END) WITH ORDINALITY AS forms (form, rank)
        WHERE form IS NOT NULL ORDER BY rank, place
    LOOP
        IF tdata.passes(candidate, c.type_name, field, conditions, first, last) THEN
            RETURN candidate;
        END IF;
    END LOOP;
    RETURN guess;
END $$;
