# frozen_string_literal: true

require "test_helper"

class CommitsTest < ActiveSupport::TestCase
  self.use_transactional_tests = false
  setup { TestData.uses_test_data }

  test "other connections read and write" do
    Customer.create!(name: "Here")
    elsewhere { |other| other.exec("INSERT INTO customers (name) VALUES ('There')") }
    assert_equal 5, customers_elsewhere
    TestData.uses_test_data
    assert_pristine
  end

  test "a transaction left open" do
    connection.execute("BEGIN; DELETE FROM orders")
    assert_match("left open", warnings { TestData.uses_test_data })
    assert_equal 1, Order.count
  end

  test "lost connection" do
    pid = connection.select_value("SELECT pg_backend_pid()")
    elsewhere { |other| other.exec_params("SELECT pg_terminate_backend($1)", [pid]) }
    sleep 0.05
    assert_match("connection was lost", warnings { TestData.uses_test_data })
    assert_pristine
  end
end
