# frozen_string_literal: true

require "test_helper"

# Named rows and a test's changes, in either isolation.
class SeeingTest < ActiveSupport::TestCase
  setup { TestData.uses_test_data }

  test "accessors behave as those of fixtures" do
    assert_equal [Customer.find(2), 1], [customers(:second), orders("seeded").id]
    assert_equal [[2, 3], [3, 2]], [customers(:second, :third).map(&:id), customers.map(&:id)]
    assert_same customers(:second), customers("second")
    Customer.update_all(name: "Edited")
    assert_equal %w[Second Edited Edited],
                 [customers(:second), TestData.named(:customers, :second), customers(:second, :reload)].map(&:name)
    assert_equal(Customer.find(3), Customer.none.scoping { TestData.named(Customer, :third) })
    assert_equal customers(:third), fixture(:customers, :third) if Rails.version >= "7.2"
  end

  test "a lookup that fails leaves the transaction usable" do
    assert_match 'Did you mean "second"?', assert_raises(TestData::Error) { customers(:secnd) }.message
    Order.delete_all
    assert_raises(ActiveRecord::RecordNotFound) { orders(:seeded) }
    assert_pristine
  end

  test "other names are still mistakes" do
    assert_equal :coupons, assert_raises(NoMethodError) { coupons(:spring) }.name
    assert_equal :customer, assert_raises(NoMethodError) { customer(:second) }.name
    assert_match "undefined local variable or method", assert_raises(NameError) { no_such_things }.message
    assert_equal [false, true], [respond_to?(:customers), respond_to?(:customers, true)]
  end

  test "changes are what has been saved" do
    customers(:second).name = "Edited"
    assert_empty TestData.changes
    customers(:second).save!
    assert_equal [["customers", "changed", { "id" => 2, "name" => "Second" }, { "id" => 2, "name" => "Edited" }]],
                 TestData.changes.pluck(:table, :change, :before, :after)
  end
end

# Runs tests that fail, and reads their results as a worker would send them.
class FailingTest < Minitest::Test
  class Inner < ActiveSupport::TestCase
    def change
      TestData.uses_test_data
      Coupon.create!(code: "Shown")
    end

    def fails = assert_nil(change.id)
    def raises = change && raise("on purpose")
    def skips = change && skip
    def aborts = change && Coupon.connection.execute("SELECT 1 / 0")
    def does_not_ask = assert_nil(Coupon.create!(code: "Unasked").id)
  end

  def report(name)
    result = Marshal.load(Marshal.dump(Inner.new(name).run))
    assert_equal 1, result.failures.size
    result.to_s
  end

  def test_changes_are_shown
    %w[fails raises].each { assert_match(/changed 1 row:\n  \+ coupons: id = \d+, code = "Shown"/, report(_1)) }
    assert_match "its transaction has failed", report("aborts")
  end

  def test_or_not
    %w[skips does_not_ask].each { refute_match(/changed/, report(_1)) }
    ENV["TEST_DATA_SHOW_CHANGES"] = "false"
    refute_match(/changed/, report("fails"))
  ensure
    ENV.delete("TEST_DATA_SHOW_CHANGES")
  end
end
