# frozen_string_literal: true

require "test_helper"

# Must hold in every isolation, whether or not Rails wraps the test in a transaction.
module States
  extend ActiveSupport::Concern

  included do
    setup { TestData.uses_test_data }
  end

  def test_runs_in_the_expected_isolation
    assert_equal ENV.fetch("EXPECTED_ISOLATION"), isolation
  end

  def test_each_use_restores_rows_and_sequences
    assert_pristine
    Order.delete_all
    assert_no_difference("TestData.statistics.load_count") { TestData.uses_test_data }
    assert_pristine
    assert_equal ["seeded in test_data"], Order.pluck(:note)
  end

  def test_gets_no_non_test_data
    assert_equal 0, ApiKey.count
  end

  def test_clean_slate_is_emptied_once
    assert_difference "TestData.statistics.truncate_count" do
      2.times do
        TestData.uses_clean_slate
        assert_equal [0, 0], [Customer.count, Order.count]
        FactoryBot.create(:customer)
      end
    end
    TestData.uses_test_data
    assert_pristine
  end

  def test_transactions_nest_and_run_callbacks
    Customer.transaction do
      Customer.create!(name: "Undone")
      raise ActiveRecord::Rollback
    end
    assert_equal 3, Customer.count
    assert Customer.transaction { Customer.create!(name: "Kept") }.announced
  end

  def test_survives_a_failed_statement
    assert_raises(ActiveRecord::StatementInvalid) { connection.execute("SELECT 1 / 0") }
    assert_empty(warnings { TestData.uses_test_data })
    assert_pristine
    assert_raises(ActiveRecord::StatementInvalid) { connection.execute("SELECT 1 / 0") }
  end

  def test_query_cache_is_not_stale
    Customer.cache do
      assert_equal 3, Customer.count
      TestData.uses_clean_slate
      assert_equal 0, Customer.count
    end
  end

  def test_uninitialize
    TestData.uninitialize
    assert_equal 0, Customer.count
    TestData.uses_test_data
    assert_pristine
  end

  def test_earlier_names
    TestData.truncate
    FactoryBot.create(:customer)
    TestData.rollback(:after_data_truncate)
    assert_equal 0, Customer.count
    TestData.rollback
    assert_pristine
    TestData.rollback(:after_data_truncate)
    assert_equal 4, Customer.count, "a state that is not active is not entered"
    TestData.rollback(:before_data_load)
    assert_equal 0, Customer.count
    TestData.load
    assert_pristine
  end

  def test_transactions_do_not_pile_up
    assert_operator connection.open_transactions, :<=, 3
  end
end

class TransactionalStatesTest < ActiveSupport::TestCase
  include States
end

class PlainStatesTest < ActiveSupport::TestCase
  self.use_transactional_tests = false
  include States
end

class RequestTest < ActionDispatch::IntegrationTest
  test "a request stays inside the test" do
    2.times do
      TestData.uses_test_data
      post "/customers"
      assert_equal "4", response.body
    end
  end
end
