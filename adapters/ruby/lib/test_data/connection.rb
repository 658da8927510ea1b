# frozen_string_literal: true

require_relative "database_facts"

module TestData
  # One of Active Record's connections, and what the adapter asks of it.
  class Connection
    include DatabaseFacts

    def self.current
      base = ActiveRecord::Base
      new(base.respond_to?(:lease_connection) ? base.lease_connection : base.connection)
    end

    def self.postgresql? = Databases.postgresql?(ActiveRecord::Base.connection_db_config)

    attr_reader :adapter

    delegate :quote, :current_transaction, :transaction_open?, :rollback_transaction, to: :adapter

    def initialize(adapter)
      @adapter = adapter
      @db_config = adapter.pool.db_config
    end

    # The last statement's first row. Past Active Record, to keep a script of megabytes out of the
    # log, and our statements out of the query cache and of a test's query counts.
    def run(sql)
      read(sql).first
    ensure
      adapter.clear_query_cache
    end

    # Likewise all the rows, of a statement that changes none.
    def read(sql) = with_driver { |driver| driver.async_exec(sql).values }

    def require_data
      raise Error, "the test data is not loaded; call TestData.uses_test_data or the like first" unless runtime?
    end

    # A test's own call to the SQL runtime, through Active Record. Returns the first column.
    def call(sql, *values)
      require_data
      adapter.exec_query(sql, "TestData", values).rows.map(&:first)
    ensure
      adapter.clear_query_cache
    end

    # Not joinable, so that the application's transactions become savepoints and run their callbacks.
    def begin_transaction = adapter.begin_transaction(joinable: false, _lazy: false)

    def state
      with_driver(&:transaction_status)
    rescue PG::Error, ActiveRecord::ActiveRecordError
      PG::PQTRANS_UNKNOWN
    end

    # Ends all transactions, however far Active Record's idea of them is from the server's.
    # Returns false if that took a new connection.
    def abandon_transactions
      adapter.reset_transaction
      run(state == PG::PQTRANS_IDLE ? "SELECT" : "ROLLBACK")
      true
    rescue PG::Error, ActiveRecord::ActiveRecordError
      adapter.reconnect!
      false
    end

    def beside(&block) = SideConnection.open(@db_config, &block)

    private

    # Asking for the driver turns lazy transactions off, which the application's tests would notice.
    def with_driver
      adapter.lock.synchronize do
        lazy = adapter.transaction_manager.lazy_transactions_enabled?
        yield adapter.raw_connection
      ensure
        adapter.enable_lazy_transactions! if lazy
      end
    end
  end
end
