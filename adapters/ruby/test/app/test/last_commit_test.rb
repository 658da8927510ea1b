# frozen_string_literal: true

require "test_helper"

# The accident is the last thing that the process does.
class LastCommitTest < ActiveSupport::TestCase
  fixtures :coupons if ENV["FIXTURES"]

  test "ends the transaction" do
    TestData.uses_test_data
    assert_pristine
    connection.raw_connection.exec(ENV.fetch("ACCIDENT"))
    exit!(true) if ENV["DIE"]
  end
end
