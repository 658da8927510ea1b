# frozen_string_literal: true

module TestData
  # Translates between Rails' database configurations and libpq's connection strings.
  module Databases
    RAILS_NAMES = { dbname: :database, user: :username }.freeze
    ADDRESS = %i[url database dbname username user password host hostaddr port service].freeze
    PLACE = %i[tdata host port database].freeze
    # In the configuration of a database that tdata has prepared for this run.
    PREPARED = :tdata_prepared

    class << self
      # An environment's first database as database.yml has it: DATABASE_URL may be production.
      def declared(environment) = all_declared(environment).values.first

      # The names of the first database and of its replicas, or of whatever else has its address.
      def first_names(environment)
        all = all_declared(environment)
        all.select { |_, entry| entry.values_at(*PLACE) == all.values.first.values_at(*PLACE) }.keys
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

      # By tdata run --sandbox, or as the scratch database of a migrate or seed command.
      def given_sandbox? = ENV["DATABASE_URL"].present? && ENV["DATABASE_URL"] == ENV["TEST_DATA_SANDBOX_URL"]

      def primary(environment = Rails.env) = maintained(environment).first
      def postgresql?(db_config) = db_config.adapter.to_s.match?(/postg/)

      def pools
        handler = ActiveRecord::Base.connection_handler
        return handler.all_connection_pools if ActiveRecord.version < Gem::Version.new("7.1")

        handler.connection_pool_list(:all)
      end

      # The environment's further databases whose schema Rails looks after.
      def others(environment = Rails.env)
        further = maintained(environment).drop(1)
        further.empty? ? further : further.reject { |one| first_names(environment).include?(one.name) }
      end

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

      # Likewise, or a database's name.
      def address(url) = url.match?(%r{=|://}) ? parse(url) : { database: url }

      # Moves an environment's first database to `url`. Rails' own merging of DATABASE_URL will
      # not do: it keeps the host and port of database.yml, and 6.1 drops a socket's folder.
      def point_at(url, environment: Rails.env, prepared: false)
        place = address(url).merge(PREPARED => prepared)
        names = [primary(environment)&.name, *first_names(environment)]
        change(environment) { |name, entry| entry.except(*ADDRESS).merge(place) if names.include?(name) }
        ActiveRecord::Base.establish_connection(primary) if environment == Rails.env
      end

      # At boot. A DATABASE_URL of another value wins.
      def follow_tdata
        given = ENV["DATABASE_URL"].presence
        url = ENV["TEST_DATA_TEST_URL"].presence
        if url && (given == url || (Rails.env.test? && !given))
          # db:test:prepare runs in development, and works on test.
          [Rails.env, "test"].uniq.each { point_at(url, environment: _1, prepared: ENV.key?("TEST_DATA_RUN")) }
        elsif !Rails.env.test?
          follow_sandbox(given)
        end
      end

      private

      def maintained(environment) = ActiveRecord::Base.configurations.configs_for(env_name: environment)

      def all_declared(environment)
        entries = Rails.application.config.database_configuration[environment]
        entries = { "primary" => entries }.compact unless entries.is_a?(Hash) && entries.values.all?(Hash)
        entries.to_h do |name, entry|
          entry = entry.is_a?(String) ? { url: entry } : entry.symbolize_keys
          url = entry.delete(:url).presence
          next [name, entry] unless url

          [name, ActiveRecord::DatabaseConfigurations::UrlConfig.new(environment, name, url, entry).configuration_hash]
        end
      end

      # The block returns a database's new keys, or nil to leave it. In place, as Rails renames a
      # worker's databases: the pools of models that are loaded already hold these objects.
      def change(environment)
        ActiveRecord::Base.configurations.configurations.each do |db_config|
          entry = yield db_config.name, db_config.configuration_hash if db_config.env_name == environment
          next unless entry

          db_config.instance_variable_set(:@configuration_hash, entry.freeze)
          pools.select { |pool| pool.db_config.equal?(db_config) }.each(&:disconnect!)
        end
      end

      def follow_sandbox(given)
        if given_sandbox?
          point_at(given)
          # The others are the developer's own, which tdata's migrate command must not touch.
          change(Rails.env) { |name, entry| entry.merge(out_of_tasks) unless name == primary.name }
        elsif !given && Rails.env.test_data? && sandbox_elsewhere?
          point_at(located_sandbox_url)
        end
      end

      # Rails 6.1 passes over only replicas, to which an application could not write.
      def out_of_tasks
        return { database_tasks: false } if Rails::VERSION::MAJOR >= 7

        defined?(Rake.application) && Rake.application.top_level_tasks == ["db:migrate"] ? { replica: true } : {}
      end

      def sandbox_elsewhere? = sandbox_override || declared("test_data")&.dig(:tdata)
    end
  end
end
