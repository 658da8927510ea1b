-- Values that an application would accept: shaped by the column's name, and by the rows that are
-- there. Like a guess, each is SQL in terms of the row's number n.

-- The last two words of a name in snake or camel case, as in "ip address".
CREATE FUNCTION tdata.last_words(name text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    words CONSTANT text[] := string_to_array(lower(regexp_replace(name, '([a-z])([A-Z])', $re$\1_\2$re$, 'g')), '_');
BEGIN
    RETURN ARRAY[words[cardinality(words) - 1], words[cardinality(words)]];
END $$;

-- Is it a name for one of a few values?
CREATE FUNCTION tdata.names_a_choice(name text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT (tdata.last_words(name))[2] = ANY ('{kind,type,status,state,role,category,level,mode,format,provider,method,unit,'
                                              'visibility,priority,severity,gender,plan,tier,action,source,scope,class}')
$$;

-- NULL if there is no such kind, or it needs more room. Where the usual values run out, it gives NULL.
CREATE FUNCTION tdata.shape_of_kind(kind text, name text, room int, keyed boolean) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    usual text[] := CASE
        WHEN kind IN ('timezone', 'tz', 'tzid') THEN '{UTC,Europe/London,Europe/Paris,Asia/Tokyo,America/Chicago}'
        WHEN kind IN ('locale', 'language', 'lang', 'languagecode', 'langcode', 'localecode') THEN '{en,de,fr,es,it,nl,pt,ja}'
        WHEN kind IN ('currency', 'currencycode') THEN '{USD,EUR,GBP,JPY,CHF,CAD,AUD,SEK}'
        WHEN kind IN ('country', 'countrycode') THEN '{US,GB,DE,FR,ES,IT,NL,JP}'
        WHEN kind IN ('contenttype', 'mimetype') THEN '{text/plain,text/html,image/png,image/jpeg}' END;
    unsafe CONSTANT text := '[^A-Za-z0-9_]';
BEGIN
    room := coalesce(room, 1000);
    IF usual IS NOT NULL THEN
        usual := ARRAY(SELECT v FROM unnest(usual) AS v WHERE length(v) <= room);
        RETURN CASE WHEN keyed THEN format('(%L::text[])[n]', usual) ELSE quote_literal(usual[1]) END;
    END IF;
    RETURN CASE
        WHEN kind IN ('url', 'uri', 'website', 'homepage', 'href', 'link', 'endpoint') AND room >= 20 THEN
            format('%L || n', CASE WHEN room < 28 THEN 'http://a.test/' ELSE 'https://example.test/'
                   || right(regexp_replace(name, unsafe, '', 'g') || '-', room - 28) END)
        WHEN kind IN ('email', 'mail', 'emailaddress') AND room >= 14 THEN
            CASE WHEN room > 20 THEN format('%L || n || ''@example.test''', right(regexp_replace(name, unsafe, '', 'g') || '-', room - 20))
                 ELSE '''u'' || n || ''@a.test''' END
        WHEN kind IN ('host', 'hostname', 'domain') AND room >= 25 THEN '''host-'' || n || ''.example.test'''
        WHEN kind IN ('ip', 'ipaddress') AND room >= 15 THEN tdata.guess('inet'::regtype, -1, name, 0)
        WHEN kind IN ('uuid', 'guid') AND room >= 36 THEN '(' || tdata.guess('uuid'::regtype, -1, name, 0) || ')::uuid'
        WHEN kind IN ('phone', 'phonenumber', 'telephone', 'mobile', 'fax') AND room >= 12 THEN '''+'' || 12025550100 + n'
        WHEN kind IN ('color', 'colour') AND room >= 7 THEN '''#'' || lpad(to_hex(n), 6, ''0'')'
    END;
END $$;

-- An array of some values for each of these columns. Which rows give them does not depend on
-- where they are stored, since a reset may change that.
CREATE FUNCTION tdata.samples(target regclass, fields text[]) RETURNS jsonb[] LANGUAGE plpgsql AS $$
DECLARE
    key CONSTANT text[] := (SELECT tdata.column_names(target, conkey) FROM pg_catalog.pg_constraint WHERE conrelid = target AND contype = 'p');
    field text;
    sorted text;
    listed text;
    gathered text;
    samples jsonb[];
BEGIN
    -- Keys that are not counted may be random. A small table can afford a choice by the values alone.
    IF pg_relation_size(target) <= 256 * 1024 AND NOT EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid = target AND relhassubclass)
       AND (SELECT bool_and(atttypid IN (20, 21, 23)) FROM pg_catalog.pg_attribute WHERE attrelid = target AND attname = ANY (key::name[])) IS NOT TRUE THEN
        FOREACH field IN ARRAY fields LOOP
            gathered := concat_ws(', ', gathered, format(
                '(SELECT jsonb_agg(v ORDER BY n) FROM (SELECT v, row_number() OVER (ORDER BY v COLLATE "C") - 1 AS n, count(*) OVER () AS total '
                'FROM (SELECT left(t.%I::text, 1001) FROM %s AS t) AS cells (v)) AS sorted WHERE n %% ((total + 15) / 16) = 0)', field, target));
        END LOOP;
        EXECUTE format('SELECT ARRAY[%s]', gathered) INTO samples;
        RETURN samples;
    END IF;
    FOREACH field IN ARRAY coalesce(key, '{}') LOOP
        sorted := concat_ws(', ', sorted, 't.' || quote_ident(field));
    END LOOP;
    FOREACH field IN ARRAY fields LOOP
        listed := concat_ws(', ', listed, format('t.%I::text', field));
        gathered := concat_ws(', ', gathered, format('jsonb_agg(left(%I, 1001))', field));
    END LOOP;
    EXECUTE format('SELECT ARRAY[%s] FROM (SELECT %s FROM %s AS t ORDER BY %s LIMIT 16) AS sample', gathered, listed, target,
                   coalesce(sorted, 'hashtextextended((t.*)::text, 0)')) INTO samples;
    RETURN samples;
END $$;

-- A value for the column, or NULL if neither its name nor its `samples` call for a special one.
-- A `keyed` column gets a different value in each row.
CREATE FUNCTION tdata.shape(c tdata.columns, samples jsonb, keyed boolean) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    words CONSTANT text[] := tdata.last_words(c.name);
    room CONSTANT int := CASE WHEN c.type >= 16384 THEN nullif((tdata.base_type(c.type, c.typmod)).typmod, -1) ELSE nullif(c.typmod, -1) END - 4;
    stem CONSTANT text := left(c.name, greatest(coalesce(room, 1000) - 5, 1)) || '-';
    named text;
    seen record;
    form text;
    is_constant boolean;
    parts text[];
    width int;
BEGIN
    IF c.category = 'S' THEN
        named := coalesce(tdata.shape_of_kind(words[1] || words[2], c.name, room, keyed), tdata.shape_of_kind(words[2], c.name, room, keyed));
        -- The plain guess is of these kinds already.
        named := CASE WHEN NOT (c.name ~* 'e_?mail' AND coalesce(room, 99) > 20 OR c.name ~* 'url|website' AND room IS NULL) THEN named END;
    END IF;
    -- Plain emails are as good as any that the rows could teach.
    IF samples IS NULL OR c.name ~* 'e_?mail' AND coalesce(room, 99) > 20 AND samples ->> 0 LIKE '%@%' THEN
        RETURN named;
    END IF;
    -- Plain guesses teach nothing.
    SELECT array_agg(v ORDER BY times DESC, v) AS kinds, sum(times) AS rows, min(length(v)) AS shortest, max(length(v)) AS longest INTO seen
    FROM (SELECT v COLLATE "C", count(*) AS times FROM jsonb_array_elements_text(samples) AS v
          WHERE length(v) BETWEEN 1 AND 1000 AND NOT starts_with(replace(v, 'https://example.test/', ''), stem) GROUP BY 1) AS counted;
    IF seen.rows IS NULL THEN
        RETURN named;
    ELSIF c.is_json THEN
        RETURN CASE WHEN seen.kinds[1] LIKE '[%' THEN quote_literal('[]') END;
    ELSIF c.category = 'N' THEN
        -- Numbers that only count up are plain guesses.
        RETURN CASE WHEN NOT keyed AND (cardinality(seen.kinds) < seen.rows OR '0' = ANY (seen.kinds)) THEN quote_literal(seen.kinds[1]) END;
    END IF;
    form := tdata.common_form(seen.kinds);
    is_constant := named ~ '^''[^'']*''$'; -- a time zone, a locale or the like
    IF form IN ('url', 'email', 'uuid', 'ip') THEN
        RETURN tdata.shape_of_kind(form, c.name, room, keyed);
    ELSIF form = 'hex' AND seen.shortest = seen.longest THEN
        RETURN format('left(repeat(md5(%L || n), 32), %s)', c.name, seen.longest);
    ELSIF NOT keyed AND (tdata.names_a_choice(c.name) OR is_constant OR form = 'encoded' OR form = 'code' AND seen.shortest = seen.longest
                         OR seen.rows >= greatest(4, 2 * cardinality(seen.kinds))
                            AND words[2] <> ALL ('{name,title,body,description,text,content,comment,note,label,subject,message,summary}')) THEN
        RETURN quote_literal(seen.kinds[1]);
    ELSIF form = 'code' AND seen.shortest = seen.longest AND named IS NULL AND seen.rows > 1 THEN
        RETURN format('tdata.spell(%L, n)',
                      tdata.alphabets(CASE WHEN seen.kinds[1] = upper(seen.kinds[1]) THEN '[A-Z]+' ELSE '[a-z]+' END, seen.longest, false));
    ELSIF form = 'numbered' AND seen.rows > 1 AND coalesce(room, 4) >= 4 THEN
        parts := regexp_match(seen.kinds[1], '^(.*[^0-9]|)([0-9]+)([^0-9]*)$');
        -- The number takes the last six digits at most, and no more zeros than the shortest value has room for.
        width := greatest(1, least(length(parts[2]), 6) - CASE WHEN length(parts[2]) <= 6 THEN length(seen.kinds[1]) - seen.shortest ELSE 0 END);
        RETURN format(CASE WHEN room IS NULL THEN 'concat(%L, %s, %L)' ELSE 'right(concat(%L, %s, %L), %s)' END, parts[1] || left(parts[2], -6),
                      CASE WHEN width > 1 THEN format('lpad(n::text, greatest(length(n::text), %s), ''0'')', width) ELSE 'n' END,
                      parts[3], room);
    END IF;
    RETURN named;
END $$;

-- What all the texts are, if they are alike. "encoded" is what we cannot write anew: JSON, YAML, a
-- password's hash, a date, a path. "numbered" ones differ only in their digits.
CREATE FUNCTION tdata.common_form(texts text[]) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    form text[];
    one text;
    alike boolean;
BEGIN
    FOREACH form SLICE 1 IN ARRAY ARRAY[
        ['url', '^https?://[^ ]+$'], ['email', '^[^@ :/]+@[^@ ]+[.][^@ ]+$'], ['uuid', '^[0-9a-f]{8}(-[0-9a-f]{4}){4}[0-9a-f]{8}$'],
        ['ip', '^([0-9]{1,3}[.]){3}[0-9]{1,3}$'], ['hex', '^(?=.*[a-f])[0-9a-f]{12,}$'], ['code', '^([A-Z]{1,5}|[a-z]{2})$'],
        ['encoded', '^([{].*[}]$|[[].*]$|---|<.*>$|[$][a-z0-9]+[$]|pbkdf2|'
                    '[0-9]{4}-[01][0-9]-[0-3][0-9]|[0-9]{2}:[0-9]{2}|#[0-9a-fA-F]{6}$|[A-Za-z]*/[^ ]+$)'],
        ['numbered', '[0-9]']]
    LOOP
        FOREACH one IN ARRAY texts LOOP
            alike := one ~ form[2] AND (form[1] <> 'numbered' OR translate(one, '0123456789', '') = translate(texts[1], '0123456789', ''));
            EXIT WHEN NOT alike;
        END LOOP;
        IF alike THEN
            RETURN form[1];
        END IF;
    END LOOP;
    RETURN NULL;
END $$;
