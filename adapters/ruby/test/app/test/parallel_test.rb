# frozen_string_literal: true

require "test_helper"

class ParallelTest < ActiveSupport::TestCase
  self.use_transactional_tests = false
  parallelize(workers: 2, **(Rails::VERSION::MAJOR < 7 ? {} : { threshold: 0 }))
  parallelize_setup { puts "worker has #{Customer.connection.current_database}" }

  8.times do |round|
    test "worker #{round}" do
      TestData.uses_test_data
      assert_equal ENV.fetch("EXPECTED_ISOLATION"), isolation
      assert_pristine
      TestData.uses_clean_slate
      assert_equal 0, Customer.count
    end
  end
end
