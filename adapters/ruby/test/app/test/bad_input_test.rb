# frozen_string_literal: true

require "test_helper"

class BadInputTest < ActiveSupport::TestCase
  def assert_refused(text, &block)
    assert_match text, assert_raises(TestData::Error, &block).message
  end

  def assert_program_refused(text, path)
    ENV["TEST_DATA_PROGRAM"] = path.to_s
    assert_refused(/#{text}.*Install tdata 0.2.0 or later/) { TestData.uses_test_data }
  ensure
    ENV.delete("TEST_DATA_PROGRAM")
  end

  setup { TestData.uninitialize }

  test "no tdata, an old one, and another program" do
    path = Rails.root.join("tmp/old tdata")
    assert_program_refused "cannot run tdata", path
    path.write("#!/bin/sh\necho 'tdata 0.0.9'\n", perm: 0o755)
    assert_program_refused "is too old", path
    assert_program_refused "is not tdata", "true"
  end

  test "a missing dump is named, as text" do
    TestData.config.data_dump_path = "it's $(not) here.sql"
    assert_refused("it's $(not) here.sql") { TestData.uses_test_data }
  ensure
    TestData.config.data_dump_path = nil
  end

  test "table lists reach tdata" do
    TestData.config.truncate_these_test_data_tables = [:orders]
    TestData.uses_clean_slate
    assert_equal [3, 0], [Customer.count, Order.count]
  ensure
    TestData.config.truncate_these_test_data_tables = nil
    TestData.uninitialize
  end

  test "bad arguments" do
    assert_refused("no savepoint :nonsense") { TestData.rollback(:nonsense) }
    assert_refused("needs a block") { TestData.config.after_test_data_load(nil) }
    assert_refused("not a log level") { TestData.config.log_level = :loud }
    assert_refused("respond to call") { TestData.log.writer = 1 }
    assert_refused("prevent_rails_fixtures") { TestData.uses_rails_fixtures(self) }
  end

  test "the log keeps to its level" do
    assert_output("[test_data:info] shown\n") do
      TestData.log.debug("hidden")
      TestData.log.info("shown")
    end
  end
end
