-- Commit isolation, part 4: getting a turn beside a running application.
--
-- Locking the journal waits for every transaction that has written, and keeps new writers out. But
-- those may hold rows, ids or tables that we need, so to wait for them would be a deadlock. The work
-- therefore waits for nothing: it is undone, and tried again with more locked beforehand.

CREATE TYPE tdata.obstruction AS (rel regclass, mode text);

CREATE FUNCTION tdata.raise_blocked() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE lock_not_available USING
        MESSAGE = 'cannot reset the test data: another connection has left a transaction open',
        DETAIL = (SELECT coalesce(string_agg(holder, chr(10)), 'It has ended since.') FROM (
-- include: sql/lock_holders.sql
                  ) AS holders),
        HINT = 'Have each test commit or roll back on all of its connections.';
END $$;

-- The locks of this database's other sessions, and whether each has written or locked a row.
CREATE VIEW tdata.other_locks AS
SELECT * FROM (
    SELECT relation::regclass AS rel, mode, pid, virtualtransaction, database,
           bool_or(locktype = 'transactionid') OVER (PARTITION BY virtualtransaction) AS has_written
    FROM pg_catalog.pg_locks WHERE granted AND pid IS DISTINCT FROM pg_catalog.pg_backend_pid()
) AS locks
WHERE database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database());

-- A guess at the table whose row was in our way. A writer's foreign keys lock rows too, but it is
-- what a transaction locks before its first write that the gates cannot hold back.
CREATE FUNCTION tdata.row_locked_table() RETURNS regclass LANGUAGE sql AS $$
    WITH locks AS MATERIALIZED (SELECT * FROM tdata.other_locks WHERE has_written)
    SELECT rel FROM locks AS l JOIN tdata.tracked USING (rel)
    WHERE mode = 'RowShareLock'
    ORDER BY rel NOT IN (SELECT rel FROM tdata.journal),
             EXISTS (SELECT FROM locks AS written JOIN pg_catalog.pg_constraint ON conrelid = written.rel
                     WHERE written.virtualtransaction = l.virtualtransaction AND written.mode = 'RowExclusiveLock'
                       AND confrelid = l.rel),
             random()
    LIMIT 1
$$;

-- See tdata.before_statement(). Holds back the transactions that would begin with a write, and waits
-- for those that did. Tables that we are about to lock stay open, as a writer at the gate holds its table.
CREATE FUNCTION tdata.close_gates(wanted tdata.obstruction[]) RETURNS void LANGUAGE sql AS $$
    SELECT pg_advisory_xact_lock(1952735604, gate::oid::int)
    FROM (SELECT DISTINCT unnest(ARRAY[rel, root]) FROM tdata.tracked
          WHERE rel IN (SELECT rel FROM tdata.journal)
            AND root NOT IN (SELECT coalesce(pg_partition_root(w.rel), w.rel) FROM unnest(wanted) AS w)
          ORDER BY 1) AS gates (gate)
$$;

-- Waits for the transactions that have drawn from the sequence, and has new ones wait for ours.
-- The new file also makes other sessions forget their cached numbers, and lets a rollback undo setval().
CREATE FUNCTION tdata.restart_sequence(seq regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.quietly(format('ALTER SEQUENCE %s RESTART', seq));
EXCEPTION WHEN lock_not_available THEN
    RAISE lock_not_available USING MESSAGE = SQLERRM, TABLE = seq::oid, CONSTRAINT = 'SEQUENCE';
END $$;

-- Keeps everybody from holding an id of these sequences while they are set back. Locking them as
-- tdata.claim() does is far quicker than restarting them, but does not let pass those who only read.
CREATE FUNCTION tdata.hold_sequences(seqs oid[], to_restart oid[], spared oid[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    seq record;
    locks text;
    owned oid[];
BEGIN
    FOR seq IN SELECT oid, relowner FROM pg_catalog.pg_class WHERE oid = ANY (seqs) LOOP
        CONTINUE WHEN seq.oid = ANY (spared) OR NOT pg_has_role(seq.relowner, 'USAGE');
        IF seq.oid = ANY (to_restart) THEN
            PERFORM tdata.restart_sequence(seq.oid);
        ELSE
            locks := concat(locks, 'ALTER TABLE ', seq.oid::regclass, ' OWNER TO ', seq.relowner::regrole, ';');
            owned := owned || seq.oid;
        END IF;
    END LOOP;
    BEGIN
        PERFORM tdata.quietly(locks);
    EXCEPTION WHEN lock_not_available THEN
        PERFORM tdata.restart_sequence(unnest(owned));
    END;
END $$;

-- Reading pg_sequences takes the same lock as drawing an id. So a transaction that has written
-- nothing is waited for only until it has been idle for a while.
CREATE FUNCTION tdata.idly_held_sequences(since timestamptz, limit_of_wait interval) RETURNS oid[] LANGUAGE sql AS $$
    SELECT pg_stat_clear_snapshot();
    SELECT ARRAY(SELECT DISTINCT seqrelid FROM tdata.other_locks
                 JOIN pg_catalog.pg_sequence ON seqrelid = rel JOIN pg_catalog.pg_stat_activity USING (pid)
                 WHERE NOT has_written AND mode = 'RowExclusiveLock'
                   AND coalesce(state_change, since) < clock_timestamp() - least(limit_of_wait / 2, '2 s'))
$$;

CREATE FUNCTION tdata.wait_at_most(wait interval) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN set_config('lock_timeout', greatest(1, extract(epoch FROM wait) * 1000)::int::text, true);
END $$;

-- Runs `work`, a query for a boolean, with no other writer at work. Its $1 is the sequences that it
-- need not hold, and $2 the way for tdata.restore_rows(). Writers stay out until our transaction
-- ends, unless the answer is false.
CREATE FUNCTION tdata.exclusively(work text) RETURNS boolean LANGUAGE plpgsql SET lock_timeout = 0 AS $$
DECLARE
    began CONSTANT timestamptz := clock_timestamp();
    limit_of_wait CONSTANT interval := (SELECT coalesce(nullif(lock_timeout::interval, '0'), '20 days') FROM tdata.state);
    -- Any other snapshot is taken already, and would not show what we had waited for.
    may_wait CONSTANT boolean := current_setting('transaction_isolation') LIKE 'read %';
    patience interval := '20 ms';
    gated boolean := false;
    wanted tdata.obstruction[] := '{}';
    spared oid[] := '{}';
    way text;
    safe_until timestamptz;
    stage text;
    next tdata.obstruction;
    blamed text;
    answer boolean;
BEGIN
    LOOP
        BEGIN
            stage := 'first lock';
            PERFORM tdata.wait_at_most(least(patience, began + limit_of_wait - clock_timestamp()));
            -- Whoever draws an id before writing would hold the sequence while at a gate.
            IF gated AND wanted[1].mode IS DISTINCT FROM 'SEQUENCE' THEN
                PERFORM tdata.close_gates(wanted);
            END IF;
            -- Those whom we hold up must not come to look for a deadlock while we wait for them.
            safe_until := clock_timestamp() + current_setting('deadlock_timeout')::interval / 2;
            FOREACH next IN ARRAY wanted LOOP
                IF next.mode = 'SEQUENCE' THEN
                    PERFORM tdata.restart_sequence(next.rel);
                ELSE
                    PERFORM tdata.claim(next.rel, next.mode);
                END IF;
                stage := 'later lock';
                PERFORM tdata.wait_at_most(least(patience * random() ^ 3, safe_until - clock_timestamp()));
            END LOOP;
            IF may_wait THEN
                LOCK TABLE tdata.journal IN EXCLUSIVE MODE;
            ELSE
                LOCK TABLE tdata.journal IN EXCLUSIVE MODE NOWAIT;
            END IF;
            stage := 'work';
            SET LOCAL lock_timeout = 1;
            BEGIN
                EXECUTE work INTO answer USING spared, way;
            EXCEPTION WHEN lock_not_available THEN
                way := coalesce(way, 'in place');
                GET STACKED DIAGNOSTICS blamed = TABLE_NAME;
                IF blamed = '' AND gated THEN
                    RAISE lock_not_available USING TABLE = concat(tdata.row_locked_table()::oid), CONSTRAINT = 'EXCLUSIVE';
                END IF;
                RAISE;
            END;
            IF answer THEN
                RETURN true;
            END IF;
            RAISE SQLSTATE 'TD000';
        EXCEPTION WHEN SQLSTATE 'TD000' THEN
            RETURN false;
        WHEN lock_not_available OR deadlock_detected THEN
            GET STACKED DIAGNOSTICS blamed = TABLE_NAME, next.mode = CONSTRAINT_NAME;
            next.rel := nullif(blamed, '')::oid;
        WHEN OTHERS THEN
            -- An error that is not the fault of the way will come again.
            IF way = 'replacing' THEN
                RAISE;
            END IF;
            way := 'replacing';
            CONTINUE;
        END;
        IF NOT may_wait OR clock_timestamp() > began + limit_of_wait AND wanted = '{}' AND NOT gated THEN
            PERFORM tdata.raise_blocked();
        END IF;
        IF next.mode = 'SEQUENCE' THEN
            spared := tdata.idly_held_sequences(began, limit_of_wait);
        END IF;
        IF stage = 'first lock' THEN
            patience := least(patience * 2, limit_of_wait / 8);
        END IF;
        IF stage = 'first lock' OR stage = 'later lock' AND next.rel IS NULL OR next.rel = ANY (spared)
           OR clock_timestamp() > began + limit_of_wait THEN
            -- Our guess may be wrong, or its reason gone.
            wanted := '{}';
            gated := false;
        ELSIF gated AND next.rel IS NOT NULL THEN
            wanted := next || array_remove(wanted, next);
        ELSE
            PERFORM pg_sleep(0.005) WHERE gated;
            gated := true;
        END IF;
    END LOOP;
END $$;
