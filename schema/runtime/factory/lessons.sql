-- What to do differently after a failure.
--
-- Lessons are kept by table, for one call of tdata.make(). One has:
--   skip     how far to move the row's number on
--   varied   columns that must differ from row to row, whatever their default
--   avoided  conditions for the rows to stay out of: of partial unique indexes, and of a trigger's giving NULL
--   adopt    a key, by which to find the row that a parent's trigger has made
--   among    that key's condition, if it is partial
--   makes    parents that the table's own trigger inserts
--   needs    rows, as table and key, that a trigger takes for granted
--   routed   that RETURNING does not give the row
--   tactic   what is being tried on a trigger that refuses the row; see tdata.next_tactic()
--   reuse    that no row can be made, so children are to take one that is there
-- A failure has what the server said, and the `path` from the table being made up to the first one.

-- Might other values avoid this error? Not so for a lack of rights, a lock, or a server in trouble.
CREATE FUNCTION tdata.depends_on_values(code text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT pg_catalog.left(code, 2) NOT IN ('08', '25', '40', '53', '55', '57', '58', '72') AND code NOT IN ('42501', 'XX001', 'XX002')
$$;

-- The table that the server's error is about; if none, the one being made.
CREATE FUNCTION tdata.culprit(failure jsonb) RETURNS regclass LANGUAGE sql STABLE AS $$
    SELECT coalesce((SELECT c.oid FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
                     WHERE relname = (failure ->> 'table')::name AND nspname = failure ->> 'schema'), (failure -> 'path' ->> 0)::oid)::regclass
$$;

-- The columns that the key of the broken index is made from, through expressions and generated
-- columns; and its condition if it is partial.
CREATE FUNCTION tdata.broken_key(failure jsonb, OUT columns text[], OUT condition text) LANGUAGE plpgsql STABLE AS $$
DECLARE
    culprit CONSTANT regclass := tdata.culprit(failure);
    named text[];
BEGIN
    SELECT tdata.column_names(culprit, (indkey::int2[])[0:indnkeyatts - 1]) || tdata.words(pg_get_expr(indexprs, indrelid)),
           pg_get_expr(indpred, indrelid) INTO named, condition
    FROM pg_catalog.pg_index JOIN pg_catalog.pg_class AS i ON i.oid = indexrelid WHERE indrelid = culprit AND relname = failure ->> 'constraint';
    IF FOUND THEN
        named := named || ARRAY(SELECT unnest(tdata.words(pg_get_expr(adbin, adrelid)))
                                FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_attrdef ON adrelid = attrelid AND adnum = attnum
                                WHERE attrelid = culprit AND attname = ANY (named) AND attgenerated <> '');
        columns := ARRAY(SELECT attname FROM pg_catalog.pg_attribute
                         WHERE attrelid = culprit AND attname = ANY (named) AND attgenerated = '' ORDER BY attnum);
    END IF;
END $$;

-- Moves the sequences of these columns past the values in use, where the next `taken` all are in
-- use. Returns whether any moved.
CREATE FUNCTION tdata.catch_up(target regclass, fields text[], taken int) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    link record;
    drawn bigint;
    behind bigint;
    moved boolean := false;
BEGIN
    FOR link IN
        SELECT DISTINCT sequence::regclass, name, seqincrement AS step, seqmax FROM (
-- include: sql/sequence_links.sql
        ) AS links JOIN tdata.columns AS c ON c.rel = relation AND c.attnum = links.attnum JOIN pg_catalog.pg_sequence ON seqrelid = sequence
        WHERE draws AND relation = target AND name = ANY (fields) AND category = 'N' AND seqincrement > 0
          AND has_sequence_privilege(seqrelid, 'USAGE')
    LOOP
        drawn := coalesce(pg_sequence_last_value(link.sequence), nextval(link.sequence));
        EXECUTE format('SELECT max(%I) - $1 FROM %s WHERE %1$I > $1 AND %1$I < $4 HAVING count(*) FILTER (WHERE %1$I <= $1 + $2 * $3) >= $2',
                       link.name, target)
        INTO behind USING drawn, taken, link.step, link.seqmax;
        IF behind > 0 AND has_sequence_privilege(link.sequence, 'UPDATE') THEN
            moved := setval(link.sequence, drawn + behind) IS NOT NULL;
        ELSIF behind <= 1000000 THEN
            moved := count(nextval(link.sequence)) > 0 FROM generate_series(1, behind, link.step);
        END IF;
    END LOOP;
    RETURN moved;
END $$;

-- Is the clashing key made of references alone, one of them to a new parent that has triggers or rules?
CREATE FUNCTION tdata.made_by_parent(failure jsonb) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
DECLARE
    key CONSTANT text[] := (tdata.broken_key(failure)).columns;
BEGIN
    RETURN (SELECT key <@ array_agg(c)
              AND bool_or(columns <@ key AND NOT failure -> 'given' ?| columns AND (relhasrules OR tdata.trigger_code(parent) <> ''))
            FROM tdata.foreign_keys JOIN pg_catalog.pg_class ON oid = parent, unnest(columns) AS c WHERE child = tdata.culprit(failure)) IS TRUE;
END $$;

-- The source of the table's triggers on insert.
CREATE FUNCTION tdata.trigger_code(target regclass) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN tdata.with_callees(string_agg(regexp_replace(prosrc, '--.*', '', 'gn'), E'\n' ORDER BY tgname))
    FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_proc AS p ON p.oid = tgfoid
    WHERE tgrelid IN (target, tdata.first_leaf(target)) AND NOT tgisinternal AND tgenabled <> 'D' AND tgtype & 4 <> 0;
END $$;

-- Can this condition from a trigger be evaluated with only the new row?
CREATE FUNCTION tdata.needs_only_new(target regclass, test text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT FROM (SELECT * FROM %s) AS new WHERE (%s) LIMIT 0', target, test);
    RETURN true;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported THEN
    RETURN false;
END $$;

-- The condition under which a trigger's "NEW.field := ..." gives NULL; NULL if there is none that needs only the new row.
CREATE FUNCTION tdata.assigns_null(target regclass, field text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN test FROM regexp_matches(tdata.trigger_code(target), $re$(?:;|\m(?:BEGIN|THEN|ELSE))\s*NEW[.]"?(\w+)"?\s*:?=([^;]+)$re$, 'gi') AS m,
                     format('(%s) IS NULL', m[2]) AS test
    WHERE CASE WHEN lower(m[1]) = lower(field) THEN tdata.needs_only_new(target, test) END LIMIT 1;
END $$;

-- The opposite of each "IF ... THEN RAISE" of its triggers that needs only the new row.
CREATE FUNCTION tdata.trigger_conditions(target regclass) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    test text;
BEGIN
    FOR test IN SELECT regexp_replace(m[1], $re$\mTG_OP\M$re$, '''INSERT''', 'gi') FROM regexp_matches(tdata.trigger_code(target),
        $re$\m(?:ELSE?)?IF\M((?:(?!\mTHEN\M)[^;])+)THEN\s+(?:RAISE\s+(?!\s|NOTICE|WARNING|INFO|LOG|DEBUG)|RETURN\s+NULL)$re$, 'gi') AS m
    LOOP
        IF tdata.needs_only_new(target, test) THEN
            RETURN NEXT format('((%s) IS NOT TRUE)', test);
        END IF;
    END LOOP;
END $$;

-- The next of these that applies; NULL after the last.
--   guards    meet the conditions that can be read from the triggers, as the later tactics do too
--   named     set the optional columns that the triggers name, here and in the parents
--   familiar  take parents that are there, and copy from a row that is there
--   second, third  move on to other labels, numbers and parents
--   full      set all optional columns
--   plain     guess with no regard to names and rows
CREATE FUNCTION tdata.next_tactic(target regclass, tactic text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    tactics CONSTANT text[] := CASE WHEN tdata.trigger_code(target) <> '' THEN '{guards,named,familiar,second,third,full,plain}'
                                    ELSE '{familiar,plain}' END;
BEGIN
    RETURN tactics[coalesce(array_position(tactics, tactic), 0) + 1];
END $$;

-- What to add to the lesson of the table being made, after a clash in a unique index or an exclusion constraint.
CREATE FUNCTION tdata.learn_from_clash(target regclass, lesson jsonb, failure jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    culprit CONSTANT regclass := tdata.culprit(failure);
    root CONSTANT regclass := coalesce(pg_partition_root(culprit), culprit);
    key CONSTANT record := tdata.broken_key(failure);
    clashes CONSTANT int := coalesce((lesson ->> 'clashes')::int, 0) + 1;
    noted CONSTANT jsonb := jsonb_build_object('clashes', clashes, 'last', failure -> 'detail');
    moved_on CONSTANT jsonb := noted || jsonb_build_object('skip', (1.8 ^ clashes)::bigint * (failure ->> 'count')::int);
    repeated CONSTANT boolean := lesson -> 'last' = failure -> 'detail' IS TRUE OR clashes % 6 = 0;
    free text[];
    guessed boolean;
BEGIN
    IF clashes > 18 THEN
        RETURN NULL;
    ELSIF tdata.catch_up(root, ARRAY(SELECT c FROM unnest(key.columns) AS c WHERE root <> target OR NOT failure -> 'given' ? c), 0) THEN
        RETURN noted;
    ELSIF target NOT IN (culprit, root) AND NOT EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhrelid = culprit AND inhparent = target) THEN
        IF EXISTS (SELECT FROM tdata.foreign_keys WHERE child = target AND parent = root) AND tdata.trigger_code(target) <> ''
           AND (lesson -> 'makes' ? root::oid::text) IS NOT TRUE THEN
            RETURN jsonb_build_object('makes', coalesce(lesson -> 'makes', '[]') || to_jsonb(root::oid::text));
        END IF;
        -- A trigger may have copied a value that is the same in every row, such as a locale.
        RETURN CASE WHEN NOT repeated THEN moved_on WHEN lesson ->> 'tactic' IS DISTINCT FROM 'plain' THEN '{"tactic": "plain"}' END;
    ELSIF NOT lesson ? 'adopt' AND tdata.made_by_parent(failure) THEN
        RETURN jsonb_build_object('adopt', key.columns, 'among', key.condition);
    ELSIF jsonb_array_length(failure -> 'path') > 1 AND EXISTS (
        SELECT FROM tdata.conditions(culprit, '{}') WHERE columns = key.columns AND condition ~ '^[(][^ ]+ = (ANY |'')') THEN
        RETURN NULL; -- a list of all that is allowed, to take a parent from
    END IF;
    SELECT array_agg(name ORDER BY category IN ('B', 'E'), has_default, category <> 'S', attnum) FILTER (WHERE NOT is_varied),
           bool_or(not_null AND NOT has_default OR is_varied) INTO free, guessed
    FROM tdata.columns, coalesce(lesson -> 'varied' ? name, false) AS is_varied
    WHERE rel = target AND name = ANY (key.columns) AND NOT failure -> 'given' ? name;
    RETURN CASE WHEN guessed AND NOT repeated THEN moved_on
                WHEN free IS NOT NULL THEN noted || jsonb_build_object('varied', coalesce(lesson -> 'varied', '[]') || to_jsonb(free[1]))
                WHEN (lesson -> 'avoided' ? key.condition) IS NOT TRUE AND key.condition IS NOT NULL
                THEN noted || jsonb_build_object('avoided', coalesce(lesson -> 'avoided', '[]') || to_jsonb(key.condition)) END;
END $$;

-- The row that a foreign key of another table missed, by the error's detail; NULL if that does not say.
CREATE FUNCTION tdata.missed_row(failure jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN jsonb_build_object('table', parent::oid, 'key', jsonb_object(parent_columns, key))
    FROM tdata.foreign_keys, string_to_array(substring(failure ->> 'detail' FROM '[)]=[(](.*)[)]'), ', ') AS key
    WHERE child = tdata.culprit(failure) AND name = failure ->> 'constraint' AND cardinality(key) = cardinality(columns)
      AND NOT failure -> 'path' ? parent::oid::text AND NOT failure -> 'path' ? coalesce(pg_partition_root(child), child)::oid::text;
END $$;

-- The lessons with one more; NULL if there is nothing left to try.
CREATE FUNCTION tdata.learn(lessons jsonb, failure jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    self text := failure -> 'path' ->> 0;
    lesson CONSTANT jsonb := coalesce(lessons -> self, '{}');
    needs CONSTANT jsonb := coalesce(lesson -> 'needs', '[]');
    missed CONSTANT jsonb := CASE WHEN failure ->> 'code' = '23503' THEN tdata.missed_row(failure) END;
    nulled CONSTANT text := CASE WHEN failure ->> 'code' = '23502' THEN tdata.assigns_null(self::oid, failure ->> 'column') END;
    more jsonb;
BEGIN
    IF lesson ? 'reuse' THEN
        more := NULL;
    ELSIF failure ->> 'code' IN ('0A000', '09000') AND NOT lesson ? 'routed' THEN
        more := '{"routed": true}';
    ELSIF failure ->> 'code' IN ('23505', '23P01') AND failure ->> 'constraint' <> '' THEN
        more := tdata.learn_from_clash(self::oid, lesson, failure);
    ELSIF missed IS NOT NULL AND jsonb_array_length(needs) < 4 AND NOT needs @> jsonb_build_array(missed) THEN
        more := jsonb_build_object('needs', needs || missed);
    ELSIF nulled IS NOT NULL AND (lesson -> 'avoided' ? nulled) IS NOT TRUE THEN
        more := jsonb_build_object('avoided', coalesce(lesson -> 'avoided', '[]') || to_jsonb(nulled));
    ELSE
        more := nullif(jsonb_build_object('tactic', tdata.next_tactic(self::oid, lesson ->> 'tactic')), '{"tactic": null}');
    END IF;
    IF more IS NULL THEN
        -- Up the path: a child whose tactic led here tries its next, and others are given up.
        SELECT rel, CASE WHEN next IS NULL THEN '{"reuse": true}' ELSE jsonb_build_object('tactic', next) END INTO self, more
        FROM jsonb_array_elements_text(failure -> 'path') WITH ORDINALITY AS p (rel, n),
             LATERAL (SELECT CASE WHEN n > 1 AND lessons -> rel ? 'tactic'
                                  THEN tdata.next_tactic(rel::oid, lessons -> rel ->> 'tactic') END) AS t (next)
        WHERE (lessons -> rel ? 'reuse') IS NOT TRUE AND (next IS NOT NULL OR n < jsonb_array_length(failure -> 'path')) ORDER BY n LIMIT 1;
    END IF;
    RETURN CASE WHEN more IS NOT NULL THEN lessons || jsonb_build_object(self, coalesce(lessons -> self, '{}') || more) END;
END $$;

-- Restates the failure so that it names the constraint or trigger, and the default that would avoid it.
CREATE FUNCTION tdata.raise_unmade(target regclass, failure jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    making CONSTANT regclass := (failure -> 'path' ->> 0)::oid;
    culprit regclass := tdata.culprit(failure);
    suspects text[] := coalesce(
        string_to_array(nullif(failure ->> 'column', ''), ''),
        (SELECT array_agg(name ORDER BY attnum DESC) FROM pg_catalog.pg_constraint JOIN tdata.columns ON rel = culprit
           AND (attnum = ANY (conkey) OR type = contypid)
         WHERE conname = failure ->> 'constraint' AND conrelid IN (culprit, 0)),
        (tdata.broken_key(failure)).columns,
        (SELECT array_agg(name ORDER BY attnum) FROM tdata.columns WHERE rel = culprit AND type >= 16384
           AND strpos(failure ->> 'message', ' ' || rtrim(type::regtype::text, '[]') || ' ') > 0));
    trigger text := (SELECT format('The row was refused by trigger %I on %s.', tgname, making)
                     FROM pg_catalog.pg_trigger JOIN pg_catalog.pg_proc AS p ON p.oid = tgfoid
                     WHERE tgrelid = making AND NOT tgisinternal AND strpos(failure ->> 'context', quote_ident(proname) || '()') > 0
                     ORDER BY tgname LIMIT 1);
BEGIN
    IF trigger IS NOT NULL AND (suspects IS NULL OR culprit <> making) THEN
        culprit := making;
        suspects := ARRAY(SELECT name FROM tdata.columns, tdata.words(translate(failure ->> 'message', '''"', '  ')) AS said,
                          tdata.words(tdata.trigger_code(making)) AS code
                          WHERE rel = making AND name = ANY (said || code) ORDER BY name <> ALL (said), has_default, attnum);
    ELSIF suspects IS NULL THEN
        suspects := tdata.partition_columns(tdata.first_leaf(culprit));
    END IF;
    RAISE USING ERRCODE = failure ->> 'code', CONSTRAINT = failure ->> 'constraint', DETAIL = failure ->> 'detail',
        -- An application's tests may expect a trigger's message word for word.
        MESSAGE = CASE WHEN failure ->> 'code' ~ '^(23|09)' THEN format('cannot make a row of %s: ', target) ELSE '' END || (failure ->> 'message'),
        HINT = concat_ws(' ', nullif(failure ->> 'hint', ''), trigger, CASE
            WHEN (SELECT relkind = 'p' FROM pg_catalog.pg_class WHERE oid = tdata.first_leaf(culprit))
            THEN format('Create a partition of %s first.', culprit)
            WHEN failure ->> 'code' = '42704' THEN 'If that is a setting of the application''s, SET it first.'
            WHEN failure ->> 'code' ~ '^(3F|42|54)' THEN NULL -- a fault of the schema's own
            WHEN failure ->> 'code' = '23514' AND failure ->> 'table' <> '' AND suspects = '{}' THEN 'That names no column, so no value can meet it.'
            WHEN strpos(failure ->> 'hint', 'tdata.conf') = 0 THEN tdata.ask_for_default(coalesce(pg_partition_root(culprit), culprit),
                (SELECT name FROM unnest(suspects) WITH ORDINALITY AS s (name, n) ORDER BY failure -> 'given' ? name, n LIMIT 1)) END);
END $$;
