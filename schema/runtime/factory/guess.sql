-- Values for required columns. Each guess is SQL for a text, in terms of the row's number n.

CREATE FUNCTION tdata.guess_text(name text, room int) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    digit CONSTANT text := 'substr(''0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'', (n / ';
    stem CONSTANT text := CASE WHEN name ~* 'url|website' AND room IS NULL THEN 'https://example.test/' ELSE '' END
                          || left(name, greatest(coalesce(room, 1000) - 5, 1)) || '-';
    tail CONSTANT text := CASE WHEN name ~* 'e_?mail' AND coalesce(room, 99) > 20 THEN '@example.test' ELSE '' END;
BEGIN
    IF room < 4 THEN
        RETURN array_to_string((ARRAY[digit || '1296 % 36)::int + 1, 1)', digit || '36 % 36)::int + 1, 1)',
                                      digit || '1 % 36)::int + 1, 1)'])[4 - room:], ' || ');
    END IF;
    -- One concat() is planned faster than two operators.
    RETURN format(CASE WHEN room IS NULL THEN 'concat(%L, n, %L)' ELSE 'right(concat(%L, n, %L), %s)' END, stem, tail, room);
END $$;

-- What is under a type's domains, if it has any, and their checks.
CREATE FUNCTION tdata.base_type(INOUT type oid, INOUT typmod int, OUT checks text) LANGUAGE plpgsql STABLE AS $$
DECLARE
    t record;
BEGIN
    LOOP
        SELECT typbasetype, typtypmod INTO t FROM pg_catalog.pg_type WHERE oid = type AND typtype = 'd';
        EXIT WHEN NOT FOUND;
        checks := concat_ws(' ', checks, (SELECT string_agg(pg_get_constraintdef(oid), ' ') FROM pg_catalog.pg_constraint WHERE contypid = type));
        type := t.typbasetype;
        typmod := t.typtypmod;
    END LOOP;
END $$;

-- For a PostGIS subtype in small letters, such as polygonz; NULL if it is none that we know. In
-- the forms, an x of 1 or 2 stands for the first or the second of two longitudes.
CREATE FUNCTION tdata.guess_geometry(subtype text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT format('format(%L, n %% 180, n %% 180 + 0.5)', upper(kind || ' ' || axes) || regexp_replace(
        replace(replace(form, 'ring', '1 0,2 0,2 1,1 0'), 'POINT', upper('POINT ' || axes)), '([12]) ([01])',
        $re$%\1$s \2$re$ || repeat(' 0', length(axes)), 'g'))
    FROM regexp_match(subtype, '^(.*[^zm])(z?m?)$') AS m, LATERAL (SELECT regexp_replace(m[1], '^geometry$', 'point'), m[2]) AS parts (kind, axes)
    JOIN (VALUES ('point', '(1 0)'), ('multipoint', '((1 0))'), ('linestring', '(1 0,2 1)'), ('multilinestring', '((1 0,2 1))'),
                 ('polygon', '((ring))'), ('multipolygon', '(((ring)))'), ('triangle', '((ring))'), ('tin', '(((ring)))'),
                 ('geometrycollection', '(POINT(1 0))')) AS forms (kind, form) USING (kind)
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
        WHEN t.typname IN ('geometry', 'geography') THEN
            tdata.guess_geometry(coalesce(substring(lower(format_type(type, typmod)) FROM '[(]([a-z]+)'), 'point'))
        WHEN t.typname = 'box2d' THEN '''BOX(0 0,'' || n || '' 1)'''
        WHEN t.typname = 'ltree' THEN '''node_'' || n'
        WHEN t.typname = 'hstore' THEN quote_literal('')
        WHEN t.typname IN ('cube', 'seg', 'xid', 'xid8', 'cid') THEN 'n'
        WHEN t.typname = 'char' THEN 'chr(97 + (n::int - 1) % 26)'
        WHEN t.typname = 'pg_lsn' THEN '''0/'' || to_hex(n)'
        WHEN t.typname = 'tid' THEN '''('' || n || '',1)'''
        WHEN t.typname = 'jsonpath' THEN quote_literal('$')
        WHEN t.typname IN ('lquery', 'ltxtquery') THEN '''node_'' || n'
        WHEN t.typname IN ('pg_snapshot', 'txid_snapshot') THEN 'n || '':'' || n || '':'''
        WHEN t.typname IN ('vector', 'halfvec') THEN format('''['' || n || %L', repeat(',0', greatest(typmod, 1) - 1) || ']')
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
EXCEPTION WHEN OTHERS THEN
    IF NOT tdata.depends_on_values(SQLSTATE) THEN
        RAISE;
    END IF;
    RETURN false;
END $$;

-- The `shaped` value, which may be NULL, or else the guess, if it passes the column's own checks, its
-- domain's, and its partition's bounds. Otherwise tries the constants that they mention, and their neighbours.
CREATE FUNCTION tdata.fit(shaped text, guess text, leaf regclass, field text, first bigint, last bigint) RETURNS text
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
    mentioned := concat(conditions, (tdata.base_type(c.type, -1)).checks);
    IF shaped IS NOT NULL AND (mentioned = '' OR tdata.passes(shaped, c.type_name, field, conditions, first, last)) THEN
        RETURN shaped;
    ELSIF mentioned = '' OR tdata.passes(guess, c.type_name, field, conditions, first, last) THEN
        RETURN guess;
    END IF;
    FOR candidate IN
        SELECT format(form, constant)
        FROM regexp_matches(mentioned, $re$'((?:[^']|'')*)'|(?<![[:alnum:]_])([0-9]+(?:[.][0-9]+)?)$re$, 'g') WITH ORDINALITY AS m (parts, place),
             coalesce(replace(parts[1], '''''', ''''), parts[2]) AS constant,
             unnest(CASE WHEN constant ~ '^-?[0-9]+([.][0-9]+)?$'
                         THEN ARRAY['%s + n', '%L', '%s + 1', '%s - 1', 'lpad(n::text, least(%s, 999)::int, ''0'')']
                         -- A pattern may match itself, but is no value.
                         WHEN constant ~ '[%_[]' AND EXISTS (SELECT FROM unnest('{"~ ","~* ",_escape(}'::text[]) AS before
                                                                   WHERE strpos(mentioned, before || '''' || parts[1] || '''') > 0) THEN '{}'
                         ELSE ARRAY[NULL, '%L'] END) WITH ORDINALITY AS forms (form, rank)
        WHERE form IS NOT NULL ORDER BY rank, place
    LOOP
        IF tdata.passes(candidate, c.type_name, field, conditions, first, last) THEN
            RETURN candidate;
        END IF;
    END LOOP;
    RETURN guess;
END $$;
