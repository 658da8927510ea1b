# frozen_string_literal: true

require_relative "fixture_import"
require_relative "installation"
require_relative "sandbox"

namespace :test_data do
  desc "Add the test_data environment, and build its database"
  task install: %i[configure initialize]

  desc "Add the test_data environment to the application's configuration, and bring tdata.conf in line"
  task(:configure) { TestData::Installation.configure { Rake::Task["environment"].invoke } }

  desc "Build the sandbox from Rails' fixtures, dump it, and have tests use that in their place"
  task(import_fixtures: %i[configure verify_config]) { TestData::FixtureImport.run }

  # A step of that, in the process that has loaded the fixtures.
  task(name_fixtures: :environment) { TestData::FixtureLabels.write }

  desc "Check the test_data environment's configuration, and that tdata runs"
  task(verify_config: :environment) { TestData::Installation.verify }

  desc "Build the sandbox from the dump, or if there is none from the schema and seeds"
  task(initialize: :verify_config) { TestData::Sandbox.build }

  desc "Drop the sandbox and build it again"
  task reinitialize: :verify_config do
    TestData::Sandbox.drop
    TestData::Sandbox.build
  end

  desc "Write the sandbox to the dump files"
  task(dump: :verify_config) { TestData::Sandbox.dump }

  desc "Load the dump files into the sandbox"
  task(load: :verify_config) { TestData::Sandbox.load }

  desc "Create the sandbox, empty"
  task(create_database: :verify_config) { TestData::Sandbox.create }

  desc "Drop the sandbox, unless it has undumped work"
  task(drop_database: :verify_config) { TestData::Sandbox.drop }
end

# A sandbox that must be kept is no reason for db:reset to stop halfway.
%w[create drop].each do |action|
  task "db:#{action}" do
    next unless (Rails.env.development? || Rails.env.test?) && TestData::Databases.declared("test_data")

    Rake::Task["test_data:#{action}_database"].invoke
  rescue TestData::Error => e
    TestData.log.warn("db:#{action} left the sandbox as it was: #{e.message}")
  end
end
