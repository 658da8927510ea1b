# frozen_string_literal: true

module TestData
  # What TestData.config yields. Only what was set here is passed on, so tdata.conf keeps the rest.
  class Configuration
    PATHS = {
      schema_dump_path: "test/support/test_data/schema.sql",
      data_dump_path: "test/support/test_data/data.sql",
      non_test_data_dump_path: "test/support/test_data/non_test_data.sql"
    }.freeze
    TABLE_LISTS = %i[non_test_data_tables dont_dump_these_tables truncate_these_test_data_tables].freeze
    HOOKS = %i[after_test_data_load after_test_data_truncate after_rails_fixture_load].freeze

    attr_accessor(*TABLE_LISTS, :use_transactional_data_loader)
    # Tables to load, with what they depend on. By default, all.
    attr_accessor :only
    # The dump holds the rows of Rails' fixtures, so Rails inserts none, and its accessors find them.
    attr_accessor :fixtures_in_dump
    # Further keys of tdata.conf. An array repeats its key.
    attr_accessor :settings
    attr_reader :hooks

    def initialize
      @paths = {}
      @hooks = {}
      @settings = {}
      @non_test_data_tables = []
      @dont_dump_these_tables = []
      @use_transactional_data_loader = true
    end

    PATHS.each do |key, default|
      define_method(key) { @paths[key] || default }
      define_method(:"#{key}=") { |path| @paths[key] = path }
      define_method(key.name.sub(/path\z/, "full_path")) { File.expand_path(public_send(key), pwd) }
    end

    HOOKS.each do |name|
      define_method(name) do |callable = nil, &block|
        hook = callable || block
        raise Error, "#{name} needs a block, or an object that responds to call" unless hook.respond_to?(:call)

        hooks[name] = hook
      end
    end

    def pwd = Rails.root
    def log_level = TestData.log.level

    def log_level=(level)
      TestData.log.level = level
    end

    # [key, value] pairs. Paths are absolute, as tdata.conf may lie above the application.
    def tdata_settings
      paths = @paths.compact.map { |key, path| [key, File.expand_path(path, pwd)] }
      lists = TABLE_LISTS.map { |key| [key, public_send(key)] }
      lists << [:only, Array.wrap(only).join(",").presence]
      # The test database may still have the fixtures that Rails once loaded.
      lists << %i[existing_rows replace] if fixtures_in_dump
      [*paths, *lists, [:bookkeeping_tables, renamed_bookkeeping_tables], *settings]
        .flat_map { |key, values| Array.wrap(values).map { |value| [key.to_s, value.to_s] } }
    end

    private

    # tdata knows these two tables by their usual names only.
    def renamed_bookkeeping_tables
      base = ActiveRecord::Base
      [base.schema_migrations_table_name, base.internal_metadata_table_name]
        .map { |name| "#{base.table_name_prefix}#{name}#{base.table_name_suffix}" } -
        %w[schema_migrations ar_internal_metadata]
    end
  end
end
