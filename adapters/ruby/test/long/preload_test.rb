# frozen_string_literal: true

require_relative "../project"

# What would be surprised by preloaded data gets none.
class PreloadGivesWayTest < Minitest::Test
  parallelize_me!

  MIGRATION = <<~RUBY
    class AddTown < ActiveRecord::Migration[6.1]
      def change = add_column(:customers, :town, :text, null: false)
    end
  RUBY

  # Its test database holds the data.
  def project(name)
    Project.dumped.copy(name).tap do |shop|
      shop.write("tdata.conf", "[test]\npreload = true\n[table orders]\nvariant.gift.note = wrapped\n")
      shop.env.update("EXPECTED_ISOLATION" => "preloaded", "KEEP_SCHEMA" => "1")
      shop.rails("runner", "-e", "test", "TestData.uses_test_data")
      assert_equal ["3"], Project.query("#{name}_test", "SELECT count(*) FROM customers")
    end
  end

  def test_fixtures_that_rails_loads
    project("by_fixtures").passes(:automatic_fixtures, env: { "EXPECTED_ISOLATION" => "savepoint" })
  end

  def test_hooks
    project("by_hooks").passes(:layers, env: { "EXPECTED_ISOLATION" => "savepoint" })
  end

  def test_a_migration
    shop = project("by_migration")
    shop.write("db/migrate/20260201000000_add_town.rb", MIGRATION)
    shop.rails("db:migrate", env: { "RAILS_ENV" => "test" })
    assert_equal [nil], Project.query("by_migration_test", "SELECT to_regnamespace('tdata')")
  end

  def test_ddl_from_elsewhere
    shop = project("by_ddl")
    Project.query("by_ddl_test", "ALTER TABLE customers ADD town text")
    shop.passes(:rows)
  end

  def test_an_insert_of_the_dump
    script = "TestData.uses_test_data; TestData.uninitialize; TestData.insert_test_data_dump; puts Customer.count"
    assert_equal "3\n", project("by_insert").rails("runner", "-e", "test", script)
  end
end
