-- What factories and records share: finding tables and references, and inserting rows given as JSON.

-- Takes a name as SQL has it, as the catalog has it, or as people and Frappe write it.
CREATE FUNCTION tdata.find_table(name text) RETURNS regclass LANGUAGE plpgsql STABLE AS $$
DECLARE
    snake text := regexp_replace(lower(name), '[ -]', '_', 'g');
    spelling text;
    rel regclass;
BEGIN
    FOREACH spelling IN ARRAY ARRAY[quote_ident(name), name, quote_ident('tab' || name), quote_ident(snake),
        quote_ident(snake || 's'), quote_ident(snake || 'es'), quote_ident(regexp_replace(snake, 'y$', 'ies'))]
    LOOP
        BEGIN
            rel := to_regclass(spelling);
        EXCEPTION WHEN invalid_name OR syntax_error OR feature_not_supported THEN
            CONTINUE;
        END;
        IF EXISTS (SELECT FROM pg_catalog.pg_class WHERE oid = rel AND relkind IN ('r', 'p')) THEN
            RETURN rel;
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

-- A sentence to start a hint with, or NULL. A table off the search path is found by its bare name too.
CREATE FUNCTION tdata.suggest_table(name text) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    bare text[];
    whole text[];
BEGIN
    SELECT array_agg(relname::text), array_agg(spelled) INTO bare, whole FROM (
        SELECT relname, CASE WHEN pg_table_is_visible(c.oid) AND strpos(name, '.') = 0 THEN relname ELSE nspname || '.' || relname END
        FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
        WHERE relkind IN ('r', 'p') AND nspname !~ '^(pg_|information_schema$|tdata$)'
        ORDER BY relispartition, NOT pg_table_is_visible(c.oid), relname, nspname) AS tables (relname, spelled);
    RETURN 'Did you mean "' || CASE WHEN strpos(name, '.') > 0 THEN tdata.nearest(name, whole)
                                    ELSE whole[array_position(bare, tdata.nearest(name, bare))] END || '"? ';
END $$;

CREATE FUNCTION tdata.require_table(name text) RETURNS regclass LANGUAGE plpgsql STABLE AS $$
DECLARE
    rel regclass := tdata.find_table(name);
BEGIN
    IF rel IS NULL THEN
        RAISE undefined_table USING MESSAGE = format('there is no table "%s"', name),
            HINT = concat(tdata.suggest_table(name), 'Put its schema before it if that is not on the search path.');
    END IF;
    RETURN rel;
END $$;

CREATE FUNCTION tdata.column_names(rel oid, numbers int2[]) RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    number int2;
    names text[] := '{}';
BEGIN
    -- From the server's cache, which is several times faster than a query.
    FOREACH number IN ARRAY coalesce(array_remove(numbers, 0::int2), '{}') LOOP
        names := names || (pg_identify_object_as_address('pg_catalog.pg_class'::regclass, rel, number)).object_names[3];
    END LOOP;
    RETURN names;
END $$;

CREATE VIEW tdata.columns AS
SELECT attrelid AS rel, attnum, attname::text AS name, atttypid AS type, atttypmod AS typmod,
       t.typoutput IN ('json_out'::regproc, 'jsonb_out'::regproc) AS is_json, t.typcategory AS category,
       atthasdef OR attidentity <> '' OR t.typdefault IS NOT NULL AS has_default,
       attnotnull OR t.typnotnull AS not_null
FROM pg_catalog.pg_attribute
JOIN pg_catalog.pg_type AS t ON t.oid = atttypid
WHERE attnum > 0 AND NOT attisdropped;

CREATE VIEW tdata.foreign_keys AS
SELECT conrelid::regclass AS child, tdata.column_names(conrelid, conkey) AS columns,
       confrelid::regclass AS parent, tdata.column_names(confrelid, confkey) AS parent_columns, conname AS name
FROM pg_catalog.pg_constraint AS k
-- A key to a partitioned table has a copy for each partition, on the same child.
WHERE contype = 'f' AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint AS above
                                    WHERE above.oid = k.conparentid AND above.conrelid = k.conrelid);

-- A sentence to start a hint with, or ''. A field is a column, a reference or a table of children.
CREATE FUNCTION tdata.suggest_field(target regclass, field text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce('Did you mean "' || tdata.nearest(field, array_remove(
        ARRAY(SELECT name FROM tdata.columns WHERE rel = target ORDER BY attnum)
        || ARRAY(SELECT regexp_replace(columns[1], '(_id|Id)$', '') FROM tdata.foreign_keys WHERE child = target ORDER BY 1)
        || ARRAY(SELECT unnest(ARRAY[relname::text, regexp_replace(relname, '^.*_', '')])
                 FROM tdata.foreign_keys JOIN pg_catalog.pg_class ON oid = child WHERE parent = target ORDER BY 1), field)) || '"? ', '');
END $$;

CREATE FUNCTION tdata.bad_field(field text, problem text, hint text DEFAULT '') RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    RAISE undefined_column USING MESSAGE = format('field "%s": %s', field, problem), HINT = hint;
END $$;

-- "jsonb_to_recordset(source) AS r (...)" for the fields that `sample` has.
CREATE FUNCTION tdata.typed_rows(target regclass, sample jsonb, source text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(
        'pg_catalog.jsonb_to_recordset(' || source || ') AS r ('
            || string_agg(format('%I %s', name, format_type(type, typmod)), ', ' ORDER BY attnum) || ')',
        format('(SELECT FROM pg_catalog.jsonb_array_elements(%s)) AS r', source))
        FROM tdata.columns WHERE rel = target AND sample ? name);
END $$;

-- All of `rows` have the same fields. The statement returns each new row as jsonb. `source` is SQL
-- for the rows, if they are not to be written into it.
CREATE FUNCTION tdata.insert_statement(target regclass, rows jsonb, source text DEFAULT NULL) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format('INSERT INTO %s AS inserted %s OVERRIDING SYSTEM VALUE SELECT * FROM %s '
                  'RETURNING pg_catalog.to_jsonb(inserted.*)', target,
        (SELECT '(' || string_agg(quote_ident(name), ', ' ORDER BY attnum) || ')'
         FROM tdata.columns WHERE rel = target AND rows -> 0 ? name),
        tdata.typed_rows(target, rows -> 0, coalesce(source, quote_literal(rows))));
END $$;

-- SQL for "the row t has these values", which are $1.
CREATE FUNCTION tdata.matching(target regclass, fields jsonb) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT format('FROM %s AS t, %s WHERE true%s', target, tdata.typed_rows(target, fields, 'jsonb_build_array($1)'),
        string_agg(format(CASE WHEN fields -> name = 'null' THEN ' AND t.%I IS NULL'
                               WHEN is_json THEN ' AND t.%I::jsonb = r.%1$I::jsonb'
                               WHEN category IN ('B', 'D', 'E', 'N', 'S') THEN ' AND t.%I = r.%1$I'
                               ELSE ' AND t.%I::text = r.%1$I::text' END, name), ''))
        FROM tdata.columns WHERE rel = target AND fields ? name);
END $$;

-- The columns of `target` that refer to the one row that `wanted` describes.
CREATE FUNCTION tdata.look_up(target regclass, field text, wanted jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    link record;
    found_rows jsonb;
BEGIN
    SELECT *, count(*) OVER (PARTITION BY rank) AS rivals INTO link FROM (
        SELECT *, CASE WHEN columns::text = ANY (ARRAY[ARRAY[field]::text, ARRAY[field || '_id']::text,
                                                       ARRAY[field || 'Id']::text]) THEN 1
                       WHEN parent = tdata.find_table(field) THEN 2 END AS rank
        FROM tdata.foreign_keys WHERE child = target
    ) AS links WHERE rank IS NOT NULL ORDER BY rank, name;
    IF NOT FOUND OR link.rivals > 1 AND link.rank = 2 THEN
        PERFORM tdata.bad_field(field, format('table %s has no column, and no one foreign key, of that name', target),
                                rtrim(tdata.suggest_field(target, field)));
    END IF;
    wanted := tdata.resolve(link.parent, wanted);
    EXECUTE format('SELECT jsonb_agg(j) FROM (SELECT to_jsonb(t.*) %s LIMIT 2) AS found (j)',
                   tdata.matching(link.parent, wanted)) INTO found_rows USING wanted;
    IF found_rows IS NULL THEN
        RAISE foreign_key_violation USING MESSAGE = format('field "%s": %s has no row %s', field, link.parent, wanted);
    ELSIF jsonb_array_length(found_rows) > 1 THEN
        RAISE cardinality_violation USING MESSAGE = format('field "%s": %s has several rows %s', field, link.parent, wanted),
            HINT = 'Name the row by a unique value.';
    END IF;
    RETURN (SELECT jsonb_object_agg(ours, found_rows -> 0 -> theirs)
            FROM unnest(link.columns, link.parent_columns) AS pair (ours, theirs));
END $$;

-- Is it a date or timestamp, or a domain, array or range of those?
CREATE FUNCTION tdata.holds_dates(type oid) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN type IN ('date'::regtype, 'timestamp'::regtype, 'timestamptz'::regtype) OR EXISTS (
        SELECT FROM pg_catalog.pg_type AS t
        -- Not every server has the column for multiranges.
        LEFT JOIN pg_catalog.pg_range AS r ON t.oid IN (rngtypid, (to_jsonb(r) ->> 'rngmultitypid')::oid),
        coalesce(rngsubtype, nullif(typbasetype, 0), nullif(typelem, 0)) AS inner_type
        WHERE t.oid = type AND inner_type IS NOT NULL AND tdata.holds_dates(inner_type));
END $$;

-- The server reads 04/03/2024 as its DateStyle says, which need not be what the writer meant.
CREATE FUNCTION tdata.check_dates(target regclass, fields jsonb) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    year_not_first CONSTANT text := '(?<![0-9:./-])[0-9]{1,2}[-/. ]+[0-9]{1,2}[-/. ]+[0-9]{1,4}(?![0-9:])';
    f record;
BEGIN
    IF fields::text !~ year_not_first THEN
        RETURN;
    END IF;
    FOR f IN SELECT key, type, substring(value FROM year_not_first) AS written
             FROM jsonb_each_text(fields) JOIN tdata.columns ON rel = target AND name = key WHERE value ~ year_not_first LOOP
        IF tdata.holds_dates(f.type) THEN
            RAISE invalid_datetime_format USING HINT = 'Write it as ISO 8601 does: YYYY-MM-DD.',
                MESSAGE = format('field "%s": the order of day and month in "%s" is ambiguous', f.key, f.written);
        END IF;
    END LOOP;
END $$;

-- Spreadsheets and data frames write 1200.0 for 1200. As text, 1.000 may be a thousand, and stays.
CREATE FUNCTION tdata.trim_integers(target regclass, fields jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF strpos(fields::text, '.0') = 0 THEN
        RETURN fields;
    END IF;
    RETURN fields || (
        SELECT coalesce(jsonb_object_agg(key, regexp_replace(value::text, CASE jsonb_typeof(value) WHEN 'string'
                   THEN '(?<=[0-9])[.](0{1,2}|0{4,})(?![0-9eE._])' ELSE '(?<=[0-9])[.]0+(?![0-9eE"])' END, '', 'g')::jsonb), '{}')
        FROM jsonb_each(fields), LATERAL (SELECT (tdata.base_type(type, typmod)).type FROM tdata.columns WHERE rel = target
                                            AND name = key OFFSET 0) AS c
        WHERE jsonb_typeof(value) <> 'object' AND c.type = ANY ('{int2,int4,int8,_int2,_int4,_int8}'::regtype[]));
END $$;

-- Turns references by value into their columns, and refuses fields that are no column.
CREATE FUNCTION tdata.resolve(target regclass, fields jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    f record;
BEGIN
    PERFORM tdata.check_dates(target, fields);
    -- OFFSET keeps the planner from hashing all of pg_type for a few fields.
    FOR f IN SELECT key, value, name, is_json OR category = 'C' AS takes_object FROM jsonb_each(fields)
             LEFT JOIN LATERAL (SELECT * FROM tdata.columns WHERE rel = target AND name = key OFFSET 0) AS c ON true LOOP
        IF jsonb_typeof(f.value) = 'object' AND f.takes_object IS NOT TRUE THEN
            fields := fields - f.key || tdata.look_up(target, f.key, f.value);
        ELSIF f.name IS NULL THEN
            PERFORM tdata.bad_field(f.key, format('table %s has no such column', target), tdata.suggest_field(target, f.key) ||
                (SELECT format('Its columns are: %s.', string_agg(name, ', ' ORDER BY attnum)) FROM tdata.columns WHERE rel = target));
        END IF;
    END LOOP;
    RETURN tdata.trim_integers(target, fields);
END $$;

-- Values from the config or a command line are text: "null" is NULL, and JSON is JSON in a JSON column.
CREATE FUNCTION tdata.from_text(target regclass, fields jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(jsonb_object_agg(key, CASE WHEN is_json OR value = 'null' OR name IS NULL AND value LIKE '{%'
                                                       THEN value::jsonb ELSE to_jsonb(value) END), '{}')
            FROM jsonb_each_text(fields) LEFT JOIN tdata.columns ON rel = target AND name = key);
END $$;

-- The config's defaults for the table, with those of a variant on top.
CREATE FUNCTION tdata.configured(target regclass, wanted text) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    fields jsonb;
    known boolean;
BEGIN
    SELECT jsonb_object_agg(d.field, d.value ORDER BY d.variant, d.line), bool_or(d.variant = wanted) INTO fields, known
    FROM tdata.state, jsonb_to_recordset(defaults) AS d (tables text[], variant text, field text, value text, line int)
    WHERE d.variant IN ('', wanted) AND target = ANY (tdata.tables_like(d.tables))
      AND EXISTS (SELECT FROM tdata.columns WHERE rel = target AND name = d.field);
    IF wanted IS NOT NULL AND known IS NOT TRUE THEN
        RAISE undefined_object USING MESSAGE = format('table %s has no variant "%s"', target, wanted),
            HINT = format('Define it in tdata.conf, under [table %s]: variant.%s.COLUMN = VALUE', target, wanted);
    END IF;
    IF fields IS NULL THEN
        RETURN '{}';
    END IF;
    PERFORM tdata.check_dates(target, fields);
    RETURN tdata.trim_integers(target, tdata.from_text(target, fields));
END $$;

-- Fills {n} in each row's strings, going on from the highest number that the column has in that place.
CREATE FUNCTION tdata.number_series(target regclass, rows jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    series record;
    last numeric;
BEGIN
    FOR series IN SELECT key, value #>> '{}' AS form FROM jsonb_each(rows -> 0)
                  WHERE jsonb_typeof(value) = 'string' AND strpos(value #>> '{}', '{n}') > 0 LOOP
        EXECUTE format('SELECT coalesce(max(substring(%I::text FROM $1)::numeric), 0) FROM %s', series.key, target) INTO last
        USING '^' || replace(regexp_replace(series.form, '[^[:alnum:]]', E'\\\\\\&', 'g'), E'\\{n\\}', '([0-9]+)') || '$';
        SELECT jsonb_agg(r || jsonb_build_object(series.key, replace(series.form, '{n}', (last + n)::text)) ORDER BY n)
        INTO rows FROM jsonb_array_elements(rows) WITH ORDINALITY AS each_row (r, n);
    END LOOP;
    RETURN rows;
END $$;
