-- A database for each parallel test, from the clones that "tdata run --pool" has prepared.

CREATE TABLE tdata.pool (
    number int PRIMARY KEY,
    name   text NOT NULL,
    keeper int NOT NULL -- the server process of that run's own connection, with which the pool ends
);

-- Ends what the last holder left running or open there, as when it was killed.
CREATE FUNCTION tdata.end_leftovers(clone text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog SET client_min_messages = error AS $$
DECLARE
    leftovers int[] := ARRAY(
        SELECT pid FROM pg_stat_activity
        WHERE datname = clone AND backend_type = 'client backend' AND state <> 'idle'
          AND pg_has_role(usesysid, 'USAGE'));
BEGIN
    PERFORM pg_terminate_backend(pid) FROM unnest(leftovers) AS pid;
    WHILE EXISTS (SELECT FROM pg_stat_activity WHERE pid = ANY (leftovers)) LOOP
        PERFORM pg_sleep(0.001), pg_stat_clear_snapshot();
    END LOOP;
END $$;

-- A lease is an advisory lock on the pool's table and the clone's number, so it ends with its
-- connection. Number 0 is the queue.
CREATE FUNCTION tdata.lease() RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog SET lock_timeout = 0 AS $$
DECLARE
    class int := 'tdata.pool'::regclass::oid::int;
    ours oid[] := ARRAY(SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()
                          AND classid = 'tdata.pool'::regclass AND objsubid = 2);
    clone record;
BEGIN
    IF NOT EXISTS (SELECT FROM tdata.pool JOIN pg_stat_activity ON pid = keeper) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('database "%s" has no pool to lease from', current_database()),
            HINT = 'Run the tests under "tdata run --pool N", and call this on its DATABASE_URL.';
    END IF;
    IF NOT EXISTS (SELECT FROM tdata.pool WHERE number::oid <> ALL (ours)) THEN
        RAISE object_in_use USING
            MESSAGE = 'this connection holds every database of the pool, and would wait for itself',
            HINT = 'Give each lease a connection of its own, and close that to end it.';
    END IF;
    -- The block's rollback gives up the place in the queue, and keeps the lease.
    BEGIN
        PERFORM pg_advisory_xact_lock(class, 0);
        LOOP
            FOR clone IN SELECT * FROM tdata.pool WHERE number::oid <> ALL (ours) ORDER BY number LOOP
                IF pg_try_advisory_lock(class, clone.number) THEN
                    RAISE SQLSTATE 'TD000';
                END IF;
            END LOOP;
            PERFORM pg_sleep(0.002);
        END LOOP;
    EXCEPTION WHEN SQLSTATE 'TD000' THEN
        NULL;
    END;
    PERFORM pg_stat_clear_snapshot();
    PERFORM tdata.end_leftovers(clone.name);
    RETURN clone.name;
END $$;
