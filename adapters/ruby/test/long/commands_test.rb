# frozen_string_literal: true

require_relative "../project"

# The rake tasks and the tdata commands, in one project.
class CommandsTest < Minitest::Test
  parallelize_me!

  DATA = "test/support/test_data/data.sql"

  def boot(shop) = shop.rails("runner", "Customer.count", env: { "RAILS_ENV" => "test_data" })

  # The steps of docs/from-the-gem.md.
  def moved(name)
    Project.dumped.copy(name).tap do |shop|
      shop.rails("test_data:configure", "test_data:load", "test_data:dump")
      assert_match "kept the sandbox", shop.run("tdata", "init")
    end
  end

  def test_one_sandbox_and_one_configuration
    shop = moved("shared")
    Project.query("shared_test_data", "INSERT INTO coupons (code) VALUES ('By the app')")
    shop.run("tdata", "dump")
    assert_match "By the app", shop.read(DATA)
    refute_match "for the sandbox only", shop.read(DATA)
    refute_match "id_ranges = true", shop.read("tdata.conf")
    shop.write("config/initializers/tables.rb", "TestData.config.dont_dump_these_tables << 'coupons'")
    assert_match "Run: bin/rails test_data:configure", shop.rails("test_data:verify_config")
    shop.rails("test_data:configure")
    shop.run("tdata", "dump")
    assert_equal ["for the sandbox only"], shop.read(DATA).scan(/By the app|for the sandbox only/)
  end

  def test_a_second_sandbox_is_noticed_and_its_work_kept
    shop = Project.dumped.copy("twice")
    shop.run("tdata", "init", "-d", Project.url("twice_other"), "-c", "non_test_data_tables=api_keys")
    Project.query("twice_other", "INSERT INTO coupons (code) VALUES ('Undumped')")
    assert_match(/tdata.conf differs.*left as it is/m, shop.rails("test_data:verify_config", "test_data:configure"))
    assert_match "twice_test_data", shop.run("tdata", "db", "url")
    shop.run("tdata", "dump", "-c", "sandbox_url=#{Project.url("twice_other")}")
    assert_match "Undumped", shop.read(DATA)
  end

  def test_the_noted_environment_is_no_obstacle
    shop = moved("noted")
    assert_match "test_data", shop.read("test/support/test_data/non_test_data.sql")[/^.*'environment'.*/]
    shop.run("tdata", "refresh", "--check")
    shop.run("tdata", "run", "--isolation=commit", "--", "bin/rails", "db:test:prepare")
    assert_equal ["3"], Project.query("noted_test_data_test", "SELECT count(*) FROM customers")
    shop.env.update("RAILS_ENV" => "test", "TEST_DATA_TEST_URL" => Project.url("noted_test_data_test"))
    shop.rails("db:test:prepare")
    assert_equal ["0"], Project.query("noted_test_data_test", "SELECT count(*) FROM customers")
  end

  def test_rails_does_not_purge_the_sandbox
    shop = moved("guarded")
    env = { "RAILS_ENV" => "test", "TEST_DATA_TEST_URL" => Project.url("guarded_test_data"),
            "DISABLE_DATABASE_ENVIRONMENT_CHECK" => "1" }
    [%w[test test/states_test.rb], %w[db:test:prepare]].each do |command|
      assert_match "is the sandbox", shop.rails(*command, env: env, succeeds: false)
    end
    assert_equal ["3"], Project.query("guarded_test_data", "SELECT count(*) FROM customers")
  end

  def test_the_tasks_draw_id_blocks
    shop = Project.dumped.copy("ranged")
    shop.write("tdata.conf", "[dump]\nid_ranges = true\n")
    next_id = -> { Project.query("ranged_test_data", "SELECT nextval('customers_id_seq')").first.to_i }
    shop.rails("test_data:load")
    assert_operator next_id.call, :>, 1000
    FileUtils.rm_r(shop.root.join("test/support/test_data"))
    shop.rails("test_data:reinitialize", env: { "TEST_DATA_CONFIRM" => "true" })
    assert_equal "1", Project.query("ranged_test_data", "SELECT min(id) FROM customers").first
    assert_operator next_id.call, :>, 1000
  end

  def test_a_stale_sandbox_warns_at_boot
    shop = moved("stale")
    Project.query("stale_test_data", "INSERT INTO coupons (code) VALUES ('Undumped')")
    assert_empty boot(shop)
    shop.write(DATA, shop.read(DATA).sub("'Third'", "'Pulled'"))
    assert_match(/sandbox is stale.*customers.*tdata dump --merge/, boot(shop))
    shop.run("tdata", "load", "--force")
    shop.write(DATA, shop.read(DATA).sub("'Pulled'", "'Again'"))
    assert_match(/sandbox is stale.*Run "tdata load"/, boot(shop))
    shop.run("tdata", "load")
    assert_empty boot(shop)
  end
end
