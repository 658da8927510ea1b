# frozen_string_literal: true

require_relative "fixture_labels"
require_relative "installation"
require_relative "sandbox"

module TestData
  # Makes Rails' fixtures the test data. Rails inserts them, so each row keeps the key that its
  # label stands for, and tdata.conf gets the labels as names.
  module FixtureImport
    FOLDERS = %w[test/fixtures spec/fixtures].freeze
    SETTING = <<~RUBY

      # The dump holds the fixtures' rows: Rails inserts none, and users(:ann) finds its row there.
      TestData.config.fixtures_in_dump = true if defined?(TestData)
    RUBY

    class << self
      def run
        source = folder
        if Sandbox.dump? && ENV["TEST_DATA_FORCE"] != "true"
          raise Error, "there is a dump already; to replace it by the fixtures, set TEST_DATA_FORCE=true"
        end

        Sandbox.drop
        Sandbox.fill("db:fixtures:load", "test_data:name_fixtures",
                     env: { "FIXTURES_PATH" => source }, again: "test_data:import_fixtures")
        Sandbox.dump
        note_in_initializer
        TestData.log.info("the fixtures are now the test data; call TestData.uses_test_data before each test")
      end

      private

      def folder
        folders = ENV["FIXTURES_PATH"].present? ? [ENV.fetch("FIXTURES_PATH")] : FOLDERS
        folders.find { |name| Rails.root.join(name).glob("**/*.yml").any? } ||
          raise(Error, "there are no fixtures in #{folders.join(" or ")}; name their folder in FIXTURES_PATH")
      end

      def note_in_initializer
        return if TestData.config.fixtures_in_dump

        path = Rails.root.join(Installation::INITIALIZER)
        WholeFile.write(path, path.read(encoding: Encoding::UTF_8) + SETTING)
        TestData.log.info("set fixtures_in_dump in #{Installation::INITIALIZER}")
        TestData.config.fixtures_in_dump = true
        ConfFile.write(new: false)
      end
    end
  end
end
