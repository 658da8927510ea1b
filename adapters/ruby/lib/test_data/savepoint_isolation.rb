# frozen_string_literal: true

require_relative "baseline"
require_relative "hold"

module TestData
  # One transaction that is never committed.
  #
  # Each layer is an SQL savepoint with an Active Record transaction on top. The transaction makes
  # the application's own ones nest. The savepoint outlives it, because Rails' transactional tests
  # roll back whichever transaction is on top when a test ends.
  class SavepointIsolation
    # `holder` is the Active Record transaction in which the layer's savepoint was taken, `depth` its number.
    Frame = Struct.new(:layer, :holder, :depth)

    # Checks that wait for a commit would keep their tables from being altered. One that fails may
    # wait on: some suites forbid commits with a deferred constraint that nothing satisfies.
    SETTLE = "DO 'BEGIN PERFORM tdata.settle_constraints(); " \
             "EXCEPTION WHEN integrity_constraint_violation THEN NULL; END'"

    # Tells one transaction from the next.
    BEGUN = "SELECT extract(epoch FROM now())::text"

    attr_reader :connection

    def initialize(connection, preloaded:)
      @connection = connection
      @preloaded = preloaded
      @frames = []
    end

    # Returns false if the layer is not active. Raises Lost if none is any longer.
    def enter(layer)
      raise Lost unless intact?

      depth = @frames.index { |frame| frame.layer.name == layer.name && open?(frame.holder) }
      return false unless depth

      rewind(depth)
      true
    end

    # The layer's base must just have been entered.
    def build(layer)
      layer.base ? make(layer) : load
      # The script has taken the bottom savepoint already; one more of that name does no harm.
      connection.run("SAVEPOINT #{layer.name}")
      @frames << Frame.new(layer, connection.current_transaction, connection.adapter.open_transactions)
      connection.begin_transaction
      built = true
    ensure
      retreat unless built
    end

    def unload
      raise Lost unless intact?

      close
      return unless @preloaded

      @bottom = open_bottom
      connection.run("SELECT tdata.rewind('before_data_load')")
    end

    def close
      connection.rollback_transaction while open?(@bottom)
      @frames.clear
      Hold.let_go(connection.adapter)
    end

    # Once the transaction is lost, takes out what was committed with it or after it. On a connection
    # of its own, as a transaction around the test would undo that. Returns whether the data was.
    def remove_commits
      Hold.let_go(connection.adapter)
      connection.beside do |side|
        committed = !@preloaded && side.status
        side.uninstall if committed
        @preloaded ? put_back(side) : @baseline&.restore(side)
        committed
      end
    rescue PG::Error => e
      raise Error, "cannot remove the rows that a test committed: #{e.message}Run bin/rails db:test:prepare."
    end

    # After a test that left the transaction failed or ended, on which Rails' teardown would trip.
    def mend
      enter(@frames.reverse.find { |frame| open?(frame.holder) }&.layer || Layers::LOADED) if disturbed?
    end

    def loaded? = @frames.any?

    private

    # No reset undoes DDL, and tests can go on without the preloaded data.
    def put_back(side)
      side.run("SELECT tdata.reset()")
    rescue PG::ObjectNotInPrerequisiteState
      side.uninstall
    end

    def disturbed?
      loaded? && (!intact? || connection.state != PG::PQTRANS_INTRANS || connection.run(BEGUN) != @begun)
    rescue PG::Error
      true
    end

    def intact? = !loaded? || open?(@bottom)

    # A reconnection replaces the manager, and tells its transactions nothing.
    def open?(transaction)
      transaction && !transaction.state.finalized? && connection.adapter.transaction_manager.equal?(@manager)
    end

    def open_bottom
      @manager = connection.adapter.transaction_manager
      Hold.take(connection.adapter)
      connection.begin_transaction.tap { @begun = connection.run(BEGUN) }
    end

    def rewind(depth)
      frame = @frames[depth]
      @frames = @frames.first(depth + 1)
      back = "ROLLBACK TO SAVEPOINT #{frame.layer.name}; SELECT tdata.restore_sequences()"
      return connection.run("#{back}; SAVEPOINT #{connection.current_transaction.savepoint_name}") if unused_on?(frame)

      connection.rollback_transaction until connection.current_transaction.equal?(frame.holder)
      connection.run(back)
      connection.begin_transaction
    rescue PG::Error, ActiveRecord::ActiveRecordError
      raise Broken
    end

    # Whether the one transaction above the layer is as good as new to Active Record, as Rails' own
    # is at the start of a test. Taking its savepoint again then saves two round trips.
    def unused_on?(frame)
      top = connection.current_transaction
      connection.adapter.open_transactions == frame.depth + 1 && !top.joinable? && top.materialized? &&
        !top.state.finalized? && top.records.blank?
    end

    def load
      close
      script = Program.output("load", "--print", "--isolation=savepoint") unless @preloaded
      @preloaded ? connection.run("SELECT tdata.reset()") : @baseline = take_baseline
      @bottom = open_bottom
      return unless script

      connection.run(script)
      TestData.statistics.count(:load)
    end

    # A transaction around the test may have locked a table, and will not end while we wait.
    def take_baseline
      connection.beside do |side|
        side.run("SET lock_timeout = '200ms'")
        Baseline.new(side)
      end
    rescue PG::LockNotAvailable
      nil
    end

    def make(layer)
      layer.build.call(connection)
      return if layer.built_in

      name = connection.quote(layer.name)
      connection.run("SELECT tdata.act_as(NULL); #{SETTLE}; SELECT tdata.mark_savepoint(#{name})")
    end

    # Leaves the connection usable after a build that failed, whose error is the one to report.
    def retreat
      loaded? ? enter(@frames.last.layer) : close
    rescue Lost, ActiveRecord::ActiveRecordError
      connection.abandon_transactions
    end
  end
end
