# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::TestFixtures: puts what a failing test has changed under its failure.
    module Failures
      # Extends a failure of Minitest's. Unlike a singleton method, it can be sent from a worker.
      module Appendix
        attr_writer :test_data_changes

        def message = "#{super}\n\n#{@test_data_changes}"
      end

      # Before the test's own teardown tidies up.
      def before_teardown
        test_data_note_changes
        super
      end

      def teardown_fixtures
        test_data_note_changes
        test_data_show(@_test_data_changes.first) if @_test_data_changes&.first
      ensure
        super
      end

      private

      def test_data_note_changes
        @_test_data_changes = [Changes.describe] if !@_test_data_changes && test_data_failed?
      end

      def test_data_example = (RSpec.current_example if defined?(RSpec::Core) && is_a?(RSpec::Core::ExampleGroup))

      def test_data_failure
        failures.grep_v(Minitest::Skip).last if defined?(Minitest::Test) && is_a?(Minitest::Test)
      end

      # With aggregate_failures, the example does not know yet.
      def test_data_failed?
        example = test_data_example
        return test_data_failure unless example

        !example.pending? && (example.exception || RSpec::Support.failure_notifier.try(:failures).present?)
      end

      def test_data_show(text)
        if (metadata = test_data_example&.metadata)
          metadata[:extra_failure_lines] = [*metadata[:extra_failure_lines], *text.lines(chomp: true)]
        elsif !test_data_failure.frozen?
          test_data_failure.extend(Appendix).test_data_changes = text
        end
      end
    end
  end
end
