# frozen_string_literal: true

require "test_helper"

TestData.prevent_rails_fixtures_from_loading_automatically!
TestData.config.after_test_data_truncate { Coupon.create!(code: "Never committed") }

class GemHabitsTest < ActiveSupport::TestCase
  i_suck_and_my_tests_are_order_dependent!

  test "1 a deferred constraint that forbids commits" do
    connection.begin_transaction(joinable: false)
    connection.execute(<<~SQL)
      CREATE TABLE no_rows (id bigint UNIQUE);
      ALTER TABLE customers ADD FOREIGN KEY (id) REFERENCES no_rows (id) DEFERRABLE INITIALLY DEFERRED;
      ALTER TABLE coupons ADD FOREIGN KEY (id) REFERENCES no_rows (id) DEFERRABLE INITIALLY DEFERRED;
    SQL
    TestData.uses_test_data
    assert_pristine
    TestData.uses_clean_slate
    assert_equal [0, 1], [Customer.count, Coupon.count]
  ensure
    TestData.uninitialize
    connection.rollback_transaction
  end

  test "2 committed data, which is to be gone when the process ends" do
    TestData.config.use_transactional_data_loader = false
    TestData.load
    assert_equal 3, customers_elsewhere
  end
end
