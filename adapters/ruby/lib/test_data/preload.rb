# frozen_string_literal: true

module TestData
  # With `preload` in tdata.conf, the data stays committed in the test database from run to run.
  #
  # Whatever has not asked for that data must find the database as it would be without: a test on
  # factories, Rails' fixtures, a migration. So a process's first use of a database decides. If it
  # is a uses_ call, the data is kept. If it is any other statement, the data is taken out first,
  # and a later uses_ call loads it as ever.
  module Preload
    # An advisory lock, "tdpl" in ASCII, held by the processes whose tests stand on committed data.
    LOCK = "1952739436, 0"
    # Active Record's names for statements that read no table of the application.
    HARMLESS = %w[SCHEMA TRANSACTION].freeze

    @decided = {}

    class << self
      def install = @subscription = ActiveSupport::Notifications.subscribe("sql.active_record", self)

      # The two methods of a subscriber.
      def start(_name, _id, payload)
        return if @paused || HARMLESS.include?(payload[:name])

        db_config = payload[:connection]&.pool.try(:db_config)
        return unless db_config&.env_name == "test" && !@decided.key?(db_config.database)

        withdraw(db_config) unless reads_bookkeeping?(payload[:sql])
      end

      def finish(*); end

      # For Rails' own preparing of a worker's database.
      def pause
        @paused = true
        yield
      ensure
        @paused = false
      end

      def paused? = @paused

      # Before the data is used. `files` is the report of Program.files.
      def settle(connection, files)
        db_config = ActiveRecord::Base.connection_db_config
        # Nothing is left to decide, and a subscriber costs every statement a little.
        ActiveSupport::Notifications.unsubscribe(@subscription) if @subscription
        @subscription = nil
        wanted?(files) ? decide(db_config) { provide(connection, files) } : withdraw(db_config, files)
      end

      # Keeps other processes, such as those that a test starts, from taking the data out.
      def hold(connection) = connection.run("SELECT pg_advisory_lock_shared(#{LOCK})")

      # Does nothing once this process has used the database.
      def withdraw(db_config, files = nil)
        decide(db_config) do
          SideConnection.open(db_config) { |side| remove(side, files) } if Databases.postgresql?(db_config)
        end
      rescue PG::ConnectionBad
        nil # not there yet, or Rails will say what is wrong
      end

      # Whether the data is there only to save time, and not because of a --preload.
      def optional?(connection, files = nil)
        connection.status&.first == "preloaded" && (connection.role.nil? || (files || Program.files)["preload"])
      end

      private

      # A clean slate on committed data would lose what the hook wrote.
      def wanted?(files)
        config = TestData.config
        files["preload"] && files["isolation"] == "savepoint" && config.use_transactional_data_loader &&
          !config.hooks[:after_test_data_load]
      end

      def decide(db_config)
        return if @decided.key?(db_config.database)

        @decided[db_config.database] = true
        yield
      end

      def reads_bookkeeping?(sql)
        base = ActiveRecord::Base
        tables = Regexp.union(base.schema_migrations_table_name, base.internal_metadata_table_name)
        sql.b.match?(/\ASELECT .* FROM "\w*#{tables}\w*"/)
      end

      def remove(side, files)
        return unless optional?(side, files) && !side.sandbox? && side.true?("pg_try_advisory_lock(#{LOCK})")

        TestData.log.debug("taking the preloaded data out, as the database is used without it")
        side.uninstall
      end

      # A database that tdata prepared is left as it was asked for.
      def provide(connection, files)
        status = connection.status
        return unless optional?(connection, files) || (status.nil? && connection.role.nil?)

        committed = CommitIsolation.new(preload: true)
        commit(committed) unless status&.last == files.fetch("inputs") && reset(committed)
      end

      # False if DDL has been committed since the data was.
      def reset(committed)
        committed.enter(Layers::LOADED)
      rescue PG::ObjectNotInPrerequisiteState
        false
      end

      # It takes more rights than a load, which will report any fault of the data itself.
      def commit(committed)
        committed.unload
        committed.build(Layers::LOADED)
      rescue PG::Error => e
        TestData.log.debug("cannot preload the test data: #{e.message}")
      end
    end
  end
end
