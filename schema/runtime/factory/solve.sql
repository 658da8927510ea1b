-- Changing as little of a row as it takes to meet the table's conditions.
--
-- Nothing here understands a condition: the server evaluates it, on the first and the last of the
-- rows. A column is first fitted to the conditions that are about it alone. For the rest, a local
-- search changes one to three columns at a time, for as long as that leaves fewer terms false.

-- SQL for how far the condition is from holding: 0 if it does, as a CHECK counts that. The terms of
-- an AND add up, and those of an OR multiply, so that progress on any alternative shows.
CREATE FUNCTION tdata.shortfall(condition text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    token text;
    depth int := 0;
    term text := '';
    terms text[] := '{}';
    operator text;
BEGIN
    FOR token IN SELECT m[1] FROM regexp_matches(substring(condition FROM '^[(](.*)[)]$'), $re$'[^']*'|"[^"]*"| AND | OR |\w+|.$re$, 'g') AS m LOOP
        depth := depth + (token = '(')::int - (token = ')')::int;
        IF depth = 0 AND token IN (' AND ', ' OR ') THEN
            operator := CASE token WHEN ' OR ' THEN ' * ' ELSE ' + ' END;
            terms := terms || tdata.shortfall(term);
            term := '';
        ELSE
            term := term || token;
        END IF;
        EXIT WHEN depth < 0;
    END LOOP;
    RETURN CASE WHEN operator IS NULL OR depth < 0 THEN format('((%s) IS FALSE)::int::float8', condition)
                ELSE '(' || array_to_string(terms || tdata.shortfall(term), operator) || ')' END;
END $$;

-- The checks of the table's leaf and its `extra` ones, with the columns that each depends on.
CREATE FUNCTION tdata.conditions(leaf regclass, extra text[]) RETURNS TABLE (condition text, columns text[]) LANGUAGE plpgsql STABLE AS $$
DECLARE
    generated record;
    stored CONSTANT text[] := ARRAY(SELECT attname FROM pg_catalog.pg_attribute
                                    WHERE attrelid = leaf AND attnum > 0 AND attgenerated = '' ORDER BY attnum);
BEGIN
    SELECT array_agg(attname::text) AS names, string_agg(format('%s AS %I', pg_get_expr(adbin, adrelid), attname), ', ') AS list,
           array_agg(format('%I IS NOT NULL', attname)) FILTER (WHERE attnotnull) AS required INTO generated
    FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum WHERE attrelid = leaf AND attgenerated <> '';
    FOREACH condition IN ARRAY ARRAY(SELECT pg_get_expr(conbin, conrelid) FROM pg_catalog.pg_constraint
                                     WHERE conrelid = leaf AND contype = 'c' ORDER BY conname) || generated.required || array_remove(extra, NULL) LOOP
        IF tdata.words(condition) && generated.names THEN
            condition := format('((SELECT %s FROM (SELECT %s) AS generated))', condition, generated.list);
        END IF;
        columns := ARRAY(SELECT name FROM unnest(stored) AS name, tdata.words(condition) AS words WHERE name = ANY (words));
        RETURN NEXT;
    END LOOP;
END $$;

-- The candidate's values in the two rows that `ends` has as r and n; NULL unless both suit the
-- column's type and the `condition`.
CREATE FUNCTION tdata.probe(c tdata.columns, candidate text, condition text, ends jsonb) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    probed text[];
BEGIN
    EXECUTE format('SELECT array_agg(v::text ORDER BY n) '
                   'FROM (SELECT (%s)::text::%s, n FROM jsonb_to_recordset($1) AS ends (r jsonb, n bigint) OFFSET 0) '
                   'AS candidate (v, n) HAVING bool_and((SELECT (%s) IS NOT FALSE FROM (SELECT v AS %I) AS new) AND (NOT %L OR v::text IS NOT NULL))',
                   candidate, format_type(c.type, c.typmod), coalesce(condition, 'true'), c.name, c.not_null) INTO probed USING ends;
    RETURN probed;
EXCEPTION WHEN OTHERS THEN
    IF NOT tdata.depends_on_values(SQLSTATE) THEN
        RAISE;
    END IF;
    RETURN NULL;
END $$;

-- Other values for the column that meet its `own` conditions, best first; `most` of them.
-- A `keyed` column prefers those that differ from row to row, and that the table does not have.
-- The guess has `is_guess`. `shared` are the conditions that it shares with other columns.
CREATE FUNCTION tdata.alternatives(c tdata.columns, own text, shared text[], keyed boolean, ends jsonb, most int)
RETURNS TABLE (candidate text, probed text[], is_guess boolean) LANGUAGE plpgsql AS $$
DECLARE
    type_name CONSTANT text := format_type(c.type, c.typmod);
    guess CONSTANT text := tdata.guess(c.type, c.typmod, c.name, c.attnum);
    guesses CONSTANT text[] := ARRAY[tdata.shape(c, NULL, keyed), guess];
    unused CONSTANT text := format('%I::text NOT IN (SELECT t.%1$I::text FROM %s AS t WHERE t.%1$I IS NOT NULL)', c.name, c.rel::regclass);
    mentioned CONSTANT text := array_to_string(own || shared, ' ');
    listed text[];
    seen text[] := '{}';
    repeating text[] := '{}';
    free text[] := '{}';
BEGIN
    listed := CASE WHEN NOT (c.not_null OR keyed) THEN ARRAY['NULL'] END
        -- An enum's guess goes round its labels, so two rows say nothing of those between them.
        || CASE WHEN c.category <> 'E' OR keyed THEN guesses END
        -- What an equation makes it, and the values of the other columns.
        || ARRAY(SELECT format('SELECT %s FROM jsonb_populate_record(NULL::%s, r)', left(substr(condition, length(opening) + 1), -1), c.rel::regclass)
                 FROM unnest(shared) AS condition, format('(%I = ', c.name) AS opening WHERE starts_with(condition, opening))
        || ARRAY(SELECT format(form, name, type_name, CASE c.category WHEN 'N' THEN '1' ELSE 'interval ''1 day''' END)
                 FROM tdata.columns, tdata.words(mentioned) AS peers,
                      unnest(ARRAY['r ->> %L', '(r ->> %L)::%s + %s', '(r ->> %L)::%s - %s']) WITH ORDINALITY AS f (form, i)
                 WHERE rel = c.rel AND name = ANY (peers) AND name <> c.name AND ends -> 0 -> 'r' ? name AND category = c.category
                   AND (i = 1 OR category IN ('N', 'D')) ORDER BY i, attnum)
        || tdata.candidates(c.type, c.typmod, c.name, mentioned)
        || format('(SELECT min(t.%I::text COLLATE "C") FROM %s AS t)', c.name, c.rel::regclass)
        -- The nth guess that passes, as for a hash partition or a check digit. Counting up to it
        -- would be slow in a large table, where each row searches a stretch of its own.
        || CASE WHEN own IS NOT NULL THEN format('(SELECT %I FROM (SELECT (%s)::text::%s AS %1$I '
                                                 'FROM (SELECT generate_series(CASE WHEN n > 500 THEN 1000 * n ELSE 1 END, '
                                                 'CASE WHEN n > 500 THEN 1000 * n + 999 ELSE 300 * (n + 3) END)) AS later (n)) '
                                                 'AS new WHERE %4$s OFFSET CASE WHEN n > 500 THEN 0 ELSE n - 1 END LIMIT 1)',
                                                 c.name, guess, type_name, own) END;
    FOREACH candidate IN ARRAY array_remove(listed, NULL) LOOP
        probed := tdata.probe(c, candidate, own, ends);
        CONTINUE WHEN probed IS NULL OR probed::text = ANY (seen) OR candidate <> 'NULL' AND probed[1] IS NULL;
        seen := seen || probed::text;
        is_guess := candidate = ANY (guesses) IS TRUE;
        IF keyed AND (candidate ~ '^''([^'']|'''')*''$|^[-0-9.]+$|^(true|false)$' OR probed[1] = probed[2]
                        OR tdata.probe(c, candidate, unused, ends) IS NULL) THEN
            repeating := repeating || candidate;
            IF tdata.probe(c, candidate, unused, ends) IS NOT NULL THEN
                free := free || probed[1];
            END IF;
            CONTINUE;
        END IF;
        RETURN NEXT;
        most := most - 1;
        EXIT WHEN most = 0;
    END LOOP;
    is_guess := false;
    -- Failing those, the rows take turns with the constants.
    FOREACH candidate IN ARRAY ARRAY(SELECT format('(%L::text[])[1 + n %% %s]', list, cardinality(list)) FROM (
        VALUES (free), (ARRAY(SELECT (tdata.probe(c, one, own, ends))[1] FROM unnest(repeating) AS one))) AS lists (list) WHERE list <> '{}')
            || repeating
    LOOP
        EXIT WHEN most = 0;
        most := most - 1;
        probed := tdata.probe(c, candidate, own, ends);
        RETURN NEXT;
    END LOOP;
END $$;

-- SQL for the best of the moves $1 whose score is below $5. A move picks an option for each slot;
-- $2 and $3 have the options' values in the first and the last row, and $4 their costs. Its score is
-- its shortfall and its cost, but one that spares the defaults, which cost 1000, always comes first.
CREATE FUNCTION tdata.move_query(slots tdata.columns[], conditions jsonb, rows int) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    shortfalls CONSTANT text := (
        SELECT string_agg(format('sum(CASE WHEN (%s) IS FALSE THEN %s ELSE 0 END)', condition, tdata.shortfall(condition)), ', ')
        FROM jsonb_to_recordset(conditions) AS k (condition text));
    picked CONSTANT text := (
        SELECT string_agg(format('(CASE probe WHEN 1 THEN $2[picks[%s]] ELSE $3[picks[%1$s]] END)::%s AS %I',
                                 ordinality, format_type(type, typmod), name), ', ')
        FROM unnest(slots) WITH ORDINALITY WHERE conditions @> jsonb_build_array(jsonb_build_object('columns', ARRAY[name])));
BEGIN
    RETURN format('SELECT picks, ARRAY[shortfall, cost], shortfalls '
                  'FROM unnest($1) WITH ORDINALITY AS moves (move, place), CAST(move AS int[]) AS picks, '
                  'LATERAL (SELECT ARRAY[%s] FROM (SELECT %s FROM generate_series(1, %s) AS probe OFFSET 0) AS new) AS each_check (shortfalls), '
                  'LATERAL (SELECT sum(s) FROM unnest(shortfalls) AS s) AS all_checks (shortfall), '
                  'LATERAL (SELECT sum($4[p]) FROM unnest(picks) AS p) AS changes (cost) '
                  'WHERE ARRAY[shortfall, cost] < $5 ORDER BY floor(cost / 1000), shortfall, cost, place LIMIT 1', shortfalls, picked, rows);
END $$;

-- The best of `moves`, by that `query`. Moves that make a condition fail with an error are left out.
CREATE FUNCTION tdata.best_move(query text, moves text[], firsts text[], lasts text[], costs float8[], bar float8[],
                                OUT picks int[], OUT score float8[], OUT shortfalls float8[]) LANGUAGE plpgsql AS $$
DECLARE
    half CONSTANT int := cardinality(moves) / 2;
BEGIN
    EXECUTE query INTO picks, score, shortfalls USING moves, firsts, lasts, costs, bar;
EXCEPTION WHEN OTHERS THEN
    IF NOT tdata.depends_on_values(SQLSTATE) THEN
        RAISE;
    END IF;
    SELECT m.* INTO picks, score, shortfalls
    FROM (VALUES (moves[:half]), (moves[half + 1:])) AS halves (part), tdata.best_move(query, part, firsts, lasts, costs, bar) AS m
    WHERE half BETWEEN 1 AND 500 ORDER BY m.score LIMIT 1;
END $$;

-- Changes the rows, but not their `given` columns, to meet the conditions as far as it can. The
-- `varied` columns get values that differ from row to row. An optional reference that has to be set
-- is left as it is and listed in `linked`; `link_costs` says, by column, how unwelcome that is.
CREATE FUNCTION tdata.solve(target regclass, INOUT rows jsonb, before bigint, given text[], varied text[], extra text[], link_costs jsonb,
                            OUT linked text[]) LANGUAGE plpgsql AS $$
DECLARE
    leaf CONSTANT regclass := tdata.first_leaf(target);
    total CONSTANT int := jsonb_array_length(rows);
    ends CONSTANT jsonb := (SELECT jsonb_agg(jsonb_build_object('r', rows -> (place - 1), 'n', before + place))
                            FROM (SELECT 1 UNION SELECT total) AS e (place));
    conditions CONSTANT jsonb := (SELECT coalesce(jsonb_agg(k), '[]') FROM tdata.conditions(leaf, extra) AS k);
    shared CONSTANT jsonb := jsonb_path_query_array(conditions, '$[*] ? (@.columns.size() > 1)');
    keys CONSTANT text[] := varied || tdata.unique_columns(leaf);
    -- By slot: the columns in question, their own conditions, and which option each has.
    slots tdata.columns[] := '{}';
    owns text[] := '{}';
    picks int[] := '{}';
    -- By option: its slot, its SQL (NULL for leaving the column alone), and so on.
    owners int[] := '{}';
    options text[] := '{}';
    firsts text[] := '{}';
    lasts text[] := '{}';
    costs float8[] := '{}';
    guesses int[] := '{}';
    c tdata.columns;
    slot int;
    own text;
    as_is text;
    probed text[];
    other record;
    wanting int[] := '{}'; -- slots to find options for
    opened int[] := '{}';
    query text;
    best record;
    move record;
    width int := 0;
    pairs text[] := '{}';
BEGIN
    linked := '{}';
    FOR c IN SELECT * FROM tdata.columns WHERE rel = target ORDER BY attnum LOOP
        as_is := CASE WHEN rows -> 0 ? c.name
                      THEN format('SELECT %I FROM jsonb_to_record(r) AS given (%1$I %s)', c.name, format_type(c.type, c.typmod))
                      WHEN c.has_default THEN tdata.default_of(c) ELSE 'NULL' END;
        CONTINUE WHEN as_is IS NULL OR NOT (c.name = ANY (varied) OR conditions @> jsonb_build_array(jsonb_build_object('columns', ARRAY[c.name]))
            OR c.type >= 16384 AND c.category <> 'E' OR c.has_default AND NOT rows -> 0 ? c.name AND as_is ~ '^NULL|[(]'
              AND as_is !~ '^(nextval|now|gen_random_uuid)[(]');
        own := (SELECT string_agg('(' || (k ->> 'condition') || ')', ' AND ') FROM jsonb_array_elements(conditions) AS k
                WHERE k -> 'columns' = jsonb_build_array(c.name));
        probed := CASE WHEN c.name = ANY (given) THEN tdata.probe(c, as_is, NULL, ends)
                       WHEN c.category = 'E' AND total > 2 AND rows -> 0 ? c.name AND NOT link_costs ? c.name AND c.name <> ALL (keys) THEN NULL
                       WHEN c.name <> ALL (varied) OR link_costs ? c.name AND rows -> 0 ? c.name THEN tdata.probe(c, as_is, own, ends) END;
        slots := slots || c;
        owns := owns || own;
        slot := cardinality(slots);
        IF probed IS NULL AND c.name <> ALL (given) THEN
            wanting := wanting || slot;
            picks[slot] := NULL;
        ELSE
            owners := owners || slot;
            picks[slot] := cardinality(owners);
            options[picks[slot]] := NULL;
            firsts := firsts || probed[1];
            lasts := lasts || probed[cardinality(probed)];
            costs := costs || 0::float8;
        END IF;
    END LOOP;
    LOOP
        FOREACH slot IN ARRAY wanting LOOP
            c := slots[slot];
            CONTINUE WHEN slot = ANY (opened) OR c.name = ANY (given);
            opened := opened || slot;
            FOR other IN
                SELECT a.* FROM (SELECT array_agg(k ->> 'condition') FROM jsonb_array_elements(shared) AS k
                                 WHERE k -> 'columns' ? c.name) AS its (list),
                     tdata.alternatives(c, owns[slot], list, c.name = ANY (varied) OR c.name = ANY (keys) AND (c.not_null OR NOT c.has_default), ends,
                                        CASE WHEN list IS NULL THEN 1 ELSE 40 END) WITH ORDINALITY AS a
            LOOP
                owners := owners || slot;
                options := options || other.candidate;
                firsts := firsts || other.probed[1];
                lasts := lasts || other.probed[cardinality(other.probed)];
                -- Our own guesses give way first, then NULLs, then references; defaults last of all.
                costs := costs || other.ordinality / 100.0 + CASE WHEN rows -> 0 ? c.name THEN 1 WHEN c.has_default THEN 1000 ELSE 2 END
                    + coalesce((link_costs ->> c.name)::float8 * CASE WHEN other.is_guess AND NOT rows -> 0 ? c.name THEN 1 ELSE 50 END, 0);
                guesses := guesses || CASE WHEN other.is_guess THEN cardinality(owners) END;
                picks[slot] := coalesce(picks[slot], cardinality(owners));
            END LOOP;
        END LOOP;
        EXIT WHEN shared = '[]';
        IF width = 0 THEN
            query := tdata.move_query(slots, shared, least(total, 2));
            best := tdata.best_move(query, ARRAY[picks::text], firsts, lasts, costs, '{Infinity}');
            width := 1;
        ELSE
            move := tdata.best_move(query, ARRAY(
                WITH RECURSIVE moves (moved, after, size) AS (
                    SELECT picks, 0, 0
                    UNION ALL SELECT moved[:owner - 1] || option::int || moved[owner + 1:], owner, size + 1
                    FROM moves JOIN unnest(owners) WITH ORDINALITY AS o (owner, option) ON owner > after AND option <> picks[owner]
                    WHERE size < width)
                SELECT moved::text FROM moves WHERE size = width LIMIT 30000)
                -- And one that sets all that is NULL.
                || ARRAY(SELECT coalesce((SELECT min(o) FROM generate_subscripts(owners, 1) AS o WHERE owners[o] = i AND firsts[o] IS NOT NULL
                                          AND firsts[picks[i]] IS NULL), picks[i]) FROM generate_subscripts(picks, 1) AS i ORDER BY i)::text,
                firsts, lasts, costs, coalesce(best.score, '{Infinity}'));
            EXIT WHEN move.picks IS NULL AND (width = 3 OR best.score[1] = 0);
            width := CASE WHEN move.picks IS NULL THEN width + 1 ELSE 1 END;
            best := CASE WHEN move.picks IS NULL THEN best ELSE move END;
            picks := coalesce(move.picks, picks);
        END IF;
        EXIT WHEN best.score = '{0,0}';
        -- The columns of the conditions that fail; once stuck, those of all.
        wanting := ARRAY(SELECT i FROM generate_subscripts(slots, 1) AS i, jsonb_array_elements(shared) WITH ORDINALITY AS s (k, n)
                         WHERE k -> 'columns' ? (slots[i]).name AND (width > 1 OR coalesce(best.shortfalls[n], 1) > 0) GROUP BY i ORDER BY i);
    END LOOP;
    FOR slot IN 1 .. cardinality(slots) LOOP
        c := slots[slot];
        IF picks[slot] = ANY (guesses) AND link_costs ? c.name AND NOT rows -> 0 ? c.name THEN
            linked := linked || c.name;
        ELSIF options[picks[slot]] IS NOT NULL THEN
            pairs := pairs || format('%L, (%s)::text::%s::text%s', c.name, options[picks[slot]], format_type(c.type, c.typmod),
                                     CASE WHEN c.is_json THEN '::jsonb' END);
        END IF;
    END LOOP;
    rows := tdata.put_values(rows, pairs, before);
END $$;
