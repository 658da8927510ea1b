# frozen_string_literal: true

require_relative "project"

# Plain bin/rails test in a project with a new tdata.conf.
class PreloadTest < Minitest::Test
  parallelize_me!

  ASKING = <<~RUBY
    require "test_helper"

    class AskingTest < ActiveSupport::TestCase
      test "has the data" do
        TestData.uses_test_data
        assert_equal ENV.fetch("EXPECTED_ISOLATION"), isolation
        assert_equal Integer(ENV.fetch("LOADS")), TestData.statistics.load_count
        assert_equal ENV.fetch("THIRD", "Third"), Customer.find(3).name
        assert_equal 4, Customer.create!(name: "Next").id
      end
    end
  RUBY
  UNAWARE = <<~RUBY
    require "test_helper"

    class UnawareTest < ActiveSupport::TestCase
      test("has no rows") { assert_equal 0, Customer.count }
    end
  RUBY

  def project(name)
    Project.dumped.copy(name).tap do |shop|
      shop.write("tdata.conf", Project.dumped.read("tdata.conf").sub(/^sandbox_url.*\n/, ""))
      shop.write("test/asking_test.rb", ASKING)
      shop.write("test/unaware_test.rb", UNAWARE)
      shop.env.update("EXPECTED_ISOLATION" => "preloaded", "KEEP_SCHEMA" => "1")
    end
  end

  def asks(shop, loads, **env) = shop.passes(:asking, env: { "LOADS" => loads.to_s, **env.transform_keys(&:to_s) })

  def test_the_data_stays_for_the_tests_that_ask
    shop = project("preloading")
    asks(shop, 1)
    asks(shop, 0)
    data = "test/support/test_data/data.sql"
    shop.write(data, shop.read(data).sub("'Third'", "'Renamed'"))
    asks(shop, 1, THIRD: "Renamed")
    shop.passes(:unaware)
  end

  def test_it_gives_way
    shop = project("giving_way")
    asks(shop, 1)
    asks(shop, 1, TEST_DATA_PRELOAD: "false", EXPECTED_ISOLATION: "savepoint")
    assert_empty Project.query("giving_way_test", "SELECT id FROM customers")
  end

  def test_workers_keep_theirs
    shop = project("keeping")
    versions = Array.new(2) do
      shop.passes(:parallel)
      [0, 1].map do |worker|
        name, = Project.query("postgres", "SELECT datname FROM pg_database WHERE datname ~ '^keeping_test.#{worker}'")
        Project.query(name, "SELECT xmin FROM customers")
      end
    end
    kept = versions.transpose.reject { |first, _| first.empty? }
    refute_empty kept
    kept.each { |first, second| assert_equal first, second }
  end
end
