# frozen_string_literal: true

module TestData
  # The committed rows of a database at one moment, to undo commits that no schema tdata has seen.
  # Meant for the few rows that a test database has of its own: they are held in memory.
  class Baseline
    TABLES = <<~SQL
      SELECT format('%I.%I', nspname, relname),
             (SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
              WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '')
      FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
      WHERE CASE WHEN relkind = 'r' AND nspname !~ '^(pg_|information_schema$|tdata$)'
                  AND has_schema_privilege(n.oid, 'USAGE')
                  AND has_table_privilege(c.oid, 'SELECT') AND has_table_privilege(c.oid, 'DELETE')
                  AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')
                 THEN pg_relation_size(c.oid) > 0 OR format('%I.%I', nspname, relname) = ANY ($1) END
    SQL
    # No trigger fires, if the role may say so.
    QUIET = "DO 'BEGIN SET LOCAL session_replication_role = replica; " \
            "EXCEPTION WHEN insufficient_privilege THEN NULL; END'"
    LIST = PG::TextEncoder::Array.new

    # Takes SideConnections.
    def initialize(connection)
      @rows = {}
      @rows = read(connection, tables(connection))
    end

    def restore(connection)
      columns = tables(connection)
      changed = read(connection, columns).reject { |table, rows| rows == @rows.fetch(table, []) }.keys
      return if changed.empty?

      connection.transaction do
        connection.run(QUIET)
        at_once(connection, changed) { |table, saved| take_out(table, saved) }
        at_once(connection, changed) { |table, saved| put_back(table, columns.fetch(table), saved) }
      end
    end

    private

    def tables(connection) = connection.exec_params(TABLES, [LIST.encode(@rows.keys)]).values.to_h

    def read(connection, tables)
      tables.to_h do |table, _|
        [table, connection.exec("SELECT (t.*)::text FROM ONLY #{table} t").column_values(0).sort]
      end
    end

    def take_out(table, saved) = "DELETE FROM ONLY #{table} t WHERE (t.*)::text NOT IN (SELECT unnest(#{saved}))"

    def put_back(table, columns, saved)
      "INSERT INTO #{table} (#{columns}) OVERRIDING SYSTEM VALUE SELECT #{columns} FROM unnest(ARRAY(" \
        "SELECT unnest(#{saved}) EXCEPT ALL SELECT (t.*)::text FROM ONLY #{table} t)::#{table}[])"
    end

    # In one statement, as foreign keys are checked at its end.
    def at_once(connection, tables)
      steps = tables.each_with_index.map { |table, n| "step#{n} AS (#{yield table, "$#{n + 1}::text[]"})" }
      connection.exec_params("WITH #{steps.join(", ")} SELECT", tables.map { LIST.encode(@rows.fetch(_1, [])) })
    end
  end
end
