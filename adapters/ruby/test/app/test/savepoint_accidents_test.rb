# frozen_string_literal: true

require "test_helper"

class SavepointAccidentsTest < ActiveSupport::TestCase
  self.use_transactional_tests = false

  setup do
    TestData.uninitialize
    TestData.uses_test_data
    Customer.create!(name: "Stray")
  end

  def assert_recovers(pattern)
    assert_match(pattern, warnings { TestData.uses_test_data })
    assert_pristine
    assert_equal 0, customers_elsewhere
  end

  test "commit" do
    connection.execute("COMMIT")
    assert_equal 4, customers_elsewhere
    assert_recovers(/a test committed/)
  end

  test "commit through Active Record" do
    connection.commit_transaction while connection.transaction_open?
    assert_recovers(/a test committed/)
  end

  test "rollback" do
    connection.execute("ROLLBACK")
    assert_recovers(/ended the transaction/)
  end

  test "rollback through Active Record" do
    connection.rollback_transaction while connection.transaction_open?
    assert_recovers(/ended the transaction/)
  end

  test "one rollback too many costs no load" do
    connection.rollback_transaction
    assert_no_difference("TestData.statistics.load_count") { assert_recovers(/\A\z/) }
  end

  test "lost connection" do
    pid = connection.select_value("SELECT pg_backend_pid()")
    elsewhere { |other| other.exec_params("SELECT pg_terminate_backend($1)", [pid]) }
    sleep 0.05
    assert_recovers(/connection was lost/)
  end

  test "replaced connection" do
    ActiveRecord::Base.establish_connection(ActiveRecord::Base.remove_connection)
    assert_recovers(/lost or replaced/)
  end

  test "insert_test_data_dump only inserts" do
    assert_match "test data already", assert_raises(TestData::Error) { TestData.insert_test_data_dump }.message
    TestData.uninitialize
    TestData.insert_test_data_dump
    assert_equal 3, customers_elsewhere
    assert_not connection.schema_exists?("tdata")
  ensure
    [Order, Customer].each(&:delete_all)
  end

  test "without the transactional loader the data is committed" do
    TestData.config.use_transactional_data_loader = false
    TestData.load
    assert_equal 3, customers_elsewhere
    TestData.truncate
    assert_equal 0, customers_elsewhere
    TestData.config.use_transactional_data_loader = true
    assert_recovers(/\A\z/)
  end
end
