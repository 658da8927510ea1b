# frozen_string_literal: true

# Paths, table lists and the isolation are in tdata.conf, which the tdata commands read too.
if defined?(TestData)
  TestData.config do |config|
    # Each runs before its state is saved, and not again while tests return to that state.
    # config.after_test_data_load { }
    # config.after_test_data_truncate { }
    # config.after_rails_fixture_load { }

    # config.log_level = :info
  end
end
