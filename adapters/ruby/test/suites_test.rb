# frozen_string_literal: true

require_relative "project"

# Runs the application's own suites, in each way that a test database can be prepared.
class SuitesTest < Minitest::Test
  parallelize_me!

  CONF = <<~CONF
    [table orders]
    variant.gift.note = wrapped
    named.seeded = id = 1
    [table customers]
    named.third = name = 'Third'
    named.second = name = 'Second'
  CONF

  def project(name, isolation)
    Project.dumped.copy(name).tap do |shop|
      shop.env.update("EXPECTED_ISOLATION" => isolation, "KEEP_SCHEMA" => "1")
    end
  end

  def commit_project(name)
    project(name, "commit").tap do |shop|
      shop.write("config/initializers/commit.rb", "TestData.config.settings[:isolation] = :commit")
    end
  end

  def passes(shop, *suites, under: nil)
    return shop.passes(*suites) unless under

    shop.passes(*suites, under: ["-c", "non_test_data_tables=api_keys", *under], env: { "KEEP_SCHEMA" => nil })
  end

  # On a server that database.yml knows nothing of.
  def embedded(name, isolation)
    @embedded = project(name, isolation)
  end

  def teardown
    @embedded&.run("tdata", "db", "stop")
  end

  # Rails 8.1 puts an underscore before the number.
  def worker_databases(output) = output.scan(/worker has (\S+)/).flatten.map { _1.sub(/_(\d)\z/, '-\1') }.uniq.sort

  def test_savepoints
    shop = project("savepoints", "savepoint")
    shop.write("tdata.conf", CONF)
    passes(shop, :states, :rows, :seeing, :bad_input)
    passes(shop, :savepoint_accidents)
    passes(shop, :layers)
    assert_empty Project.query("savepoints_test", "SELECT id FROM customers")
  end

  def test_savepoints_beside_fixtures_and_in_rails_workers
    shop = project("beside", "savepoint")
    passes(shop, :automatic_fixtures)
    assert_equal %w[beside_test-0 beside_test-1], worker_databases(passes(shop, :parallel))
  end

  def test_commits
    shop = commit_project("commits")
    shop.write("tdata.conf", CONF)
    passes(shop, :states, :rows, :seeing, :commits)
    # The second time, Rails has emptied the workers' tables under the committed data.
    2.times { assert_equal %w[commits_test-0 commits_test-1], worker_databases(passes(shop, :parallel)) }
    # Tests run in any order, and some of the first run's take the data out. None of these does.
    passes(shop, :commits)
    data = "test/support/test_data/data.sql"
    shop.write(data, shop.read(data).sub("'Third'", "'Renamed'"))
    assert_match "out of date", passes(shop, :layers)
  end

  def test_under_tdata_run
    shop = embedded("prepared", "commit")
    shop.write("db/schema.rb", "#{shop.read("db/schema.rb")}# Rails takes any change for a reason to rebuild.\n")
    passes(shop, :automatic_fixtures, under: ["--isolation=commit"])
    assert_clones passes(shop, :parallel, under: ["--isolation=commit"])
    shop.env["EXPECTED_ISOLATION"] = "savepoint"
    assert_clones passes(shop, :parallel, under: [])
    shop.env["EXPECTED_ISOLATION"] = "preloaded"
    passes(shop, :states, under: ["--preload"])
    passes(shop, :layers, under: ["--preload"])
  end

  def assert_clones(output)
    assert_equal(%w[test_w0 test_w1], worker_databases(output).map { |name| name[/\Atest_w\d/] })
  end

  def test_a_dump_and_habits_from_the_gem
    shop = project("moved", "savepoint")
    shop.run(ENV.fetch("PG_DUMP"), "--data-only", "--column-inserts", "--table=customers*", "--table=orders*",
             "--file=test/support/test_data/data.sql", Project.url("shop_test_data"))
    passes(shop, :gem_habits)
    assert_equal [nil], Project.query("moved_test", "SELECT to_regnamespace('tdata')")
    assert_empty Project.query("moved_test", "SELECT id FROM customers")
  end

  def test_a_mere_owner_on_the_schema_that_rails_maintains
    Project.query("postgres", "CREATE ROLE mere_owner LOGIN CREATEDB")
    shop = project("owned", "savepoint")
    Project.query("postgres", "ALTER DATABASE owned_test OWNER TO mere_owner")
    Project.query("owned_test", "DROP SCHEMA public CASCADE; CREATE SCHEMA public AUTHORIZATION mere_owner")
    shop.env.update("SHOP_USER" => "mere_owner", "KEEP_SCHEMA" => nil)
    passes(shop, :states)
  end

  def test_rspec
    shop = project("rspec", "savepoint")
    shop.write("tdata.conf", CONF)
    output = shop.run("bundle", "exec", "rspec", succeeds: false, env: { "RAILS_ENV" => "test" })
    assert_match "12 examples, 3 failures", output
    assert_equal %w[Aggregated Plain], output.scan(/changed 1 row:\s+~ customers: .* -> "(\w+)"/).flatten.uniq.sort
    refute_match "+ coupons", output
  end

  def test_refuses_the_sandbox
    url = Project.url("shop_test_data")
    output = project("refusing", "savepoint")
             .rails("test", "test/automatic_fixtures_test.rb", succeeds: false, env: { "TEST_DATA_TEST_URL" => url })
    assert_match '"shop_test_data" is the sandbox', output
    assert_equal ["3"], Project.query("shop_test_data", "SELECT count(*) FROM customers")
  end
end
