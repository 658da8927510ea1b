# frozen_string_literal: true

require "test_helper"

# Classes that bring further fixtures, in any order, after the data may have been loaded.
{ customers: :regular, coupons: :spring }.to_a.product([true, false]).each do |(set, label), transactional|
  Object.const_set("Beside#{set.capitalize}#{transactional}Test", Class.new(ActiveSupport::TestCase)).class_eval do
    self.use_transactional_tests = transactional
    fixtures set

    3.times do |round|
      test "fixtures lie beside the data #{round}" do
        TestData.uses_test_data
        assert_equal ENV.fetch("EXPECTED_ISOLATION"), isolation
        assert_operator TestData.statistics.load_count, :<=, 2
        assert_equal 1, Order.delete_all
        assert send(set, label).destroy!
      end
    end
  end
end
