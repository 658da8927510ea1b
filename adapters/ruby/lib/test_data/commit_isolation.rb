# frozen_string_literal: true

require "securerandom"

module TestData
  # Committed data. The database keeps the stack of layers, so any connection will do.
  class CommitIsolation
    # With `preload`, any other process that finds the data takes savepoints on it.
    def initialize(preload: false)
      @form = preload ? %w[--isolation=savepoint --preload] : "--isolation=commit"
      # Committed layers outlive us, and another process may mean something else by their names.
      @prefix = SecureRandom.hex(8)
    end

    def connection = Connection.current

    def enter(layer)
      committed do
        connection.true?("tdata.rewind(#{level(layer)})")
      rescue PG::InvalidSchemaName
        false
      end
    end

    def build(layer)
      committed do
        next load unless layer.base

        layer.build.call(connection)
        connection.run("SELECT tdata.act_as(NULL), tdata.mark(#{level(layer)})") unless layer.built_in
      end
    end

    def unload = committed { connection.uninstall }

    # The data stays for the next process, and a test's transactions are its own affair.
    def close; end
    def loaded? = false

    # Rails' teardown would trip over a lost connection.
    def mend
      raise Broken if connection.state == PG::PQTRANS_UNKNOWN
    end

    private

    def level(layer) = connection.quote(layer.built_in ? layer.name : "#{@prefix} #{layer.name}")

    # One query is one transaction.
    def load
      connection.run(Program.output("load", "--print", *@form))
      TestData.statistics.count(:load)
    end

    # Steps out of the transaction that Rails has put around the test, if any, and back in.
    def committed
      wrapped = leave_transactions
      yield
    rescue PG::Error
      raise Broken if connection.state == PG::PQTRANS_UNKNOWN

      raise
    ensure
      connection.begin_transaction if wrapped && connection.state == PG::PQTRANS_IDLE
    end

    def leave_transactions
      wrapped = false
      while connection.transaction_open?
        wrapped = !connection.current_transaction.joinable?
        warn_left_open unless wrapped
        connection.rollback_transaction
      end
      end_raw_transaction
      wrapped
    rescue ActiveRecord::ActiveRecordError
      raise Broken
    end

    def end_raw_transaction
      return unless [PG::PQTRANS_INTRANS, PG::PQTRANS_INERROR].include?(connection.state)

      warn_left_open
      connection.run("ROLLBACK")
    end

    def warn_left_open = TestData.log.warn("rolling back a transaction that a test left open")
  end
end
