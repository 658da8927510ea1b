-- What comes before and after the rows of a load.

-- While somebody is reading the view, only the slower way can go ahead, and it needs a unique index.
CREATE FUNCTION tdata.refresh_view(view regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.quietly(format('REFRESH MATERIALIZED VIEW %s', view));
EXCEPTION WHEN lock_not_available THEN
    BEGIN
        PERFORM tdata.quietly(format('REFRESH MATERIALIZED VIEW CONCURRENTLY %s', view));
    EXCEPTION WHEN object_not_in_prerequisite_state OR feature_not_supported OR lock_not_available THEN
        PERFORM tdata.claim(view, 'ACCESS EXCLUSIVE');
        PERFORM tdata.quietly(format('REFRESH MATERIALIZED VIEW %s', view));
    END;
END $$;

CREATE FUNCTION tdata.unpopulate(view regclass) RETURNS void LANGUAGE sql AS $$
    SELECT tdata.claim(view, 'ACCESS EXCLUSIVE');
    SELECT tdata.quietly(format('REFRESH MATERIALIZED VIEW %s WITH NO DATA', view))
$$;

-- Populates `wanted` afresh, each after the views that it reads, and unpopulates the others.
-- Those of them in `sound` are left as they are.
CREATE FUNCTION tdata.refresh_views(wanted regclass[], sound regclass[] DEFAULT '{}') RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    waiting regclass[];
    callers regclass[];
    tried regclass[];
    view regclass;
BEGIN
    WITH views AS (
-- include: sql/materialized_views.sql
    ), due AS (
        SELECT oid, calls FROM views
        WHERE oid IN (SELECT unnest(needs) FROM views WHERE oid = ANY (wanted) AND oid <> ALL (sound)) AND oid <> ALL (sound)
    )
    SELECT ARRAY(SELECT oid FROM due WHERE NOT calls), ARRAY(SELECT oid FROM due WHERE calls) INTO waiting, callers;
    -- The catalog does not know of a view read inside a function. Such readers go last; and as they
    -- may read one another, each is unpopulated, which has whoever reads it too soon try again later.
    waiting := waiting || callers;
    PERFORM tdata.unpopulate(stale) FROM unnest(tdata.populated_views()) AS stale
    WHERE stale = ANY (callers) AND cardinality(callers) > 1;
    WHILE waiting <> '{}' LOOP
        tried := waiting;
        FOREACH view IN ARRAY tried LOOP
            BEGIN
                PERFORM tdata.refresh_view(view);
                waiting := array_remove(waiting, view);
            EXCEPTION WHEN object_not_in_prerequisite_state THEN
                IF waiting = tried AND view = tried[cardinality(tried)] THEN
                    RAISE;
                END IF;
            END;
        END LOOP;
    END LOOP;
    PERFORM tdata.unpopulate(populated)
    FROM unnest(tdata.populated_views()) AS populated WHERE populated <> ALL (wanted);
END $$;

CREATE FUNCTION tdata.populated_views() RETURNS regclass[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT oid::regclass FROM pg_catalog.pg_class WHERE relkind = 'm' AND relispopulated)
$$;

-- Moves the sequences that feed these tables past the values in them.
CREATE FUNCTION tdata.advance_sequences(rels regclass[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    link record;
BEGIN
    FOR link IN
        SELECT sequence::regclass, relation::regclass, a.attname, s.seqmin, s.seqmax FROM (
-- include: sql/sequence_links.sql
        ) AS links
        JOIN pg_catalog.pg_attribute AS a ON a.attrelid = relation AND a.attnum = links.attnum
        JOIN pg_catalog.pg_sequence AS s ON s.seqrelid = sequence
        WHERE draws AND relation = ANY (rels) AND s.seqincrement > 0
          AND a.atttypid IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)
    LOOP
        EXECUTE format('SELECT setval($1, top) FROM %s, (SELECT max(%I) AS top FROM %s) AS used '
                       'WHERE top BETWEEN $2 AND $3 AND top >= last_value',
                       link.sequence, link.attname, link.relation)
        USING link.sequence, link.seqmin, link.seqmax;
    END LOOP;
END $$;

-- Truncates `wanted` if that empties nothing outside `rels`, as it must take along whatever refers
-- to them, and if nobody is using them. The caller must be ready to delete instead.
CREATE FUNCTION tdata.try_truncate(wanted regclass[], rels regclass[]) RETURNS void
LANGUAGE plpgsql SET lock_timeout = 1 AS $$
BEGIN
    IF wanted = '{}' THEN
        RETURN;
    END IF;
    wanted := tdata.with_referrers(wanted);
    IF rels @> ARRAY(SELECT rel FROM tdata.tables WHERE root = ANY (wanted)) THEN
        EXECUTE (SELECT 'TRUNCATE ' || string_agg(CASE relkind WHEN 'r' THEN 'ONLY ' ELSE '' END || oid::regclass, ', ')
                 FROM pg_catalog.pg_class WHERE oid = ANY (wanted)
                 -- Foreign partitions would be truncated with their parent.
                 HAVING NOT EXISTS (SELECT FROM unnest(wanted) AS t, pg_partition_tree(t) AS tree
                                    JOIN pg_catalog.pg_foreign_table ON ftrelid = tree.relid));
    END IF;
EXCEPTION WHEN insufficient_privilege OR object_in_use OR null_value_not_allowed OR lock_not_available THEN
    NULL;
END $$;

-- Those of the tables for which TRUNCATE is better than DELETE: it is the faster for a large one,
-- and can be published for one that has no replica identity.
CREATE FUNCTION tdata.worth_truncating(rels regclass[]) RETURNS regclass[] LANGUAGE sql AS $$
    SELECT ARRAY(
        SELECT rel FROM unnest(rels) AS rel, pg_relation_size(rel) AS size
        WHERE size > 256 * 1024
           OR size > 0 AND EXISTS (SELECT FROM pg_catalog.pg_publication WHERE pubdelete)
              AND pg_get_replica_identity_index(rel) IS NULL)
$$;

-- Empties exactly these tables; the caller has suspended them.
CREATE FUNCTION tdata.empty(rels regclass[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.try_truncate(tdata.worth_truncating(rels), rels);
    PERFORM tdata.write(ARRAY[rel], format('DELETE FROM ONLY %s', rel))
    FROM unnest(rels) AS rel WHERE pg_relation_size(rel) > 0;
END $$;

-- The roots of these tables, and of all that refer to them through any chain of foreign keys.
CREATE FUNCTION tdata.with_referrers(rels regclass[]) RETURNS regclass[] LANGUAGE sql STABLE AS $$
    WITH RECURSIVE edges AS MATERIALIZED (
        SELECT coalesce(pg_partition_root(conrelid), conrelid::regclass) AS child,
               coalesce(pg_partition_root(confrelid), confrelid::regclass) AS parent
        FROM pg_catalog.pg_constraint WHERE contype = 'f'
    ), reached (root) AS (
        SELECT coalesce(pg_partition_root(t), t) FROM unnest(rels) AS t
        UNION
        SELECT child FROM reached JOIN edges ON parent = root
    )
    SELECT ARRAY(SELECT root FROM reached)
$$;

CREATE FUNCTION tdata.begin_load() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE tdata.state SET to_resume = tdata.suspend(NULL, own_session);
    UPDATE tdata.state SET occupied = ARRAY(SELECT rel FROM tdata.tables WHERE tdata.has_rows(rel));
END $$;

-- existing_rows = replace
CREATE FUNCTION tdata.remove_existing_rows() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    kept regclass[] := (SELECT tdata.tables_like(bookkeeping || non_test) FROM tdata.state);
BEGIN
    PERFORM tdata.empty(ARRAY(SELECT rel FROM tdata.tables, tdata.state
                              WHERE rel = ANY (occupied) AND NOT in_extension AND rel <> ALL (kept)));
    PERFORM lo_unlink(oid) FROM pg_catalog.pg_largeobject_metadata WHERE pg_has_role(lomowner, 'USAGE');
END $$;

CREATE FUNCTION tdata.end_load(filled_now regclass[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    s tdata.state;
    fired regclass;
BEGIN
    UPDATE tdata.state SET filled = filled_now RETURNING * INTO s;
    SELECT rel INTO fired FROM tdata.obstacles
    WHERE NOT owned AND kind IN ('TRIGGER', 'RULE')
      AND ARRAY[rel::regclass, pg_partition_root(rel)] && filled_now
      AND (despite_replica OR current_setting('session_replication_role') <> 'replica');
    IF FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('cannot keep the triggers and rules of %s from firing', fired),
            HINT = (SELECT format('Have an administrator run: GRANT %s TO %I;', relowner::regrole,
                                  current_user) FROM pg_catalog.pg_class WHERE oid = fired);
    END IF;
    IF s.occupied <> '{}' THEN
        PERFORM tdata.advance_sequences(ARRAY(SELECT root FROM tdata.tables WHERE rel = ANY (s.occupied)));
    END IF;
    PERFORM tdata.resume(s.to_resume, s.isolation <> 'none');
    PERFORM tdata.restore_settings();
END $$;

-- For a reference that a subset ignores, and so loads as NULL.
CREATE FUNCTION tdata.require_nullable(rel regclass, field name) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = rel AND attname = field AND attnotnull) THEN
        RAISE null_value_not_allowed USING
            MESSAGE = format('ignore_references would load %s.%I as NULL, but that column is NOT NULL', rel, field),
            HINT = 'Take it out of ignore_references in tdata.conf.';
    END IF;
END $$;
