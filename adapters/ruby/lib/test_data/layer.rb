# frozen_string_literal: true

require "digest"

module TestData
  # A state that tests return to: what `build` makes of its `base`. The SQL runtime saves the
  # built-in ones itself, and the isolation loads the bottom one, which has no base.
  Layer = Struct.new(:name, :base, :build, :built_in, keyword_init: true)

  # The layers for the present configuration. Ruby hooks are layers of their own, as data that
  # was committed beforehand has not seen them.
  module Layers
    LOADED = Layer.new(name: "after_data_load", built_in: true).freeze
    BASES = %i[test_data clean_slate].freeze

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

      def records(paths, on)
        raise Error, "records go on :test_data or :clean_slate, not #{on.inspect}" unless BASES.include?(on)

        base = public_send(on)
        files = paths.map { |path| File.expand_path(path, Rails.root) }
        # The name is a savepoint's too, so it is never the user's text.
        name = "records_#{Digest::SHA256.hexdigest([base.name, *files].join("\0"))[0, 16]}"
        build = ->(connection) { connection.run(Program.output("make", "--print", *files)) }
        Layer.new(name: name, base: base, build: build)
      end

      private

      def with_hook(base, name)
        hook = TestData.config.hooks[name]
        hook ? Layer.new(name: name.to_s, base: base, build: ->(_) { hook.call }) : base
      end
    end
  end
end
