-- The session settings that tdata works under: those that decide how values are spelled or
-- read, and the timeouts that would cut its work short. Only those that this server has.
SELECT name, value, shapes_output
FROM (VALUES
    ('TimeZone', 'UTC', true),
    ('DateStyle', 'ISO,MDY', true),
    ('IntervalStyle', 'postgres', true),
    ('extra_float_digits', '3', true),
    ('bytea_output', 'hex', true),
    ('lc_monetary', 'C', true),
    ('quote_all_identifiers', 'off', true),
    ('standard_conforming_strings', 'on', true),
    ('array_nulls', 'on', false),
    ('xmloption', 'content', false),
    ('row_security', 'off', false),
    ('client_min_messages', 'warning', false),
    ('jit', 'off', false),
    ('statement_timeout', '0', false),
    ('transaction_timeout', '0', false),
    ('idle_session_timeout', '0', false),
    ('idle_in_transaction_session_timeout', '0', false)
) AS settings (name, value, shapes_output)
WHERE pg_catalog.current_setting(name, true) IS NOT NULL
