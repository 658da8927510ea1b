-- Lets rows be written exactly as given, in any order, with nothing firing.
--
-- A role that may set session_replication_role needs little more. A mere owner disables each
-- trigger and rule, and drops each foreign key and adds it back, which checks the rows.

CREATE FUNCTION tdata.enable_clause(mode "char") RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE mode WHEN 'A' THEN 'ENABLE ALWAYS' WHEN 'R' THEN 'ENABLE REPLICA'
                     WHEN 'D' THEN 'DISABLE' ELSE 'ENABLE' END
$$;

-- What stands in the way. `despite_replica`: session_replication_role does not stop it.
CREATE VIEW tdata.obstacles (rel, other, kind, owned, despite_replica, lift, restore, sequence) AS
SELECT c.oid, c.oid, o.kind, pg_has_role(c.relowner, 'USAGE'), o.mode <> 'O',
       format('ALTER TABLE ONLY %s DISABLE %s %I', c.oid::regclass, o.kind, o.name),
       ARRAY[format('ALTER TABLE ONLY %s %s %s %I', c.oid::regclass, tdata.enable_clause(o.mode),
                    o.kind, o.name)], o.oid
FROM (
    SELECT oid, tgrelid, 'TRIGGER', tgname, tgenabled FROM pg_catalog.pg_trigger
    -- Before version 15 a partition's copy of a trigger counts as internal.
    WHERE (NOT tgisinternal OR tgparentid <> 0 AND tgconstrindid = 0)
      AND tgname NOT IN ('tdata_journal', 'tdata_statement')
    UNION ALL
    SELECT oid, ev_class, 'RULE', rulename, ev_enabled FROM pg_catalog.pg_rewrite
    WHERE ev_type <> '1'
) AS o (oid, rel, kind, name, mode)
JOIN pg_catalog.pg_class AS c ON c.oid = o.rel
WHERE o.mode <> 'D' AND c.relkind IN ('r', 'p') AND c.relpersistence <> 't'
UNION ALL
-- Foreign keys, and NOT VALID constraints, which old rows may break but new ones may not.
SELECT k.conrelid, k.confrelid, 'CONSTRAINT', pg_has_role(coalesce(c.relowner, t.typowner), 'USAGE'),
       k.contype <> 'f',
       format('ALTER %s DROP CONSTRAINT IF EXISTS %I', target, k.conname),
       ARRAY[format('ALTER %s ADD CONSTRAINT %I %s', target, k.conname, pg_get_constraintdef(k.oid)),
             format('COMMENT ON CONSTRAINT %I ON %s IS ', k.conname, regexp_replace(target, '^TABLE ', ''))
                 || quote_literal(obj_description(k.oid, 'pg_constraint'))], k.oid
FROM pg_catalog.pg_constraint AS k
LEFT JOIN pg_catalog.pg_class AS c ON c.oid = k.conrelid
LEFT JOIN pg_catalog.pg_type AS t ON t.oid = k.contypid,
     coalesce('TABLE ' || c.oid::regclass, 'DOMAIN ' || t.oid::regtype) AS target
WHERE (k.contype = 'f' OR NOT k.convalidated) AND k.conparentid = 0 AND k.coninhcount = 0
  AND c.relpersistence IS DISTINCT FROM 't'
UNION ALL
-- Last, as a foreign key that is added back must see all rows.
SELECT oid, oid, 'ROW SECURITY', pg_has_role(relowner, 'USAGE'), true,
       format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', oid::regclass),
       ARRAY[format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', oid::regclass)], 4294967295::oid
FROM pg_catalog.pg_class WHERE relrowsecurity AND row_security_active(oid);

-- For the tables under `roots`, or with NULL for all. Returns the steps for tdata.resume().
CREATE FUNCTION tdata.suspend(roots regclass[], for_session boolean DEFAULT false,
                              keep_constraints boolean DEFAULT false) RETURNS text[]
LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    steps text[] := ARRAY[format('SET %s session_replication_role = %s',
                                 CASE WHEN NOT for_session THEN 'LOCAL' END,
                                 current_setting('session_replication_role'))];
    is_replica boolean := true;
    obstacle record;
    lifts text;
BEGIN
    BEGIN
        PERFORM set_config('session_replication_role', 'replica', NOT for_session);
    EXCEPTION WHEN insufficient_privilege THEN
        is_replica := false;
        steps := '{}';
    END;
    IF roots = '{}' THEN
        RETURN steps;
    END IF;
    -- In the order of their making, which is the order in which foreign keys fire.
    FOR obstacle IN
        SELECT rel, other, kind, lift, restore FROM tdata.obstacles
        WHERE owned AND (despite_replica OR NOT is_replica) AND NOT (keep_constraints AND kind = 'CONSTRAINT')
          AND (roots IS NULL OR ARRAY[rel::regclass, pg_partition_root(rel), other::regclass,
                                      pg_partition_root(other)] && roots
               OR kind = 'ROW SECURITY' AND NOT is_replica AND NOT keep_constraints AND EXISTS (
                   SELECT FROM pg_constraint WHERE contype = 'f' AND rel IN (conrelid, confrelid)
                      AND ARRAY[conrelid::regclass, confrelid::regclass] && roots))
        ORDER BY sequence
    LOOP
        IF roots IS NOT NULL THEN
            PERFORM tdata.claim(t, CASE obstacle.kind WHEN 'TRIGGER' THEN 'SHARE ROW EXCLUSIVE' ELSE 'ACCESS EXCLUSIVE' END)
            FROM unnest(ARRAY[obstacle.rel, nullif(obstacle.other, obstacle.rel)]) AS t
            JOIN pg_class ON oid = t AND pg_has_role(relowner, 'USAGE');
        END IF;
        lifts := concat(lifts, obstacle.lift, ';');
        steps := steps || array_remove(obstacle.restore, NULL);
    END LOOP;
    IF lifts IS NOT NULL THEN
        PERFORM tdata.quietly(lifts);
    END IF;
    RETURN steps;
END $$;

-- With `keep_orphans`, a foreign key that the rows break comes back NOT VALID, so that an owner
-- gets the same rows as a superuser would.
CREATE FUNCTION tdata.resume(steps text[], keep_orphans boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    step text;
BEGIN
    IF cardinality(steps) = 1 AND steps[1] LIKE 'SET %' THEN
        EXECUTE steps[1];
    ELSIF steps <> '{}' THEN
        PERFORM tdata.quietly(array_to_string(steps, ';'));
    END IF;
    RETURN;
EXCEPTION WHEN foreign_key_violation THEN
    IF NOT keep_orphans THEN
        RAISE;
    END IF;
    FOREACH step IN ARRAY steps LOOP
        BEGIN
            PERFORM tdata.quietly(step);
        EXCEPTION WHEN foreign_key_violation THEN
            PERFORM tdata.quietly(step || ' NOT VALID');
        END;
    END LOOP;
END $$;

-- A publication refuses updates and deletes that its subscribers could not apply: the table has no
-- replica identity, or one that a row filter or column list does not fit. Returns the statements
-- that have it let them pass, unpublished, and that put it back.
CREATE FUNCTION tdata.unpublishing(rels regclass[], OUT lift text, OUT restore text)
LANGUAGE sql STABLE SET search_path = pg_catalog AS $$
    WITH strict AS (
        SELECT *, pg_has_role(pubowner, 'USAGE') AS owned FROM pg_publication WHERE pubupdate OR pubdelete
    ), leaves AS (
        SELECT oid::regclass AS rel, relreplident FROM pg_class
        WHERE relkind = 'r' AND ARRAY[oid::regclass, pg_partition_root(oid)] && rels
    ), changes (start, lifted, usual) AS (
        SELECT format('ALTER PUBLICATION %I SET (publish = ', pubname), quote_literal(others) || ')',
               quote_literal(concat_ws(',', nullif(others, ''), CASE WHEN pubupdate THEN 'update' END,
                                       CASE WHEN pubdelete THEN 'delete' END)) || ')'
        FROM strict, concat_ws(',', CASE WHEN pubinsert THEN 'insert' END, CASE WHEN pubtruncate THEN 'truncate' END) AS others
        WHERE owned
        UNION ALL
        -- A table that this transaction has truncated misses a change to all tables, unless touched.
        SELECT format('ALTER TABLE %s RESET (no_such_option)', rel), '', ''
        FROM leaves WHERE EXISTS (SELECT FROM strict WHERE owned AND puballtables)
        UNION ALL
        -- Somebody else's publication cannot be altered, so the table gets an identity.
        SELECT format('ALTER TABLE %s REPLICA IDENTITY ', rel), 'FULL',
               coalesce('USING INDEX ' || quote_ident(relname), CASE leaves.relreplident WHEN 'd' THEN 'DEFAULT' ELSE 'NOTHING' END)
        FROM leaves
        LEFT JOIN pg_index ON indrelid = rel AND indisreplident
        LEFT JOIN pg_class ON oid = indexrelid
        WHERE leaves.relreplident <> 'f' AND EXISTS (SELECT FROM strict WHERE NOT owned)
    )
    SELECT string_agg(start || lifted, ';'), string_agg(start || usual, ';') FROM changes
$$;

CREATE FUNCTION tdata.publication_refuses(statement text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'EXPLAIN ' || statement;
    RETURN false;
EXCEPTION WHEN object_not_in_prerequisite_state OR invalid_column_reference THEN
    RETURN true;
END $$;

-- Runs a statement that writes to `rels`, whatever publishes them. Returns its count of rows.
CREATE FUNCTION tdata.write(rels regclass[], statement text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    lift text;
    restore text;
    written bigint;
BEGIN
    IF pg_relation_size('pg_catalog.pg_publication') > 0 AND tdata.publication_refuses(statement) THEN
        SELECT * INTO lift, restore FROM tdata.unpublishing(rels);
        PERFORM tdata.quietly(lift);
    END IF;
    EXECUTE statement;
    GET DIAGNOSTICS written = ROW_COUNT;
    IF restore IS NOT NULL THEN
        PERFORM tdata.quietly(restore);
    END IF;
    RETURN written;
END $$;
