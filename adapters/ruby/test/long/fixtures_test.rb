# frozen_string_literal: true

require_relative "../project"

# An application that has only ever had fixtures.
class FixturesTest < Minitest::Test
  parallelize_me!

  SUITE = <<~RUBY
    require "test_helper"
    class ShopTest < ActiveSupport::TestCase
      fixtures :all
      setup { TestData.uses_test_data }
      2.times do |round|
        test "has the fixtures \#{round}" do
          assert_equal [[customers(:regular)], 1], [Customer.all.to_a, Coupon.count]
          assert_equal customers(:regular), orders(:first).destroy!.customer
        end
      end
    end
    class ThreadsTest < ShopTest
      self.use_transactional_tests = false
      test("other connections have them") { assert_equal 1, customers_elsewhere }
    end
  RUBY

  def test_the_fixtures_become_the_test_data
    shop = Project.new("fixed")
    shop.write("config/application.rb", shop.read("config/application.rb").sub("Shop", "Fixed"))
    shop.write("db/schema.rb", Project.dumped.read("db/schema.rb"))
    shop.write("test/fixtures/orders.yml", "first:\n  customer: regular\n")
    shop.write("test/shop_test.rb", SUITE)
    shop.rails("db:create")
    assert_match "test_data:import_fixtures", shop.rails("test", "test/shop_test.rb", succeeds: false)
    shop.rails("test_data:import_fixtures")
    refute_match "seeded", shop.read("test/support/test_data/data.sql")
    assert_match(/^5 runs/, shop.passes(:shop))
    shop.passes(:shop, under: ["--isolation=commit"])
    assert_match "TEST_DATA_FORCE", shop.rails("test_data:import_fixtures", succeeds: false)
  end
end
