# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::TestFixtures, which Minitest and RSpec run around every test.
    module Fixtures
      # For test classes and example groups; their subclasses inherit it.
      module Declarations
        def test_data_isolation = nil

        def test_data_isolation=(isolation)
          unless [:savepoint, :commit, nil].include?(isolation)
            raise Error, "test_data_isolation is :savepoint or :commit, not #{isolation.inspect}"
          end

          redefine_singleton_method(:test_data_isolation) { isolation }
        end
      end

      # Prepended to FixtureSet's class, for the sets that Rails loads by itself.
      module Insertion
        private

        def insert(sets, *rest)
          return super unless Thread.current[:test_data_automatic_fixtures]

          base = ActiveRecord::Base.connection_pool
          own, others = sets.partition { |set| [nil, base].include?(set.model_class&.connection_pool) }
          return super if own.empty? || TestData.session.fixtures_needed?(own.map(&:name))

          own.each(&:table_rows) # works out the keys by which accessors find the rows
          super(others, *rest)
        end
      end

      NOT_LOADED = Hash.new do |_, name|
        set = TestData.session.named_set(name.to_s.tr("/", "_"))
        next set if set

        raise Error, "the fixtures #{name.inspect} are not loaded, as the test helper prevents that. Call " \
                     "TestData.uses_rails_fixtures(self), or make them the test data: " \
                     "bin/rails test_data:import_fixtures"
      end.freeze

      singleton_class.attr_accessor :prevented, :rails_teardown, :rails_load

      def self.install
        self.rails_teardown = ActiveRecord::TestFixtures.instance_method(:teardown_fixtures)
        self.rails_load = ActiveRecord::TestFixtures.instance_method(:load_fixtures)
        ActiveRecord::TestFixtures.prepend(self)
        ActiveRecord::TestFixtures::ClassMethods.include(Declarations)
        ActiveRecord::FixtureSet.singleton_class.prepend(Insertion)
      end

      def setup_fixtures(*)
        self.use_transactional_tests = false if self.class.test_data_isolation == :commit
        @loaded_fixtures = NOT_LOADED
        @fixture_cache = {}
        setup = lambda do
          chosen = @loaded_fixtures
          super
          @loaded_fixtures = chosen if Fixtures.prevented
        end
        @_test_data_test = RunningTest.new(self, setup: setup, teardown: Fixtures.rails_teardown.bind(self))
        TestData.session.start_test(@_test_data_test)
      end

      def teardown_fixtures = TestData.session.end_test(@_test_data_test)

      private

      def load_fixtures(*)
        return NOT_LOADED if Fixtures.prevented

        Thread.current[:test_data_automatic_fixtures] = true
        super
      ensure
        Thread.current[:test_data_automatic_fixtures] = nil
      end
    end
  end
end
