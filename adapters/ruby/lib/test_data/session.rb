# frozen_string_literal: true

require_relative "commit_isolation"
require_relative "connection"
require_relative "fixture_layer"
require_relative "layer"
require_relative "preparation"
require_relative "savepoint_isolation"

module TestData
  # One process's walk through the layers, in either isolation, and its recovery from accidents.
  class Session
    # The transaction that held the layers has ended.
    class Lost < StandardError; end
    # Likewise, and Active Record does not know.
    class Broken < Lost; end

    attr_reader :pid

    def initialize
      @pid = Process.pid
      @fixtures = FixtureLayer.new
      @fixtures_below = []
    end

    def use(state) = use_layer(layer_for(state))
    def use_layer(layer) = recovering { reach(layer) }
    def use_fixtures(test) = @fixtures.use(test) { |layer| use_layer(layer) }

    def return_to(state)
      name = layer_for(state).name
      layer = @top
      layer = layer.base until layer.nil? || layer.name == name
      use_layer(layer) if layer
    end

    def unload
      @top = nil
      Role.drop
      recovering { isolation.unload } if @isolation || Connection.current.status
    end

    def insert_rows
      connection = Connection.current
      connection.refuse_sandbox
      raise Error, "the database holds the test data already; call TestData.uninitialize first" if connection.status

      script = Program.output("load", "--print", "--rows-only")
      recovering { connection.adapter.transaction(requires_new: true) { connection.run(script) } }
      TestData.statistics.count(:load)
      nil
    end

    # Rails is about to load fixtures by itself, and will count on them from then on. They have to
    # lie below the test data, or our next rewind would undo them.
    def make_room_for(fixture_names)
      return if (fixture_names - @fixtures_below).empty? || !Connection.postgresql?

      connection = Connection.current
      connection.refuse_sandbox
      recovering { remove_everything } if @isolation&.loaded? || connection.status
      @fixtures_below |= fixture_names
    end

    # Between tests. Loads nothing: the next test may not want the data.
    def mend
      @isolation&.mend
      Role.drop
    rescue Lost => e
      start_over(e)
    end

    private

    def layer_for(state)
      case state
      when :after_data_load then Layers.test_data
      when :after_data_truncate then Layers.clean_slate
      when :after_load_rails_fixtures then @fixtures.layer
      else raise Error, "there is no savepoint #{state.inspect}; there are :before_data_load, " \
                        ":after_data_load, :after_data_truncate and :after_load_rails_fixtures"
      end
    end

    def reach(layer)
      unless isolation.enter(layer)
        reach(layer.base) if layer.base
        TestData.log.debug("building #{layer.name}")
        isolation.build(layer)
      end
      @top = layer
    end

    def remove_everything
      @top = nil
      isolation.close
      connection = isolation.connection
      connection.rollback_transaction while connection.transaction_open?
      connection.uninstall
      @isolation = nil if isolation.is_a?(SavepointIsolation)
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

    def start_over(accident)
      connection = @isolation.connection
      @isolation = nil unless @isolation.is_a?(CommitIsolation)
      if accident.is_a?(Broken) && !connection.abandon_transactions
        TestData.log.warn("the connection was lost; connecting again, without the settings made on it")
      elsif @isolation.nil?
        TestData.log.warn("a test ended the transaction that held the test data; starting again")
      end
    end

    def isolation
      dismiss if @isolation && (@committing != committing? || !same_connection?)
      @isolation ||= start
    end

    def committing? = !TestData.config.use_transactional_data_loader
    def same_connection? = @isolation.connection.adapter.equal?(Connection.current.adapter)

    # Its transaction would keep the next load waiting, and its committed rows be taken for current.
    def dismiss
      old = @isolation
      @isolation = nil
      return old.unload if @committing
      return old.close if old.connection.adapter.equal?(Connection.current.adapter)

      TestData.log.warn("the connection that held the test data was lost or replaced; loading again") if old.loaded?
      old.connection.adapter.disconnect!
    end

    def start
      connection = Connection.current
      preparation = Preparation.choose(connection)
      @committing = committing?
      # The next process must not take this one's choice for the way the database was prepared.
      at_exit { unload if @committing && pid == Process.pid } if @committing && preparation != "commit"
      return CommitIsolation.new if @committing || preparation == "commit"

      SavepointIsolation.new(connection, preloaded: preparation == "preloaded")
    end
  end
end
