# frozen_string_literal: true

require "active_record"
require "pg"
require "rails"

require_relative "test_data/version"
require_relative "test_data/log"
require_relative "test_data/statistics"
require_relative "test_data/configuration"
require_relative "test_data/databases"
require_relative "test_data/program"
require_relative "test_data/rails_command"
require_relative "test_data/side_connection"
require_relative "test_data/session"
require_relative "test_data/changes"
require_relative "test_data/factories"
require_relative "test_data/named_rows"
require_relative "test_data/role"
require_relative "test_data/earlier_names"
require_relative "test_data/railtie"

# Gives each test a known state of the database. Call one of the uses_ methods before each.
module TestData
  class Error < StandardError; end

  extend EarlierNames
  extend Factories

  class << self
    def config
      @config ||= Configuration.new
      yield @config if block_given?
      @config
    end

    def log = @log ||= Log.new
    def statistics = @statistics ||= Statistics.new

    def uses_test_data = session.use(:after_data_load)
    def uses_clean_slate = session.use(:after_data_truncate)
    def uses_rails_fixtures(test) = session.use_fixtures(test)

    # The JSON records in these files or folders, on :test_data or :clean_slate.
    def uses_records(*paths, on: :test_data) = session.use_layer(Layers.records(paths.flatten, on))

    # The row that tdata.conf gives this name, as it is now. Takes a model, or a table's name.
    def named(source, name) = NamedRows.find(source, name)

    # The net changes since the last uses_ call, as hashes of table, change, before and after.
    def changes = Changes.list

    # Until the test ends, the next uses_ call, or a call with nil.
    def act_as(role) = Role.take(role)

    # Takes the test data out again; the next uses_ call loads it.
    def uninitialize = session.unload

    # Only inserts the rows: in the caller's transaction, or else committed.
    def insert_test_data_dump = session.insert_rows

    def prevent_rails_fixtures_from_loading_automatically!
      RailsHooks::Fixtures.prevented = true
    end

    # Internal. A forked worker shares neither connection nor savepoints with its parent.
    def session
      @session = Session.new unless @session&.pid == Process.pid
      @session
    end
  end
end
