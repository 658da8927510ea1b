# frozen_string_literal: true

require "test_helper"

TestData.prevent_rails_fixtures_from_loading_automatically!
CALLS = Hash.new(0)

TestData.config do |config|
  config.after_test_data_load do
    CALLS[:load] += 1
    Customer.create!(name: "After load")
    raise "the hook failed" if CALLS.delete(:fail)
  end
  config.after_test_data_truncate(-> { ApiKey.create!(token: "After truncate #{CALLS[:truncate] += 1}") })
  config.after_rails_fixture_load { Customer.create!(name: "After fixtures") }
end

class LayersTest < ActiveSupport::TestCase
  fixtures :all

  test "the load hook runs once, and its rows and sequences stay" do
    TestData.uses_test_data
    assert_no_difference "CALLS[:load]" do
      2.times do
        TestData.uses_test_data
        assert_equal [4, 5], [Customer.count, Customer.create!(name: "Next").id]
      end
    end
  end

  test "rolling back from the clean slate keeps the load hook's rows" do
    TestData.truncate
    TestData.rollback
    assert_equal 4, Customer.count
  end

  test "the truncate hook runs once" do
    TestData.uses_test_data
    assert_difference("CALLS[:truncate]") { 2.times { TestData.uses_clean_slate } }
    assert_equal [0, 1], [Customer.count, ApiKey.count]
  end

  test "a hook that fails leaves nothing behind" do
    TestData.uninitialize
    CALLS[:fail] = true
    assert_equal "the hook failed", assert_raises(RuntimeError) { TestData.uses_test_data }.message
    TestData.uses_test_data
    assert_equal 4, Customer.count
  end

  test "fixtures are loaded once, on the clean slate" do
    TestData.uses_test_data
    assert_difference "TestData.statistics.load_rails_fixtures_count" do
      2.times do
        TestData.uses_rails_fixtures(self)
        assert_equal ["After fixtures", "Regular"], Customer.order(:name).pluck(:name)
        coupons(:spring).destroy!
      end
    end
    TestData.rollback(:after_load_rails_fixtures)
    assert_equal 1, Coupon.count
    TestData.uses_test_data
    assert_equal [4, 0], [Customer.count, Coupon.count]
  end

  test "fixtures need a test" do
    assert_match "needs the running test", assert_raises(TestData::Error) { TestData.uses_rails_fixtures(1) }.message
  end
end

{ customers: :regular, coupons: :spring }.each do |set, label|
  Object.const_set("Only#{set.capitalize}Test", Class.new(ActiveSupport::TestCase)).class_eval do
    fixtures set

    test "has its own set" do
      TestData.load_rails_fixtures(self)
      assert_predicate send(set, label), :persisted?
    end
  end
end
