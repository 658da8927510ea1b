# frozen_string_literal: true

require "fileutils"
require "minitest/autorun"
require "open3"
require "pathname"
require "pg"
require "uri"

# A copy of the application in test/app, and commands run in it as a user would.
class Project
  SCRATCH = Pathname(ENV.fetch("SCRATCH"))
  SERVER = { host: SCRATCH.join("servers").to_s, port: 5432, user: "postgres" }.freeze
  PATIENCE = 180
  KEEP_SCHEMA = "Rails.configuration.active_record.maintain_test_schema = !ENV['KEEP_SCHEMA']"
  BUILDING = Mutex.new

  # A project that has been installed and dumped. Made once, and then only copied.
  def self.dumped
    BUILDING.synchronize do
      @dumped ||= new("shop").tap do |shop|
        shop.write("config/initializers/tables.rb", "TestData.config.non_test_data_tables << 'api_keys'")
        shop.rails("db:create", "db:migrate", "test_data:configure")
        shop.write("tdata.conf", shop.read("tdata.conf").sub("id_ranges = true", "id_ranges = false"))
        shop.rails("test_data:install", "test_data:dump")
      end
    end
  end

  def self.url(database) = "postgresql:///#{database}?#{URI.encode_www_form(SERVER)}"

  def self.query(database, sql)
    connection = PG.connect(**SERVER, dbname: database, options: "-c client_min_messages=warning")
    connection.exec(sql).values.map(&:first)
  ensure
    connection&.close
  end

  attr_reader :root, :env

  def initialize(name, from: Pathname(__dir__).join("app"))
    @root = SCRATCH.join(name)
    @env = {}
    FileUtils.cp_r(from, root)
  end

  # With a sandbox of its own, and a test database that has the schema, as Rails would leave it.
  # Like a project of the test_data gem, it has no tdata.conf.
  def copy(name)
    Project.query("postgres", "CREATE DATABASE #{name}_test TEMPLATE shop_development")
    Project.new(name, from: root).tap do |project|
      project.root.join("tdata.conf").delete
      project.write("config/database.yml", read("config/database.yml").sub("shop_test_data", "#{name}_test_data"))
      project.write("config/initializers/schema.rb", KEEP_SCHEMA)
    end
  end

  def read(name) = root.join(name).read(encoding: "UTF-8")

  def write(name, text)
    root.join(name).dirname.mkpath
    root.join(name).write(text)
  end

  def rails(*arguments, **options) = run("bin/rails", *arguments, **options)

  # Runs suites of the application; `under` has the options of tdata run.
  def passes(*suites, under: nil, env: {})
    prefix = under ? ["tdata", "run", *under, "--"] : []
    output = run(*prefix, "bin/rails", "test", *suites.map { |suite| "test/#{suite}_test.rb" }, env: env)
    return output if output.match?(/^[1-9]\d* runs, \d+ assertions, 0 failures, 0 errors, 0 skips/)

    raise Minitest::Assertion, output
  end

  # Returns all that the command printed.
  def run(*command, succeeds: true, env: {})
    Open3.popen2e(self.env.merge(env), *command, chdir: root, pgroup: true) do |input, output, child|
      input.close
      reader = Thread.new { output.read.force_encoding("UTF-8") }
      Process.kill("KILL", -child.pid) unless child.join(PATIENCE)
      return reader.value if child.value.success? == succeeds

      raise Minitest::Assertion, "#{command.join(" ")}: #{child.value}\n#{reader.value}"
    end
  end
end
