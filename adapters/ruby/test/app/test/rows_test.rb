# frozen_string_literal: true

require "test_helper"

# Must hold in either isolation, whether or not Rails wraps the test in a transaction.
module Rows
  extend ActiveSupport::Concern

  included do
    setup do
      assert_equal "postgres", role, "the last test's role has ended"
      TestData.uses_test_data
    end
  end

  def role = connection.select_value("SELECT current_user")

  def test_make
    Order.cache do
      assert_equal 1, Order.count
      rows = TestData.make(:orders, note: "it's $1 ?", customer: { name: "Second" }, count: 2)
      assert_equal [[2, 2, "it's $1 ?"], [3, 2, "it's $1 ?"]], rows.pluck(:id, :customer_id, :note)
      assert_equal 3, Order.count
    end
  end

  def test_build
    assert_equal ["Built"], TestData.build(Customer, { "name" => "Built" }).pluck("name")
    assert_equal ["wrapped"], TestData.build(:orders, variant: :gift).pluck(:note)
    assert_equal [3, 1], [Customer.count, Order.count]
  end

  def test_records
    [[:test_data, 4], [:test_data, 4], [:clean_slate, 1]].each do |base, count|
      TestData.uses_records("test/records", on: base)
      assert_equal count, Customer.count
      assert_equal "o'clock $1", Customer.find_by!(name: "Recorded ☕").orders.first.destroy!.note
    end
    assert_match "gone.json", assert_raises(TestData::Error) { TestData.uses_records("gone.json") }.message
    TestData.uses_test_data
    assert_pristine
  end

  def test_act_as
    TestData.act_as(:pg_monitor)
    assert_match "permission denied", assert_raises(ActiveRecord::StatementInvalid) { Customer.count }.message
    TestData.uses_test_data
    assert_pristine
    TestData.act_as(:pg_monitor)
    assert_equal "pg_monitor", role
  end

  def test_only
    TestData.uninitialize
    assert_match "not loaded", assert_raises(TestData::Error) { TestData.make(:orders) }.message
    TestData.config.only = %w[customers coupons]
    TestData.uses_test_data
    assert_equal [3, 0], [Customer.count, Order.count]
  ensure
    TestData.config.only = nil
    TestData.uninitialize
    TestData.uses_test_data # or the next test's transaction would come to lie below the data too
  end
end

class TransactionalRowsTest < ActiveSupport::TestCase
  include Rows
end

class PlainRowsTest < ActiveSupport::TestCase
  self.use_transactional_tests = false
  include Rows
end
