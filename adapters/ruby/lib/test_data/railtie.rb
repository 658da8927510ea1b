# frozen_string_literal: true

require_relative "rails_hooks/failures"
require_relative "rails_hooks/fixtures"
require_relative "rails_hooks/named_accessors"
require_relative "rails_hooks/noted_environment"
require_relative "rails_hooks/test_schema"
require_relative "rails_hooks/workers"

module TestData
  # Ties the adapter into the application's boot.
  class Railtie < Rails::Railtie
    rake_tasks { load File.expand_path("tasks.rake", __dir__) }

    # Rails makes up a secret only for development and test.
    initializer "test_data.secret", before: :load_environment_config do |app|
      next unless Rails.env.test_data?

      require_relative "local_secret"
      LocalSecret.provide(app)
    end

    initializer "test_data.active_record", after: "active_record.initialize_database" do
      # Not on_load: from Rails 7, a test helper gets to these before ActiveRecord::Base is loaded.
      RailsHooks::Fixtures.install
      ActiveRecord::TestFixtures.prepend(RailsHooks::Failures, RailsHooks::NamedAccessors)
      RailsHooks::NotedEnvironment.install
      RailsHooks::TestSchema.install
      # Tasks in development reach the test database too.
      Preload.install if Rails.env.test? || defined?(Rake.application)
      ActiveSupport.on_load(:active_record) { Databases.follow_tdata }
      ActiveSupport.on_load(:active_support_test_case) { RailsHooks::Workers.install }
    end

    config.after_initialize do
      next unless Rails.env.test_data? && !Databases.given_sandbox?

      require_relative "staleness"
      Staleness.warn
    end
  end
end
