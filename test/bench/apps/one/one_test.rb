require_relative "rails/config/environment"
require "rails/test_help"

class T3 < ActiveRecord::Base
  self.table_name = "t3"
end

class OneTest < ActiveSupport::TestCase
  test "has the data" do
    spent = Benchmark.realtime { TestData.uses_test_data }
    assert_equal 101, T3.create!(parent_id: 1, name: "new", amount: 0).id
    File.write("#{__dir__}/spent", spent * 1000)
  end
end
