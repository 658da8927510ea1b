# frozen_string_literal: true

require_relative "../config/environment"
require "rspec/rails"
require_relative "../test/factories"

TestData.prevent_rails_fixtures_from_loading_automatically!

RSpec.configure do |config|
  folder = Rails.root.join("test/fixtures").to_s
  config.respond_to?(:fixture_paths=) ? config.fixture_paths = [folder] : config.fixture_path = folder
  config.use_transactional_fixtures = true
  config.order = :random
end

RSpec.describe Customer do
  fixtures :customers

  2.times do
    it "has the test data" do
      TestData.uses_test_data
      expect(FactoryBot.create(:customer).id).to eq(4)
    end

    it "has a clean slate for factories" do
      TestData.uses_clean_slate
      expect { FactoryBot.create(:customer) }.to change(Customer, :count).from(0).to(1)
    end

    it "has fixtures" do
      TestData.uses_rails_fixtures(self)
      expect { customers(:regular).destroy! }.to change(Customer, :count).from(1).to(0)
    end
  end
end

RSpec.describe "a group that commits" do
  self.test_data_isolation = :commit

  it "has no transaction around it" do
    TestData.uses_test_data
    expect([Customer.count, Customer.connection.transaction_open?]).to eq([3, false])
  end
end

RSpec.describe "named rows" do
  before { TestData.uses_test_data }

  let(:orders) { :mine }

  it "has accessors that give way" do
    expect([customers(:second).id, orders]).to eq([2, :mine])
    expect(customers(:second)).to be_persisted
  end

  context "with fixtures that are declared and not loaded" do
    fixtures :customers

    it("has them too") { expect(customers(:third, :second).map(&:id)).to eq([3, 2]) }
  end
end

RSpec.describe "examples that fail" do
  { "Plain" => false, "Aggregated" => true }.each do |name, aggregated|
    it "shows its changes", aggregate_failures: aggregated do
      TestData.uses_test_data
      expect(customers(:second).update!(name: name)).to be(false)
    end
  end

  it("shows none if it did not ask") { expect(Coupon.create!(code: "Unasked").new_record?).to be(true) }
end
