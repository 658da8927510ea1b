-- tdata format 1
\restrict x
SET standard_conforming_strings = off;
SELECT pg_catalog.set_config('search_path', '', false);
-- key: id from public.s
INSERT INTO public."T" (id, U&"a\000ab") OVERRIDING SYSTEM VALUE VALUES
  (-1.5e3, E'a\n\x41\101\u00e9'''), (DEFAULT, $q$x$q$ || B'01'), (true, NULL)
;
INSERT INTO t DEFAULT VALUES; INSERT INTO t VALUES (1) ON CONFLICT DO NOTHING;
COPY t (a, b) FROM stdin;
1	\N
\.
SELECT pg_catalog.setval('public."s"', 2, true); /* a /* b */ */
CREATE TABLE t (CHECK (((a AND b) AND s = ANY ((ARRAY['a'::x, 1])::text[]))));
ALTER TABLE ONLY t ADD CONSTRAINT k CHECK (a) NOT VALID; ALTER TABLE t OWNER TO o;
CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END;
REFRESH MATERIALIZED VIEW v;
