# frozen_string_literal: true

require_relative "../project"

class TransactionsTest < Minitest::Test
  parallelize_me!

  def project(name)
    Project.dumped.copy(name).tap { _1.env.update("EXPECTED_ISOLATION" => "savepoint", "KEEP_SCHEMA" => "1") }
  end

  def left_in(database)
    Project.query(database, "SELECT name FROM customers UNION ALL SELECT code FROM coupons " \
                            "UNION ALL SELECT nspname FROM pg_namespace WHERE nspname = 'tdata'")
  end

  def test_the_pool_keeps_the_data
    shop = project("pooled")
    [nil, "1"].each { |prevent| refute_match "warn", shop.passes(:pool, env: { "PREVENT" => prevent }) }
  end

  def test_an_accident_in_the_last_test_leaves_nothing
    shop = project("accident")
    writes = "INSERT INTO customers (name) VALUES ('Stray'); UPDATE coupons SET code = 'Changed'"
    ["#{writes}; COMMIT; BEGIN", "ROLLBACK; #{writes}"].each do |sql|
      shop.passes(:last_commit, env: { "ACCIDENT" => sql, "FIXTURES" => "1" })
      assert_equal ["SPRING"], left_in("accident_test")
    end
  end

  def test_what_a_killed_process_committed_is_removed_for_good
    shop = project("killed")
    shop.rails("test", "test/last_commit_test.rb", env: { "ACCIDENT" => "COMMIT", "DIE" => "1" })
    assert_includes left_in("killed_test"), "Next"
    assert_match "a test committed", shop.passes(:last_commit, env: { "ACCIDENT" => "SELECT" })
    assert_empty left_in("killed_test")
  end

  def test_each_class_has_its_isolation
    shop = project("both")
    shop.passes(:both_isolations, env: { "PREVENT" => "1" })
    assert_empty left_in("both_test")
    shop.passes(:both_isolations)
    assert_equal ["Regular"], left_in("both_test")
    shop.write("tdata.conf", "[test]\nisolation = commit\n")
    shop.passes(:both_isolations, env: { "EXPECTED_ISOLATION" => "commit" })
  end
end
