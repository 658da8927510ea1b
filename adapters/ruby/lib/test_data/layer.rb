# frozen_string_literal: true

module TestData
  # A state that tests return to: what `build` makes of its `base`. The SQL runtime saves the
  # built-in ones itself, and the isolation loads the bottom one, which has no base.
  Layer = Struct.new(:name, :base, :build, :built_in, keyword_init: true)

  # The layers for the present configuration. Ruby hooks are layers of their own, as data that
  # was committed beforehand has not seen them.
  module Layers
    LOADED = Layer.new(name: "after_data_load", built_in: true).freeze

    class << self
      def test_data = with_hook(LOADED, :after_test_data_load)

      def clean_slate
        build = lambda do |connection|
          connection.run("SELECT tdata.clean_slate()")
          TestData.statistics.count(:truncate)
        end
        emptied = Layer.new(name: "after_data_truncate", base: test_data, build: build, built_in: true)
        with_hook(emptied, :after_test_data_truncate)
      end

      private

      def with_hook(base, name)
        hook = TestData.config.hooks[name]
        hook ? Layer.new(name: name.to_s, base: base, build: ->(_) { hook.call }) : base
      end
    end
  end
end
