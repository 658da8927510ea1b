-- Changes with each crash of the server, as recovery throws the statistics away.
SELECT extract(epoch FROM pg_catalog.pg_stat_get_bgwriter_stat_reset_time())::text
