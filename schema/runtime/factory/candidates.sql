-- The values worth trying for a column that has conditions to meet. Each is SQL in terms of the
-- row r and its number n. Many will not even be of the column's type: tdata.probe() sorts them out.

-- The names in a piece of SQL or PL/pgSQL.
CREATE FUNCTION tdata.words(code text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN ARRAY(SELECT DISTINCT coalesce(replace(m[1], '""', '"'), lower(m[2]))
                 FROM regexp_matches(code, $re$'[^']*'|::\w+|"((?:[^"]|"")+)"|([[:alpha:]_][\w$]*)$re$, 'g') AS m
                 WHERE m[1] IS NOT NULL OR m[2] IS NOT NULL);
END $$;

-- The code, and after it that of the application's functions that it names.
CREATE FUNCTION tdata.with_callees(code text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN concat(code, (
        SELECT string_agg(E'\n' || regexp_replace(coalesce(nullif(prosrc, ''), pg_get_functiondef(oid)), '--.*', '', 'gn'), ''
                          ORDER BY proname, prosrc)
        FROM pg_catalog.pg_proc WHERE proname = ANY (tdata.words(code)::name[]) AND oid >= 16384 AND prolang > 13));
END $$;

-- Its strings and numbers, and the elements of its arrays, in order.
CREATE FUNCTION tdata.constants(code text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN ARRAY(
        SELECT constant
        FROM regexp_matches(code, $re$'((?:[^']|'')*)'|(?<![[:alnum:]_$])([0-9]+(?:[.][0-9]+)?)$re$, 'g') WITH ORDINALITY AS m (parts, place),
             coalesce(replace(parts[1], '''''', ''''), parts[2]) AS whole,
             unnest(whole || string_to_array(substring(whole FROM '^[{]([^"{}]+)[}]$'), ',')) WITH ORDINALITY AS listed (constant, n)
        GROUP BY constant ORDER BY min(place), min(n) LIMIT 300);
END $$;

CREATE FUNCTION tdata.text_candidates(name text, constants text[], sizes int[]) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    word CONSTANT text := format('(%L || n)', coalesce(nullif(lower(regexp_replace(name, '[^A-Za-z]', '', 'g')), ''), 'a'));
    email CONSTANT text := tdata.shape_of_kind('email', name, NULL, true);
    url CONSTANT text := tdata.shape_of_kind('url', name, NULL, true);
BEGIN
    RETURN ARRAY(SELECT quote_literal(c) FROM unnest(constants) AS c WHERE c !~ $re$[%^$*+\\[]$re$)
        || ARRAY[word, 'upper' || word, CASE WHEN constants::text ~ '@' THEN email END, CASE WHEN constants::text ~ 'http' THEN url END]
        || ARRAY(SELECT format('replace(%L, ''%%'', %s)', replace(c, chr(92), ''), filler)
                 FROM unnest(constants[:20]) AS c, unnest(ARRAY[word, 'n::text']) AS filler WHERE strpos(c, '%') > 0 AND c !~ '[[|]')
        || ARRAY(SELECT format('tdata.spell(%L, n)', places)
                 FROM unnest(constants[:20] || ARRAY(SELECT similar_to_escape(s) FROM unnest(constants[:20]) AS s WHERE s ~ '[%_]' AND s !~ '["$^]'))
                          WITH ORDINALITY AS p (pattern, i),
                      unnest('{4,1,0}' || sizes[:4]) WITH ORDINALITY AS s (stretch, j), unnest('{f,t}'::boolean[]) AS last_choice,
                      tdata.alphabets(pattern, stretch, last_choice) AS places
                 WHERE pattern ~ $re$[$^*+|\\[]$re$ AND (NOT last_choice OR strpos(pattern, '|') > 0) AND places IS NOT NULL
                 GROUP BY places ORDER BY min(j), min(i), places)
        || ARRAY(SELECT format(form, word, size + extra) FROM unnest(sizes) AS size, unnest('{0,1}'::int[]) AS extra,
                 unnest(ARRAY['right(repeat(''x'', %2$s) || %1$s, %2$s)', 'upper(right(repeat(''x'', %2$s) || %1$s, %2$s))',
                              'lpad(n::text, %2$s, ''0'')']) AS form)
        || ARRAY(SELECT format(form, c, word) FROM unnest(constants[:8]) AS c,
                 unnest(ARRAY['%L || %s', '%2$s || %1$L', '%2$s || %1$L || %2$s']) AS form WHERE c ~ '^[^[%^]+$')
        || ARRAY(SELECT tdata.shape_of_kind(kind, name, NULL, false)
                 FROM unnest('{uuid,ip,host,phone,color,timezone,locale,currency,country}'::text[]) AS kind)
        || ARRAY['n', '''Pass-word-'' || n', email, url, '''{}''', '''[]''', '''/'' || ' || word, 'n || ''.0.0''', '''2020-01-01''', 'md5(n::text)'];
END $$;

-- `mentioned` has the conditions, whose constants are the best clue.
CREATE FUNCTION tdata.candidates(type oid, typmod int, name text, mentioned text) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    constants text[] := tdata.constants(tdata.with_callees(concat_ws(' ', mentioned, (tdata.base_type(type, typmod)).checks)));
    numbers CONSTANT text[] := ARRAY(SELECT c FROM unnest(constants) AS c WHERE c ~ '^-?[0-9]+([.][0-9]+)?$');
    sizes CONSTANT int[] := ARRAY(SELECT c::int FROM unnest(numbers) AS c WHERE c ~ '^[1-9][0-9]{0,3}$' LIMIT 6);
    literals CONSTANT text[] := ARRAY(SELECT quote_literal(c) FROM unnest(constants) AS c);
    t record;
BEGIN
    SELECT typname, typtype, typcategory, typelem, base.* INTO t
    FROM tdata.base_type(type, typmod) AS base JOIN pg_catalog.pg_type ON oid = base.type;
    IF t.typtype = 'e' THEN
        RETURN ARRAY(SELECT quote_literal(enumlabel) FROM pg_catalog.pg_enum WHERE enumtypid = t.type ORDER BY enumsortorder);
    ELSIF t.typcategory = 'B' THEN
        RETURN '{false,true}';
    ELSIF t.typcategory = 'S' OR t.typname IN ('bytea', 'char') THEN
        RETURN tdata.text_candidates(name, constants, sizes);
    ELSIF t.typcategory = 'A' THEN
        RETURN ARRAY(SELECT format('array_fill((%s)::text, ARRAY[%s])', element, size)
                     FROM unnest(1 || sizes[:3] || (sizes[1] + 1)) AS size,
                          unnest(tdata.guess(t.typelem, t.typmod, name, 0)
                                 || (tdata.candidates(t.typelem, t.typmod, name, mentioned))[:30]) AS element
                     WHERE size > 0 AND element IS NOT NULL) || literals;
    ELSIF t.typcategory = 'N' THEN
        RETURN ARRAY(SELECT format(form, c) FROM unnest(ARRAY['%s + n', '%s', '%s + 1', '%s - n', '%s - 1', '%s * n', '%s * 0.5'])
                     WITH ORDINALITY AS f (form, i), unnest(numbers) WITH ORDINALITY AS k (c, j) WHERE i = 2 OR j <= 6 ORDER BY i, j) || '{1,0,-n,2}';
    ELSIF t.typcategory IN ('D', 'T') THEN
        -- Fixed times, far enough either way for a condition on now().
        constants := ARRAY(SELECT c FROM unnest(constants) AS c WHERE c ~ '^[0-9]+[-: ]') || '{2100-01-01,1990-01-01,12:00}';
        RETURN ARRAY(SELECT format(form, c, format_type(t.type, -1), CASE WHEN tdata.holds_dates(t.type) THEN '1 day' ELSE '1 s' END)
                     FROM unnest(ARRAY['%L::%s + n * interval %L', '%L', '%L::%s - n * interval %L']) WITH ORDINALITY AS f (form, i),
                          unnest(constants) WITH ORDINALITY AS k (c, j) ORDER BY j, i) || '{"date ''2020-01-01'' + n * interval ''1 month''"}';
    ELSIF t.typname IN ('json', 'jsonb') THEN
        constants := ARRAY(SELECT c FROM unnest(constants[:12]) AS c WHERE c <> ALL ('{"",object,array,string,number,boolean}')
                             AND c <> ALL (numbers));
        RETURN ARRAY['''[]''', 'jsonb_build_object(''key'', n)', 'jsonb_build_array(n)', 'to_jsonb(n::text)', 'n', 'true']
            || ARRAY(SELECT format('(SELECT jsonb_object_agg(key, %s) FROM unnest(%L::text[]) AS key)', value, keys)
                     FROM (SELECT constants UNION ALL SELECT constants[i:i + extra]
                           FROM generate_subscripts(constants, 1) AS i, generate_series(0, 1) AS extra) AS k (keys),
                          unnest(ARRAY['n::text', 'n', '''[]''::jsonb', '''{}''::jsonb']) AS value WHERE keys <> '{}')
            || ARRAY(SELECT format('jsonb_build_object(%L, %L)', constants[i], constants[i + 1])
                     FROM generate_series(1, cardinality(constants) - 1) AS i)
            || literals;
    ELSIF t.typname IN ('geometry', 'geography') THEN
        RETURN ARRAY(SELECT format('%L || %s', srid, shape)
                     FROM unnest(''::text || ARRAY(SELECT format('SRID=%s;', c) FROM unnest(numbers) AS c WHERE length(c) > 3)) AS srid,
                          unnest(constants || '{point,polygon}') AS kind, unnest('{"",z}'::text[]) AS depth,
                          tdata.guess_geometry(lower(regexp_replace(kind, '^ST_', '')) || depth) AS shape WHERE shape IS NOT NULL);
    END IF;
    RETURN literals || ARRAY(SELECT quote_literal(c || '=>value') FROM unnest(constants) AS c WHERE t.typname = 'hstore')
        || ARRAY['''[2020-01-01,)''', '''[1,)''', '''key=>value''', '''::1''', 'format(''(%s)'', n)'];
END $$;
