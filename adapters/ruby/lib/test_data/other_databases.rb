# frozen_string_literal: true

require_relative "baseline"

module TestData
  # Undoes what a test commits to the application's other databases, such as a queue or a cache,
  # when Rails has no transaction around it.
  class OtherDatabases
    def initialize
      @connections = {}
      @baselines = {}
    end

    def watch
      @db_configs ||= Databases.others.select { |db_config| Databases.postgresql?(db_config) }
      @db_configs.each do |db_config|
        @baselines[db_config] = connected(db_config) { |connection| Baseline.new(connection) }
      rescue PG::ConnectionBad
        TestData.log.debug("cannot connect to the #{db_config.name} database; leaving it alone")
      end
    end

    def restore
      @baselines.each { |db_config, baseline| connected(db_config) { |connection| baseline.restore(connection) } }
    rescue PG::Error => e
      raise Error, "cannot undo a test's writes to another database: #{e.message}Run bin/rails db:test:prepare."
    ensure
      @baselines.clear
    end

    private

    # A kept connection may have been ended by a test, or by a process that it forked.
    def connected(db_config)
      kept = @connections[db_config]
      yield @connections[db_config] ||= SideConnection.new(db_config)
    rescue PG::ConnectionBad, PG::UnableToSend, PG::AdminShutdown
      @connections.delete(db_config)&.close
      kept ? retry : raise
    end
  end
end
