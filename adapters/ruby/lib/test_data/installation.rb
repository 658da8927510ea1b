# frozen_string_literal: true

require_relative "conf_file"
require_relative "database_section"
require_relative "yaml_file"

module TestData
  # Adds the test_data environment to an application, and checks it. What is there stays.
  module Installation
    ENVIRONMENT = "config/environments/test_data.rb"
    INITIALIZER = "config/initializers/test_data.rb"
    TEMPLATES = { ENVIRONMENT => "environment.rb", INITIALIZER => "initializer.rb" }.freeze
    YAML_FILES = %w[database cable secrets webpacker].map { |name| "config/#{name}.yml" }.freeze

    class << self
      # The block boots the application, whose initializers have a say in tdata.conf.
      def configure
        new = !Rails.root.join(ENVIRONMENT).exist?
        TEMPLATES.each { |name, template| copy(template, name) }
        incomplete_files.each do |file|
          file.add_section { |lines| file.name == YAML_FILES.first ? DatabaseSection.from(lines) : lines }
          TestData.log.info("added a test_data section to #{file.name}")
        end
        yield
        ConfFile.write(new: new)
      end

      def verify
        Program.path
        problems = missing_parts + shared_databases
        raise Error, ["the test_data environment is not ready:", *problems].join("\n  ") if problems.any?

        ConfFile.warn_if_outdated
      end

      private

      def copy(template, name)
        path = Rails.root.join(name)
        return if path.exist?

        WholeFile.write(path, File.read(File.join(__dir__, "templates", template)))
        TestData.log.info("created #{name}")
      end

      def incomplete_files = YAML_FILES.map { |name| YamlFile.new(name) }.select(&:needs_section?)

      def missing_parts
        parts = incomplete_files.map { |file| "#{file.name} has no test_data section" }
        parts << "#{ENVIRONMENT} is missing" unless Rails.root.join(ENVIRONMENT).exist?
        parts.map { |part| "#{part}; run bin/rails test_data:configure" }
      end

      # An inherited `url` beats `database`, which is easy to overlook.
      def shared_databases
        sandbox = Databases.declared("test_data")
        return [] if sandbox.nil? || sandbox[:tdata]
        return ["config/database.yml names no database for test_data"] if sandbox[:database].blank?

        address = %i[host port database]
        %w[development test production]
          .select { |other| Databases.declared(other)&.values_at(*address) == sandbox.values_at(*address) }
          .map { |other| "config/database.yml gives test_data the database of #{other}; it needs its own" }
      end
    end
  end
end
