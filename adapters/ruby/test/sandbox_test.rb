# frozen_string_literal: true

require "net/http"
require_relative "project"

class SandboxTest < Minitest::Test
  parallelize_me!

  def customers(database) = Project.query(database, "SELECT name FROM customers ORDER BY id")
  def exists?(database) = Project.query("postgres", "SELECT datname FROM pg_database").include?(database)

  def test_install_seeds_and_dump_follows_the_config
    shop = Project.dumped
    assert_match "seeded in test_data", shop.read("test/support/test_data/data.sql")
    refute_match "for the sandbox only", shop.read("test/support/test_data/data.sql")
    assert_match "for the sandbox only", shop.read("test/support/test_data/non_test_data.sql")
  end

  def test_undumped_work_is_kept_until_confirmed
    Project.query("postgres", "CREATE ROLE pw_user LOGIN CREATEDB PASSWORD 'it''s \\ s3cret'")
    shop = Project.dumped.copy("careful")
    Project.query("postgres", "DROP DATABASE careful_test")
    shop.env.update("SHOP_USER" => "pw_user", "SHOP_PASSWORD" => "it's \\ s3cret", "TEST_DATA_LOG_LEVEL" => "debug")
    shop.write("db/migrate/20260202000000_later.rb", "")
    assert_match "behind the migrations", shop.rails("db:create", "test_data:load")
    Project.query("careful_test_data", "UPDATE customers SET name = 'Undumped' WHERE id = 3")
    output = shop.rails("db:drop")
    assert_match(/undumped changes.*db:drop left the sandbox/m, output)
    refute_match "s3cret", output
    assert_equal "Undumped", customers("careful_test_data").last
    shop.rails("test_data:reinitialize", env: { "TEST_DATA_CONFIRM" => "true" })
    assert_equal "Third", customers("careful_test_data").last
  end

  def test_follows_db_create_and_db_drop
    shop = Project.dumped.copy("following")
    shop.rails("db:create")
    assert exists?("following_test_data")
    shop.rails("db:drop", env: { "DISABLE_DATABASE_ENVIRONMENT_CHECK" => "1" })
    refute exists?("following_test_data")
  end

  def test_server_runs_on_the_sandbox_of_tdata_conf
    shop = Project.new("served")
    FileUtils.cp_r(Project.dumped.root.join("test/support"), shop.root.join("test"))
    shop.write("tdata.conf", "[database]\nsandbox_url = #{Project.url("conf")}\n")
    shop.rails("test_data:install")
    serve(shop) { |port| assert_equal "4", Net::HTTP.new("127.0.0.1", port, nil).post("/customers", "").body }
    assert_equal "From the browser", customers("conf").last
    assert_dump_needs_force(shop)
  end

  def assert_dump_needs_force(shop)
    data = "test/support/test_data/data.sql"
    shop.write(data, shop.read(data).sub("'Third'", "'Pulled'"))
    assert_match "TEST_DATA_FORCE=true", shop.rails("test_data:dump", succeeds: false)
    shop.rails("test_data:dump", env: { "TEST_DATA_FORCE" => "true" })
    assert_match "From the browser", shop.read(data)
  end

  def serve(shop)
    log = shop.root.join("server.log")
    pid = spawn({ "RAILS_ENV" => "test_data" }, "bin/rails", "server", "-b", "127.0.0.1", "-p", "0",
                chdir: shop.root, %i[out err] => log.to_s)
    300.times { log.read.match?(/ port=\d+/) ? break : sleep(0.1) }
    yield log.read[/ port=(\d+)/, 1] || flunk(log.read)
  ensure
    Process.kill("KILL", pid)
    Process.wait(pid)
  end
end
