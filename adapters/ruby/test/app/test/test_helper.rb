# frozen_string_literal: true

ENV["RAILS_ENV"] ||= "test"
require_relative "../config/environment"
require "rails/test_help"
require_relative "factories"

module ActiveSupport
  class TestCase
    def connection = Customer.connection
    def isolation = connection.select_value("SELECT isolation FROM tdata.status")

    def elsewhere
      other = PG.connect(TestData::Databases.conninfo(Customer.connection_db_config.configuration_hash))
      yield other
    ensure
      other&.close
    end

    def customers_elsewhere = elsewhere { |other| other.exec("SELECT FROM customers").ntuples }

    def warnings
      messages = []
      TestData.log.writer = ->(message, level) { messages << message if level == :warn }
      yield
      messages.join("\n")
    ensure
      TestData.log.reset
    end

    def assert_pristine
      assert_equal ["O'Hara \\ café ☕ $1 ?", "Second", "Third"], Customer.order(:id).pluck(:name)
      assert_equal 4, Customer.create!(name: "Next").id
    end
  end
end
