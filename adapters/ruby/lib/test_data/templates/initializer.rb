# frozen_string_literal: true

if defined?(TestData)
  TestData.config do |config|
    # What is set here beats tdata.conf, and table lists add to its lists.

    # config.schema_dump_path = "test/support/test_data/schema.sql"
    # config.data_dump_path = "test/support/test_data/data.sql"
    # config.non_test_data_dump_path = "test/support/test_data/non_test_data.sql"

    # Tables whose rows the sandbox needs, and tests do not get.
    # config.non_test_data_tables = []

    # Tables whose rows are not dumped.
    # config.dont_dump_these_tables = []

    # What a clean slate empties. By default, the tables that the dump fills and all that refer to them.
    # config.truncate_these_test_data_tables = []

    # Tests load just these tables, and what they depend on.
    # config.only = []

    # Each runs before its state is saved, and not again while tests return to that state.
    # config.after_test_data_load { }
    # config.after_test_data_truncate { }
    # config.after_rails_fixture_load { }

    # Any other key of tdata.conf(5).
    # config.settings[:isolation] = "commit"

    # config.log_level = :info
  end
end
