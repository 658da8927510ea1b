# frozen_string_literal: true

require "test_helper"

TestData.prevent_rails_fixtures_from_loading_automatically! if ENV["PREVENT"]

class AnyIsolationCase < ActiveSupport::TestCase
  fixtures :customers unless ENV["PREVENT"]
  setup { TestData.uses_test_data }

  def write_and_look_elsewhere
    assert_equal [ENV["PREVENT"] ? 3 : 4, 1], [Customer.count, Order.count]
    assert_equal "Regular", customers(:regular).name unless ENV["PREVENT"]
    Order.delete_all
    Coupon.create!(code: "Written")
    elsewhere { |other| other.exec("SELECT FROM coupons").ntuples }
  end
end

class CommittingCase < AnyIsolationCase
  self.test_data_isolation = :commit
end

class RollingBackCase < AnyIsolationCase
  self.test_data_isolation = :savepoint if ENV.fetch("EXPECTED_ISOLATION") == "commit"
end

# Each kind follows the other at least once.
CLASSES = ([[RollingBackCase, 0], [CommittingCase, 1]] * 2).each_with_index.map do |(base, seen), number|
  Object.const_set("Isolation#{number}Test", Class.new(base)).tap do |suite|
    2.times { |round| suite.test("round #{round}") { assert_equal seen, write_and_look_elsewhere } }
  end
end

Minitest::Runnable.runnables.replace(CLASSES).define_singleton_method(:reject) do |&block|
  super(&block).tap { |list| list.define_singleton_method(:shuffle) { self } }
end
Minitest::Runnable.runnables.define_singleton_method(:shuffle) { self }
