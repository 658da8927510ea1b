# frozen_string_literal: true

require "json"
require "yaml"
require_relative "../project"

# An application with a replica, and a second database with a schema file and no migrations.
class DatabasesTest < Minitest::Test
  parallelize_me!

  FILES = {
    "db/queue_schema.rb" => <<~RUBY,
      ActiveRecord::Schema.define(version: 1) do
        create_table(:jobs) { |t| t.string :name }
        create_table(:claims) { |t| t.references :job, foreign_key: true }
      end
    RUBY
    "app/models/application_record.rb" => <<~RUBY,
      class ApplicationRecord < ActiveRecord::Base
        self.abstract_class = true
        connects_to database: { writing: :primary, reading: :replica }
      end
    RUBY
    "app/models/job.rb" => <<~RUBY,
      class QueueRecord < ActiveRecord::Base
        self.abstract_class = true
        connects_to database: { writing: :queue }
      end
      class Job < QueueRecord; end
    RUBY
    "test/jobs_test.rb" => <<~RUBY
      require "test_helper"
      TestData.prevent_rails_fixtures_from_loading_automatically!
      ApplicationRecord.name
      class JobsTest < ActiveSupport::TestCase
        parallelize(workers: 2) if ENV["PARALLEL_WORKERS"]
        setup { TestData.uses_test_data }
        2.times do |round|
          test "enqueues \#{round}" do
            assert_equal 0, Job.count
            Job.connection.execute("INSERT INTO claims (job_id) VALUES (\#{Job.create!.id})")
            next unless use_transactional_tests || self.class.test_data_isolation

            assert_equal 3, ActiveRecord::Base.connected_to(role: :reading) { Customer.count }
          end
        end
      end
      PlainTest = Class.new(JobsTest) { self.use_transactional_tests = false }
      CommitTest = Class.new(JobsTest) { self.test_data_isolation = :commit }
    RUBY
  }.freeze

  def application(name)
    shop = Project.new(name)
    server = { "adapter" => "postgresql", "host" => Project::SERVER[:host], "username" => "postgres" }
    sections = %w[development test].to_h do |environment|
      primary = server.merge("database" => "#{name}_#{environment}")
      queue = server.merge("database" => "#{name}_#{environment}_queue", "migrations_paths" => "db/queue_migrate")
      [environment, { "primary" => primary, "replica" => primary.merge("replica" => true), "queue" => queue }]
    end
    shop.write("config/database.yml", JSON.parse(sections.to_json).to_yaml)
    shop.write("config/application.rb", shop.read("config/application.rb").sub("Shop", name.capitalize))
    shop.write("db/schema.rb", Project.dumped.read("db/schema.rb"))
    FILES.each { |path, text| shop.write(path, text) }
    shop
  end

  def test_a_second_database
    shop = application("queued")
    shop.rails("test_data:install", "test_data:dump")
    assert_empty Project.query("queued_test_data_2", "SELECT id FROM jobs")
    assert_match(/^6 runs/, shop.passes(:jobs, under: []))
    assert_empty Project.query("queued_test_queue", "SELECT id FROM jobs")
    shop.passes(:jobs, under: [], env: { "PARALLEL_WORKERS" => "2" })
    shop.rails("db:create", env: { "RAILS_ENV" => "test" })
    shop.passes(:jobs)
    assert_empty Project.query("queued_test_queue", "SELECT id FROM jobs")
    shop.run("tdata", "refresh", "--check")
    assert_empty Project.query("postgres", "SELECT datname FROM pg_database WHERE datname ~ '^queued_development'")
  end
end
