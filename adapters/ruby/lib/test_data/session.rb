# frozen_string_literal: true

require_relative "accessors"
require_relative "connection"
require_relative "fixture_layer"
require_relative "layer"
require_relative "other_databases"
require_relative "running_test"
require_relative "stack"

module TestData
  # One process's tests: the state that each asks for, and how that fits with Rails' own set-up.
  class Session
    IMPORT = "To make Rails' fixtures the test data, run: bin/rails test_data:import_fixtures"

    attr_reader :pid

    def initialize
      @pid = Process.pid
      @stack = Stack.new
      @others = OtherDatabases.new
      @fixtures = FixtureLayer.new
      @fixtures_below = []
      @accessors = Accessors.new
    end

    # Whether the running test has asked for a state.
    def in_use? = !@found.nil?

    # The named rows behind an accessor such as `users`, or nil.
    def named_set(accessor, classes = {}) = (@accessors.find(accessor.to_s, classes) if in_use?)

    # As with fixtures, a test gets the same object each time.
    def named_row(set, label, reload: false)
      key = [set, label.to_s]
      @found.delete(key) if reload
      @found[key] ||= set[label].find
    end

    def use(state) = use_layer(layer_for(state))
    def use_fixtures(test) = @fixtures.use(test) { |layer| use_layer(layer) }

    # With fixtures prevented, Rails' transaction waits until the state is there: a layer must outlast it.
    def use_layer(layer)
      late = @test if RailsHooks::Fixtures.prevented
      unwrap(late) if late&.wrapped?
      @others.restore
      @found = nil
      enter(layer)
      @found = {}
      late.set_up if late&.transactional? && @stack.savepoints?
      @others.watch unless @test&.wrapped?
      nil
    end

    def return_to(state)
      name = layer_for(state).name
      layer = @stack.top
      layer = layer.base until layer.nil? || layer.name == name
      use_layer(layer) if layer
    end

    def unload
      unwrap(@test) if RailsHooks::Fixtures.prevented && @test
      @found = nil
      Role.drop
      Preload.withdraw(ActiveRecord::Base.connection_db_config)
      @stack.unload
    end

    def insert_rows
      connection = Connection.current
      connection.refuse_sandbox
      Preload.withdraw(ActiveRecord::Base.connection_db_config)
      raise Error, "the database holds the test data already; call TestData.uninitialize first" if connection.status

      script = Program.output("load", "--print", "--rows-only")
      @stack.recovering { connection.adapter.transaction(requires_new: true) { connection.run(script) } }
      TestData.statistics.count(:load)
      nil
    end

    # Rails is about to insert these fixture sets by itself, and will count on them from then on.
    # They have to lie below the test data, or our next rewind would undo them. Returns false if
    # the rows are there: to insert them again, Rails would empty their tables of the test data.
    def fixtures_needed?(names)
      return true unless Connection.postgresql?

      Connection.current.refuse_sandbox
      return false if TestData.config.fixtures_in_dump

      Preload.withdraw(ActiveRecord::Base.connection_db_config)
      known = (names - @fixtures_below).empty?
      @fixtures_below |= names
      return true unless @stack.holds_data?

      known ? @stack.enter(Layers.test_data) : @stack.remove_everything
      !known
    end

    def start_test(test)
      Preparation.remove_leftovers unless @started
      @started = true
      @test = test
      @stack.want(test.isolation)
      test.set_up unless RailsHooks::Fixtures.prevented
    end

    def end_test(test)
      unwrap(test)
      @others.restore
    ensure
      @test = @found = nil
    end

    private

    # Rails' teardown would trip over a transaction that has failed or ended.
    def unwrap(test)
      @stack.mend
      Role.drop
    ensure
      test&.tear_down
    end

    def enter(layer)
      @stack.enter(layer)
    rescue Error => e
      raise unless @fixtures_below.any? && e.message.match?(/duplicate key|\.sql(\.gz)? does not exist/)

      raise Error, "#{e.message.chomp}\n#{IMPORT}"
    end

    def layer_for(state)
      case state
      when :after_data_load then Layers.test_data
      when :after_data_truncate then Layers.clean_slate
      when :after_load_rails_fixtures then @fixtures.layer
      else raise Error, "there is no savepoint #{state.inspect}; there are :before_data_load, " \
                        ":after_data_load, :after_data_truncate and :after_load_rails_fixtures"
      end
    end
  end
end
