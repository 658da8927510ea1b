# frozen_string_literal: true

module TestData
  # Translates between Rails' database configurations and libpq's connection strings.
  module Databases
    RAILS_NAMES = { dbname: :database, user: :username }.freeze
    ADDRESS = %i[url database dbname username user password host hostaddr port service].freeze

    class << self
      # An environment's first database as database.yml has it: DATABASE_URL may be production.
      def declared(environment)
        entry = Rails.application.config.database_configuration[environment]
        entry = entry.values.first if entry.is_a?(Hash) && entry.values.all?(Hash)
        entry = { url: entry } if entry.is_a?(String)
        return unless entry

        entry = entry.symbolize_keys
        url = entry.delete(:url)
        return entry if url.blank?

        ActiveRecord::DatabaseConfigurations::UrlConfig.new(environment, "primary", url, entry).configuration_hash
      end

      # nil if it is for tdata to say, from tdata.conf or with its embedded server.
      def sandbox_url
        entry = declared("test_data")
        sandbox_override || (conninfo(entry) if entry && !entry[:tdata])
      end

      def sandbox_override
        (ENV["TEST_DATA_SANDBOX_URL"].presence || TestData.config.settings.stringify_keys["sandbox_url"]).presence
      end

      def located_sandbox_url = sandbox_url || Program.report("db", "url").fetch("url")

      def primary = ActiveRecord::Base.configurations.configs_for(env_name: Rails.env).first

      def conninfo(entry)
        keywords = PG::Connection.conndefaults.map { |option| option[:keyword].to_sym }
        PG::Connection.connect_hash_to_string(entry.compact.transform_keys(RAILS_NAMES.invert).slice(*keywords))
      end

      # A connection string as the keys of database.yml. libpq's complaint could quote a password.
      def parse(url)
        PG::Connection.conninfo_parse(url).to_h { |option| [option[:keyword].to_sym, option[:val]] }
                      .compact.transform_keys(RAILS_NAMES)
      rescue PG::Error
        raise Error, "a database URL is not valid: check TEST_DATA_SANDBOX_URL and TEST_DATA_TEST_URL", cause: nil
      end

      # Moves this environment's first database to `url`. Rails' own merging of DATABASE_URL will
      # not do: it keeps the host and port of database.yml, and 6.1 drops a socket's folder.
      def point_at(url)
        old = primary
        address = url.match?(%r{=|://}) ? parse(url) : { database: url }
        moved = ActiveRecord::DatabaseConfigurations::HashConfig.new(
          old.env_name, old.name, old.configuration_hash.except(*ADDRESS).merge(address)
        )
        base = ActiveRecord::Base
        base.configurations = base.configurations.configurations.map { |one| one.equal?(old) ? moved : one }
        base.establish_connection(moved)
      end

      # At boot. A DATABASE_URL of another value wins.
      def follow_tdata
        given = ENV["DATABASE_URL"].presence
        if Rails.env.test?
          url = ENV["TEST_DATA_TEST_URL"].presence
          point_at(url) if url && [nil, url].include?(given)
        else
          follow_sandbox(given)
        end
      end

      private

      # tdata's migrate and seed commands get a scratch database in both variables.
      def follow_sandbox(given)
        if given
          point_at(given) if given == ENV["TEST_DATA_SANDBOX_URL"]
        elsif Rails.env.test_data? && sandbox_elsewhere?
          point_at(located_sandbox_url)
        end
      end

      def sandbox_elsewhere? = sandbox_override || declared("test_data")&.dig(:tdata)
    end
  end
end
