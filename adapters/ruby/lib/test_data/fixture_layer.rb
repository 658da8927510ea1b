# frozen_string_literal: true

module TestData
  # Rails' fixtures on the clean slate. One load serves every test that asks for no further set.
  class FixtureLayer
    def initialize
      @sets = {}
      @generation = 0
    end

    # Yields the layer that `test` needs, and then makes its fixture accessors work.
    def use(test)
      check(test)
      choose(test)
      yield layer(test)
      test.instance_variable_set(:@loaded_fixtures, @sets.slice(*test.fixture_table_names))
      test.instance_variable_set(:@fixture_cache, {})
      test.send(:instantiate_fixtures) if test.use_instantiated_fixtures
    end

    # Without a test, it is good only for its name.
    def layer(test = nil)
      Layer.new(name: "rails_fixtures_#{@generation}", base: Layers.clean_slate, build: ->(_) { insert(test) })
    end

    private

    def check(test)
      unless test.is_a?(ActiveRecord::TestFixtures)
        raise Error, "TestData.uses_rails_fixtures(self) needs the running test, " \
                     "whose class must include ActiveRecord::TestFixtures"
      end
      return if RailsHooks::Fixtures.prevented

      raise Error, "TestData.uses_rails_fixtures(self) needs Rails' own loading turned off: call " \
                   "TestData.prevent_rails_fixtures_from_loading_automatically! in your test helper"
    end

    # A new name is a layer that has yet to be built.
    def choose(test)
      source = [test.try(:fixture_paths) || test.try(:fixture_path), test.fixture_class_names]
      @generation += 1 unless source == @source && (test.fixture_table_names - @sets.keys).empty?
      @source = source
    end

    def insert(test)
      ActiveRecord::FixtureSet.reset_cache
      @sets = RailsHooks::Fixtures.rails_load.bind_call(test, ActiveRecord::Base)
      TestData.statistics.count(:load_rails_fixtures)
      TestData.config.hooks[:after_rails_fixture_load]&.call
    end
  end
end
