-- Making rows where plain guesses have failed: every table on the way is solved for its conditions,
-- and follows the lessons of the attempts so far.

-- Parents for the key `k` from the rows that are there, with the key that `needed` has and the
-- config's fixed defaults; NULL if none. If `one_each`, those with no child yet come first.
CREATE FUNCTION tdata.present_parents(k tdata.foreign_keys, needed jsonb, one_each boolean, skip bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    known CONSTANT jsonb := (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(needed -> 0), tdata.configured(k.parent, NULL) AS defaults
                             WHERE key = ANY (k.parent_columns) OR defaults -> key = value);
    key CONSTANT text := (SELECT string_agg(format('t.%I', c), ', ') FROM unnest(k.parent_columns) AS c);
    parents jsonb[];
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT to_jsonb(t.*) %s AND (%s) IS NOT NULL '
                   'ORDER BY %L AND EXISTS (SELECT FROM %s AS c WHERE (%s) = (%2$s)), %2$s LIMIT $2)',
                   tdata.matching(k.parent, known), key, one_each, k.child, (SELECT string_agg(format('c.%I', c), ', ') FROM unnest(k.columns) AS c))
    INTO parents USING known, jsonb_array_length(needed) + skip;
    RETURN (SELECT jsonb_agg(parents[1 + (skip + n) % cardinality(parents)] ORDER BY n) FROM generate_series(0, jsonb_array_length(needed) - 1) AS n
            WHERE parents <> '{}');
END $$;

-- Must the key `k` get a parent, for a row that has these `fields` so far? Not if it can do with a NULL.
CREATE FUNCTION tdata.lacks_parent(k tdata.foreign_keys, fields jsonb, required text[]) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
DECLARE
    is_match_full CONSTANT boolean := (SELECT confmatchtype = 'f' FROM pg_catalog.pg_constraint WHERE conrelid = k.child AND conname = k.name);
    unset record;
BEGIN
    SELECT bool_or(name = ANY (required)) AS is_required, bool_or(NOT not_null AND NOT has_default) AS may_be_null,
           bool_or(NOT not_null AND name = ANY (required)) AS is_wanted INTO unset
    FROM tdata.columns WHERE rel = k.child AND name = ANY (k.columns) AND NOT fields ? name;
    RETURN (unset.is_required AND (unset.is_wanted OR is_match_full OR NOT unset.may_be_null)) IS TRUE;
END $$;

-- Gives the rows those values of one of the table's rows that are in no unique key, and that they lack.
CREATE FUNCTION tdata.imitate(target regclass, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    model jsonb;
BEGIN
    EXECUTE format('SELECT (SELECT jsonb_object_agg(key, value) FROM jsonb_each(j) JOIN tdata.columns ON rel = $1 AND name = key '
                   'WHERE NOT has_default AND key <> ALL ($2) AND value <> ''null'' AND (is_json OR jsonb_typeof(value) <> ''object'')) '
                   'FROM (SELECT to_jsonb(t.*) FROM %s AS t ORDER BY 1 LIMIT 1) AS one (j)', target)
    INTO model USING target, tdata.key_columns(tdata.first_leaf(target));
    RETURN (SELECT jsonb_agg(coalesce(model, '{}') || r) FROM jsonb_array_elements(rows) AS r);
END $$;

-- The rows that a trigger has made with these rows' `key`, now with their `given` values; NULL unless all are there.
-- The key holds only among the rows that meet the `condition`, if there is one.
CREATE FUNCTION tdata.adopt(target regclass, rows jsonb, key text[], condition text, given text[]) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    source CONSTANT text := tdata.typed_rows(target, rows -> 0, 'jsonb_build_array($1)');
    paired CONSTANT text := (SELECT string_agg(format('t.%I = r.%1$I', c), ' AND ') FROM unnest(key) AS c)
                            || coalesce(' AND (SELECT ' || condition || ' FROM (SELECT t.*) AS one)', '');
    changes CONSTANT text := (SELECT string_agg(format('%I = r.%1$I', c), ', ') FROM unnest(given) AS c WHERE c <> ALL (key));
    one jsonb;
    adopted jsonb[] := '{}';
BEGIN
    FOR one IN SELECT jsonb_array_elements(rows) LOOP
        EXECUTE format(CASE WHEN changes IS NULL THEN 'SELECT to_jsonb(t.*) FROM %s AS t, %s WHERE %s'
                            ELSE 'UPDATE %s AS t SET %4$s FROM %2$s WHERE %3$s RETURNING to_jsonb(t.*)' END, target, source, paired, changes)
        INTO one USING one;
        IF one IS NULL THEN
            RETURN NULL;
        END IF;
        adopted := adopted || one;
    END LOOP;
    RETURN to_jsonb(adopted);
END $$;

-- Inserts rows that a trigger or rule sends on, and looks for them in the table and its heirs. Rows
-- that went somewhere else come back as they were sent. One that was merged into an old row is not made.
CREATE FUNCTION tdata.insert_routed(target regclass, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    count_writes CONSTANT text := 'SELECT sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)) '
                                  'FROM pg_catalog.pg_class WHERE relkind = ''r'' AND oid >= 16384 AND relnamespace <> ''tdata''::regnamespace';
    family CONSTANT oid[] := target::oid || ARRAY(SELECT inhrelid FROM pg_catalog.pg_inherits WHERE inhparent = target);
    updates CONSTANT numeric := sum(pg_stat_get_xact_tuples_updated(rel)) FROM unnest(family) AS rel;
    key CONSTANT text := coalesce((SELECT string_agg(format('t.%I', name), ', ')
                                   FROM pg_catalog.pg_constraint, unnest(tdata.column_names(target, conkey)) AS name
                                   WHERE conrelid = target AND contype = 'p'), 'to_jsonb(t.*)');
    -- Rows are told by their key if they have one, as a trigger that updates a row gives it a new address.
    identity CONSTANT text := format('(t.tableoid, %s)::text', CASE WHEN key LIKE 't.%' THEN key ELSE 't.ctid' END);
    there text[];
    writes numeric;
    writes_after numeric;
    is_updated boolean;
    made jsonb;
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT %s FROM %s AS t), (%s)', identity, target, count_writes) INTO there, writes;
    EXECUTE regexp_replace(tdata.insert_statement(target, rows, '$1'), ' RETURNING [^ ]*$', '') USING rows;
    -- Of the rows that are visible, only this transaction's can be of one that is in progress.
    EXECUTE format('SELECT jsonb_agg(to_jsonb(t.*) ORDER BY %s), (%s) FROM %s AS t '
                   'WHERE NOT EXISTS (SELECT FROM unnest($1) AS old (id) WHERE old.id = %s) '
                   'AND CASE WHEN t.xmin::text::bigint >= $2 & 4294967295 '
                   'THEN pg_xact_status(($2 >> 32 << 32 | t.xmin::text::bigint)::text::xid8) = ''in progress'' END',
                   key, count_writes, target, identity) INTO made, writes_after USING there, pg_current_xact_id()::text::bigint;
    is_updated := sum(pg_stat_get_xact_tuples_updated(rel)) > updates FROM unnest(family) AS rel;
    -- With no key, an updated row looks new, but adds nothing to the count.
    IF is_updated AND key NOT LIKE 't.%' THEN
        EXECUTE format('SELECT CASE WHEN count(*) - $1 = jsonb_array_length($2) THEN $2 END FROM %s', target) INTO made USING cardinality(there), made;
    END IF;
    IF jsonb_array_length(made) = jsonb_array_length(rows) THEN
        RETURN made;
    ELSIF made IS NULL AND writes_after > writes AND NOT is_updated THEN
        EXECUTE format('SELECT jsonb_agg(to_jsonb(r.*)) FROM %s', tdata.typed_rows(target, rows -> 0, '$1')) INTO made USING rows;
        RETURN made;
    END IF;
    RAISE triggered_action_exception USING MESSAGE = format('the triggers and rules of %s (%s) stored %s rows for %s', target,
        (SELECT string_agg(name, ', ' ORDER BY name) FROM (
             SELECT tgname FROM pg_catalog.pg_trigger WHERE tgrelid = target AND NOT tgisinternal AND tgtype & 4 <> 0
             UNION SELECT rulename FROM pg_catalog.pg_rewrite WHERE ev_class = target AND ev_type = '3') AS routers (name)),
        coalesce(jsonb_array_length(made), 0), jsonb_array_length(rows));
END $$;

-- The conditions that the lessons add to the table's checks, and those of its partition.
CREATE FUNCTION tdata.extra_conditions(target regclass, lessons jsonb, given text[]) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    leaf CONSTANT regclass := tdata.first_leaf(target);
    lesson CONSTANT jsonb := lessons -> target::oid::text;
    bounds CONSTANT text := pg_get_partition_constraintdef(leaf);
    k tdata.foreign_keys;
    keys text[];
    listed text[];
BEGIN
    -- Where no parent can be made, a reference is to one of the few that are there.
    FOR k IN SELECT * FROM tdata.foreign_keys WHERE child = leaf AND lessons -> parent::oid::text ? 'reuse' AND cardinality(columns) = 1
             ORDER BY name LOOP
        EXECUTE format('SELECT ARRAY(SELECT quote_literal(t.%I) FROM %s AS t WHERE t.%1$I IS NOT NULL ORDER BY t.%1$I LIMIT 100)',
                       k.parent_columns[1], k.parent) INTO keys;
        IF cardinality(keys) BETWEEN 1 AND 99 THEN
            listed := listed || format('(%I IN (%s))', k.columns[1], array_to_string(keys, ', '));
        END IF;
    END LOOP;
    RETURN listed || ARRAY(SELECT format('((%s) IS NOT TRUE)', jsonb_array_elements_text(lesson -> 'avoided')))
        || CASE WHEN lesson ? 'tactic' THEN ARRAY(SELECT tdata.trigger_conditions(target)) END
        -- With a given key any partition will do, and so it will with a hash unless some are missing.
        || CASE WHEN leaf = target OR NOT tdata.partition_columns(leaf) && given AND (bounds !~ 'satisfies_hash_partition' OR lesson ? 'tactic')
                THEN bounds
                ELSE pg_get_partition_constraintdef(target) END;
END $$;

-- tdata.make_rows(), by the lessons. `passed` is what the child's lesson means for its parents: the
-- `words` of its triggers, and to be `familiar`; and for this one only, that its key was `chosen` by
-- the child, or that it is `dry`, to be completed but not inserted.
-- It fails with SQLSTATE TD001, and the failure as the error's detail.
CREATE FUNCTION tdata.make_by_lessons(target regclass, INOUT rows jsonb, wanted text[], promised jsonb, lessons jsonb, passed jsonb,
                                      OUT waiting text[], OUT waits_for text[]) LANGUAGE plpgsql AS $$
DECLARE
    leaf CONSTANT regclass := tdata.first_leaf(target);
    self CONSTANT text := target::oid;
    lesson CONSTANT jsonb := coalesce(lessons -> self, '{}');
    tactic CONSTANT text := coalesce(lesson ->> 'tactic', '');
    skip CONSTANT bigint := coalesce((lesson ->> 'skip')::bigint, 0) + coalesce(array_position('{second,third}', tactic), 0);
    total CONSTANT int := jsonb_array_length(rows);
    given CONSTANT text[] := ARRAY(SELECT jsonb_object_keys(rows -> 0));
    varied CONSTANT text[] := ARRAY(SELECT jsonb_array_elements_text(lesson -> 'varied'));
    links CONSTANT tdata.foreign_keys[] := ARRAY(SELECT k FROM tdata.foreign_keys AS k WHERE child = leaf ORDER BY cardinality(columns) DESC, name);
    is_dry CONSTANT boolean := passed ? 'dry';
    is_chosen CONSTANT boolean := passed ? 'chosen';
    required text[];
    link_costs jsonb;
    linked jsonb; -- the rows with their references, before any guess
    fresh text[] := '{}'; -- columns that refer to a new parent
    k tdata.foreign_keys;
    needed jsonb;
    parents jsonb;
    one_each boolean;
    made record;
    missing text[];
    before bigint;
BEGIN
    waiting := '{}';
    waits_for := '{}';
    passed := passed - 'dry' - 'chosen' || CASE tactic WHEN 'named' THEN jsonb_build_object('words', tdata.words(tdata.trigger_code(target)))
                                            WHEN 'familiar' THEN '{"familiar": true}' ELSE '{}' END;
    SELECT coalesce(jsonb_object_agg(c, CASE WHEN promised ? parent::oid::text THEN 2000 WHEN parent = target THEN 5
                                             WHEN lessons -> parent::oid::text ? 'reuse' THEN 10 ELSE 2 END), '{}')
    INTO link_costs FROM unnest(links), unnest(columns) AS c;
    required := wanted || ARRAY(SELECT name FROM tdata.columns WHERE rel = target AND NOT has_default AND (not_null
        OR (tactic = 'full' OR passed -> 'words' ? name) AND (NOT link_costs ? name OR tactic <> '' AND link_costs -> name = '2')));
    linked := CASE WHEN tactic = 'familiar' THEN tdata.imitate(target, rows) ELSE rows END;
    FOR needed IN SELECT jsonb_array_elements(lesson -> 'needs') LOOP
        CONTINUE WHEN tdata.has_row((needed ->> 'table')::oid, needed -> 'key');
        PERFORM tdata.make_by_lessons(parent, tdata.number_series(parent, jsonb_build_array(tdata.configured(parent, NULL) || (needed -> 'key'))),
                                      '{}', '{}', lessons #- ARRAY[self, 'needs'], '{"chosen": true}') FROM CAST(needed ->> 'table' AS oid) AS parent;
    END LOOP;
    LOOP
        -- The widest keys first, as their parents settle the narrower ones too.
        FOR k IN SELECT * FROM unnest(links) WHERE columns && required ORDER BY NOT columns <@ required, cardinality(columns) DESC, name LOOP
            CONTINUE WHEN NOT tdata.lacks_parent(k, linked -> 0, required);
            one_each := k.columns && (tdata.key_columns(leaf) || varied);
            needed := tdata.needed_parents(k, linked, one_each);
            parents := CASE WHEN passed ? 'familiar' OR lessons -> k.parent::oid::text ? 'reuse'
                            THEN tdata.present_parents(k, needed, one_each, skip) END;
            IF parents IS NULL THEN
                missing := ARRAY(SELECT f FROM unnest(tdata.cycle_columns(target, k.parent)
                                                      || CASE WHEN k.parent = target THEN k.parent_columns END) AS f WHERE NOT linked -> 0 ? f);
                -- An optional reference to the same table gets a parent of its own.
                IF promised ? k.parent::oid::text OR k.parent = target AND EXISTS (
                    SELECT FROM tdata.columns WHERE rel = target AND name = ANY (k.columns) HAVING bool_and(not_null)) THEN
                    linked := CASE WHEN k.parent = target AND missing <> '{}' THEN tdata.fill(target, linked, missing, skip) ELSE linked END;
                    parents := coalesce(promised -> k.parent::oid::text, linked);
                    waits_for := waits_for || k.parent::oid::text;
                ELSE
                    linked := CASE WHEN k.parent <> target AND missing <> '{}' THEN tdata.fill(target, linked, missing, skip) ELSE linked END;
                    made := tdata.make_by_lessons(
                        k.parent, needed, k.parent_columns, promised || jsonb_build_object(self, jsonb_build_array(linked -> 0)), lessons,
                        passed || CASE WHEN lesson -> 'makes' ? k.parent::oid::text THEN '{"dry": true}' ELSE '{}' END::jsonb);
                    parents := made.rows;
                    fresh := fresh || k.columns;
                    waiting := waiting || made.waiting;
                    waits_for := waits_for || made.waits_for;
                END IF;
            END IF;
            linked := tdata.link(linked, k.columns, parents, k.parent_columns);
        END LOOP;
        waits_for := array_remove(waits_for, self);
        missing := ARRAY(SELECT name FROM tdata.columns WHERE rel = target AND name = ANY (required) AND NOT linked -> 0 ? name
                                                          AND (NOT has_default OR waits_for <> '{}' OR is_dry OR lesson ? 'routed'));
        rows := linked;
        IF missing <> '{}' THEN
            rows := tdata.put_in_order(target, tdata.fill(target, rows, missing, skip, plain => tactic = 'plain'), missing, skip);
        END IF;
        EXECUTE format('SELECT count(*) + $1 FROM %s', target) INTO before USING skip;
        made := tdata.solve(target, rows, before, given, varied, tdata.extra_conditions(target, lessons, given), link_costs);
        rows := made.rows;
        EXIT WHEN made.linked <@ required;
        required := required || made.linked;
    END LOOP;
    -- References that a default or a condition has set. One that the caller gave has to be there.
    missing := tdata.defaulted(target, rows, ARRAY(SELECT jsonb_object_keys(link_costs)));
    rows := CASE WHEN missing = '{}' THEN rows ELSE tdata.fill(target, rows, missing, skip) END;
    FOR k IN SELECT * FROM unnest(links) WHERE parent <> target AND NOT promised ? parent::oid::text AND waiting = '{}'
                                           AND (lesson -> 'makes' ? parent::oid::text) IS NOT TRUE AND (promised <> '{}' OR NOT columns <@ given) LOOP
        needed := tdata.absent_parents(k, rows);
        CONTINUE WHEN needed IS NULL;
        made := tdata.make_by_lessons(k.parent, tdata.number_series(k.parent, needed), k.parent_columns,
                                      promised || jsonb_build_object(self, jsonb_build_array(rows -> 0)), lessons, passed || '{"chosen": true}');
        waiting := waiting || made.waiting;
        waits_for := waits_for || array_remove(made.waits_for, self);
    END LOOP;
    IF is_dry THEN
        RETURN;
    ELSIF waits_for <> '{}' THEN
        waiting := waiting || tdata.insert_statement(target, rows);
        RETURN;
    END IF;
    -- Only the row of a new parent is ours to change.
    missing := ARRAY(SELECT jsonb_array_elements_text(lesson -> 'adopt'));
    parents := CASE WHEN EXISTS (SELECT unnest(missing) INTERSECT SELECT unnest(fresh) EXCEPT SELECT unnest(given)) AND waiting = '{}'
                    THEN tdata.adopt(target, rows, missing, lesson ->> 'among', given) END;
    rows := coalesce(parents, CASE WHEN lesson ? 'routed' AND waiting = '{}' THEN tdata.insert_routed(target, rows)
                                   ELSE tdata.insert_rows(target, rows, waiting) END);
    waiting := '{}';
    -- Lest the application draw an id that was chosen here.
    PERFORM tdata.catch_up(target, given, 0) WHERE is_chosen;
EXCEPTION WHEN OTHERS OR assert_failure THEN
    DECLARE
        detail text; hint text; context text; in_schema text; in_table text; broken text; field text;
    BEGIN
        IF NOT tdata.depends_on_values(SQLSTATE) THEN
            RAISE;
        END IF;
        GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, context = PG_EXCEPTION_CONTEXT,
                                in_schema = SCHEMA_NAME, in_table = TABLE_NAME, broken = CONSTRAINT_NAME, field = COLUMN_NAME;
        RAISE SQLSTATE 'TD001' USING DETAIL = CASE WHEN SQLSTATE = 'TD001' THEN jsonb_insert(detail::jsonb, '{path,-1}', to_jsonb(self), true)
            ELSE jsonb_build_object('code', SQLSTATE, 'message', SQLERRM, 'detail', detail, 'hint', hint, 'context', left(context, 4000),
                                    'schema', in_schema, 'table', in_table, 'constraint', broken, 'column', field,
                                    'given', given, 'count', total, 'path', ARRAY[self]) END;
    END;
END $$;

-- Tries until the rows are in, or there is nothing more to learn.
CREATE FUNCTION tdata.persist(target regclass, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    lessons jsonb := '{}';
    failure jsonb;
    cause jsonb;
BEGIN
    FOR attempt IN 1 .. 80 LOOP
        BEGIN
            RETURN (tdata.make_by_lessons(target, rows, '{}', '{}', lessons, '{}')).rows;
        EXCEPTION WHEN SQLSTATE 'TD001' THEN
            GET STACKED DIAGNOSTICS failure = PG_EXCEPTION_DETAIL;
        END;
        -- What goes wrong under a tactic is the tactic's doing, and not worth reporting.
        IF NOT EXISTS (SELECT FROM jsonb_array_elements_text(failure -> 'path') AS rel WHERE lessons -> rel ->> 'tactic' <> 'guards') THEN
            cause := failure;
        END IF;
        lessons := tdata.learn(lessons, failure);
        EXIT WHEN lessons IS NULL;
    END LOOP;
    -- What suits the first and the last row may not suit those between them.
    IF jsonb_array_length(rows) BETWEEN 2 AND 1000 AND cause ->> 'code' = '23514' THEN
        RETURN (SELECT jsonb_agg(tdata.persist(target, jsonb_build_array(r)) -> 0) FROM jsonb_array_elements(rows) AS r);
    END IF;
    PERFORM tdata.raise_unmade(target, cause);
END $$;
