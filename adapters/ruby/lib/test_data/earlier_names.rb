# frozen_string_literal: true

module TestData
  # What the test_data gem called things before its version 0.2.
  module EarlierNames
    def load = uses_test_data
    def truncate = uses_clean_slate
    def load_rails_fixtures(test) = uses_rails_fixtures(test)

    # Does nothing if that state is not active.
    def rollback(savepoint = :after_data_load)
      savepoint.to_s == "before_data_load" ? uninitialize : session.return_to(savepoint.to_s.to_sym)
    end
  end
end
