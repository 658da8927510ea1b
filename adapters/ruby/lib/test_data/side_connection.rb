# frozen_string_literal: true

require_relative "database_facts"

module TestData
  # A connection that Active Record knows nothing of, so it is outside every test's transaction.
  class SideConnection
    include DatabaseFacts

    def self.open(db_config)
      connection = new(db_config)
      yield connection
    ensure
      connection&.close
    end

    delegate :close, :transaction, :exec, :exec_params, to: :@driver

    def initialize(db_config)
      @driver = PG.connect(Databases.conninfo(db_config.configuration_hash))
      run("SET client_min_messages = error; SET client_encoding = UTF8; SET lock_timeout = '10s'")
    end

    def run(sql) = exec(sql).values.first

    private

    def with_driver = yield(@driver)
  end
end
