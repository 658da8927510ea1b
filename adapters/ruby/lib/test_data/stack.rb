# frozen_string_literal: true

require_relative "commit_isolation"
require_relative "preparation"
require_relative "savepoint_isolation"

module TestData
  # The transaction that held the layers has ended.
  class Lost < StandardError; end
  # Likewise, and Active Record does not know.
  class Broken < Lost; end

  # The active layers, in whichever isolation is wanted, and their recovery from accidents.
  class Stack
    ENDED = "a test ended the transaction that held the test data; starting again"

    attr_reader :top

    def enter(layer) = recovering { reach(layer) }

    # :savepoint, :commit, or nil for that of the database or the config. Only between tests, as
    # the transaction that held the data must end.
    def want(kind)
      @wanted = kind
      return unless @isolation && commits? != @isolation.is_a?(CommitIsolation)

      recovering { leave if @isolation }
      @isolation = nil
    end

    def savepoints? = @isolation.is_a?(SavepointIsolation)
    def holds_data? = @isolation&.loaded? || Connection.current.status

    def unload
      @top = nil
      return remove_everything if preloaded_by_config?

      recovering { isolation.unload } if @isolation || Connection.current.status
    end

    def remove_everything
      recovering do
        isolation
        leave.uninstall
        @isolation = nil if savepoints?
      end
    end

    # Loads nothing: the next test may not want the data.
    def mend
      @isolation&.mend
    rescue Lost => e
      start_over(e)
    end

    # The second try has nothing left to lose.
    def recovering(tries = 2, &block)
      yield
      nil
    rescue Lost => e
      start_over(e)
      raise Error, "the connection to the test database keeps failing: #{e.cause}" if tries == 1

      recovering(tries - 1, &block)
    rescue PG::Error => e
      raise Error, "cannot prepare the test data: #{e.message}"
    end

    private

    def preloaded_by_config? = @prepared == "preloaded" && savepoints? && Program.files["preload"]

    def reach(layer)
      unless isolation.enter(layer)
        reach(layer.base) if layer.base
        TestData.log.debug("building #{layer.name}")
        isolation.build(layer)
      end
      @top = layer
    end

    # Returns the connection, with no transaction left on it.
    def leave
      @top = nil
      @isolation.close
      connection = @isolation.connection
      connection.rollback_transaction while connection.transaction_open?
      connection
    end

    def start_over(accident)
      old = @isolation
      @isolation = nil if savepoints?
      connected = !accident.is_a?(Broken) || old.connection.abandon_transactions
      committed = old.remove_commits unless @isolation
      if !connected
        TestData.log.warn("the connection was lost; connecting again, without the settings made on it")
      elsif !@isolation
        TestData.log.warn(committed ? Preparation::COMMITTED : ENDED)
      end
    end

    def isolation
      dismiss if @isolation && (@committing != committing? || !same_connection?)
      @isolation ||= start
    end

    def committing? = !TestData.config.use_transactional_data_loader
    def commits? = @wanted ? @wanted == :commit : @committing || @prepared == "commit"
    def same_connection? = @isolation.connection.adapter.equal?(Connection.current.adapter)

    # Its transaction would keep the next load waiting, and its committed rows be taken for current.
    def dismiss
      old = @isolation
      @isolation = nil
      return old.unload if @committing
      return old.close if old.connection.adapter.equal?(Connection.current.adapter)

      TestData.log.warn("the connection that held the test data was lost or replaced; loading again") if old.loaded?
      old.connection.adapter.disconnect!
      old.remove_commits
    end

    def start
      connection = Connection.current
      @prepared = Preparation.choose(connection)
      @committing = committing?
      Preload.hold(connection) if commits? || @prepared == "preloaded"
      return SavepointIsolation.new(connection, preloaded: !connection.status.nil?) unless commits?

      borrow unless @prepared == "commit" || connection.status
      CommitIsolation.new(preload: @prepared != "commit")
    end

    # The data is committed for some tests' sake, and the next process must not find it.
    def borrow
      return if @borrower

      @borrower = Process.pid
      at_exit { remove_everything if @borrower == Process.pid && Connection.current.status }
    end
  end
end
