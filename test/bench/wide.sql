-- A mature web application's database, in shape: psql -v tables=200 -v rows=100 -f wide.sql
-- Each table has a serial key, three indexes, and references to the table of half its number and to t1.
\set ON_ERROR_STOP on

SELECT format('CREATE TABLE t%s (id bigserial PRIMARY KEY, parent_id bigint %s, owner_id bigint %s, '
              'name varchar(255) NOT NULL UNIQUE, notes text, amount numeric(12, 2) NOT NULL, '
              'active boolean NOT NULL DEFAULT true, settings jsonb, created_at timestamptz NOT NULL, '
              'updated_at timestamptz NOT NULL)',
              t, 'NOT NULL REFERENCES t' || nullif(t / 2, 0), 'REFERENCES t' || sign(nullif(t / 2, 0))),
       format('CREATE INDEX ON t%s (parent_id)', t),
       format($$INSERT INTO t%s (parent_id, owner_id, name, notes, amount, active, settings, created_at, updated_at)
                SELECT 1 + mod(r * 11, %s), 1 + mod(r * 17, %2$s), 'row ' || r || ' of %1$s',
                       CASE WHEN mod(r, 3) <> 1 THEN 'that''s ' || md5(r || 'x') || ' ok' END, r / 4.0, mod(r, 2) = 1,
                       jsonb_build_object('r', r, 'tags', ARRAY['x', 'y']),
                       to_timestamp(1700000000 + r * 3600), to_timestamp(1720000000 + r * 60)
                FROM generate_series(1, %2$s) AS r$$, t, :rows)
FROM generate_series(1, :tables) AS t
\gexec
