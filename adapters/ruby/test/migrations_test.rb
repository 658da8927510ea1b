# frozen_string_literal: true

require_relative "project"

# The migrate command that `tdata init` writes, on the embedded server.
class MigrationsTest < Minitest::Test
  parallelize_me!

  SCHEMA = "# The developer's own.\n"
  MIGRATION = <<~RUBY
    class AddTown < ActiveRecord::Migration[6.1]
      def change = add_column(:customers, :town, :string)
    end
  RUBY

  def setup = @shop = Project.new("migrating")
  def teardown = tdata("db", "stop")
  def tdata(*arguments) = @shop.run("tdata", *arguments)
  def query(sql) = tdata("db", "shell", "--", "-XAtc", sql).chomp

  def test_init_migrates_and_refresh_applies_a_new_migration
    @shop.write("db/schema.rb", SCHEMA)
    tdata("init")
    assert_equal "Ann", query("INSERT INTO customers (name) VALUES ('Ann') RETURNING name")[/.*/]
    tdata("dump")
    @shop.write("db/migrate/20260202000000_add_town.rb", MIGRATION)
    assert_match(/has not been through 1 migration.*20260202000000/, tdata("load"))
    tdata("refresh")
    assert_equal "Ann|", query("SELECT name, town FROM customers")
    assert_match "town character varying", @shop.read("test/support/test_data/schema.sql")
    refute_match "has not been through", tdata("load")
    assert_equal SCHEMA, @shop.read("db/schema.rb")
  end
end
