# frozen_string_literal: true

module TestData
  # Keeps the connection whose transaction has the test data with the thread that runs the tests.
  # Back in the pool, it could go to another thread or be closed as idle.
  module Hold
    # Extends the connection's pool.
    module Pool
      attr_accessor :test_data_connection, :test_data_thread

      def release_connection(*)
        super unless Thread.current.equal?(test_data_thread) && active_connection?.equal?(test_data_connection)
      end

      def checkin(adapter)
        super unless adapter.equal?(test_data_connection)
      end

      def disconnect(*)
        self.test_data_connection = self.test_data_thread = nil
        super
      end
    end

    # Extends the connection. Only a real transaction has an isolation level, and the application's
    # outermost is a savepoint here. Rails 8.1 drops the level likewise, but only at a depth of one.
    module Adapter
      def transaction(isolation: nil, **options, &block)
        return super unless isolation && equal?(pool.try(:test_data_connection)) && !current_transaction.joinable?
        unless transaction_isolation_levels.key?(isolation.to_sym)
          raise ActiveRecord::TransactionIsolationError, "invalid transaction isolation level: #{isolation.inspect}"
        end

        Hold.noting(current_transaction, isolation.to_sym) { super(**options, &block) }
      end
    end

    class << self
      def take(adapter)
        pool = adapter.extend(Adapter).pool.extend(Pool)
        pool.test_data_connection = adapter
        pool.test_data_thread = Thread.current
      end

      def let_go(adapter)
        pool = adapter.pool
        pool.test_data_connection = pool.test_data_thread = nil if adapter.equal?(pool.try(:test_data_connection))
      end

      # Rails 8.1 lets a block join a transaction that has the level which it asks for.
      def noting(transaction, level)
        return yield unless transaction.respond_to?(:isolation=)

        before = transaction.isolation
        begin
          transaction.isolation = level
          yield
        ensure
          transaction.isolation = before
        end
      end
    end
  end
end
