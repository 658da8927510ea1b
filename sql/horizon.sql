-- What it takes to compare this snapshot's transaction ids with an earlier one's.
-- Ids are given out anew in a copy of the data folder, after a crash, and after 2^32 of them.
SELECT (current_user, pg_catalog.pg_postmaster_start_time(), (
-- include: sql/last_crash.sql
       ))::text AS run,
       xmax < '4294967296' AS ids_are_unique,
       -- If not null, the snapshot sees the work of no transaction from this one on, and of all
       -- that have committed before.
       CASE WHEN xmin = xmax AND pg_catalog.pg_current_xact_id_if_assigned() IS NULL
            THEN xmax END AS horizon,
       pg_catalog.age('3'::xid) AS oldest_age
FROM pg_catalog.pg_current_snapshot() AS snapshot,
     pg_catalog.pg_snapshot_xmin(snapshot) AS xmin, pg_catalog.pg_snapshot_xmax(snapshot) AS xmax
