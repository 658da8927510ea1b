require_relative "../config/environment"
require "rails/test_help"

class ActiveSupport::TestCase
  parallelize # by PARALLEL_WORKERS
  self.use_transactional_tests = !ENV["COMMITS"]

  if ENV["TDATA_GEM"]
    TestData.config.settings[:isolation] = :commit if ENV["COMMITS"]
    setup { TestData.uses_test_data }
  else
    fixtures :all
  end

  def check(model, id, rows)
    assert_equal rows, model.count
    row = model.find(id)
    assert_equal id, row.amount * 4
    row.update!(amount: 0)
    model.create!(parent_id: 1, name: "kept", amount: 1)
    model.create!(parent_id: 1, name: "gone", amount: 1).destroy!
    assert_equal rows + 1, model.count
  end
end
