# frozen_string_literal: true

require_relative "whole_file"

module TestData
  # Copies into tdata.conf what only Rails can read, so that the tdata commands use the sandbox and
  # the settings of the rake tasks. The copy is the file's last part, and so beats what is above it.
  module ConfFile
    FIRST = "# From config/database.yml and TestData.config; bin/rails test_data:configure rewrites this part.\n"
    LAST = "# End of that part.\n"
    PART = /^#{Regexp.escape(FIRST)}.*?^#{Regexp.escape(LAST)}/m
    NAMES_FIRST = "# The labels of Rails' fixtures; bin/rails test_data:import_fixtures rewrites them.\n"
    NAMES_LAST = "# End of the labels.\n"
    NAMES = /^#{Regexp.escape(NAMES_FIRST)}.*?^#{Regexp.escape(NAMES_LAST)}/m
    SECTIONS = {
      "database" => %w[sandbox_url pg_dump embedded_tcp server_version lock_timeout],
      "dump" => %w[schema_dump_path data_dump_path non_test_data_dump_path non_test_data_tables
                   bookkeeping_tables dont_dump_these_tables id_ranges keep_locale],
      "test" => %w[isolation preload existing_rows truncate_these_test_data_tables always_load reference_date
                   after_test_data_load after_test_data_truncate],
      "commands" => %w[migrate seed migrations_path pending_migrations]
    }.freeze
    START = <<~CONF
      # tdata's settings for this project; see tdata.conf(5). Paths are relative to this file.

      [database]
      # The embedded server's URL, if it is used, has a loopback port and a password.
      embedded_tcp = %<new>s

      [dump]
      # Rows that the sandbox needs and tests do not get:
      non_test_data_tables =
      # Tables whose rows are not dumped at all:
      dont_dump_these_tables =
      # Each sandbox draws new ids from a block of its own, so that branches never share one.
      id_ranges = %<new>s
      # Tests and teammates get the sandbox's collation, whatever their server's default is.
      keep_locale = %<new>s

      [test]
      # Savepoint tests find the data in the test database, and no process has to load it.
      preload = %<new>s

      [commands]
      migrate = SCHEMA=/dev/null bin/rails db:migrate
      migrations_path = db/migrate
    CONF

    class << self
      def path = Rails.root.ascend.map { |folder| folder.join("tdata.conf") }.find(&:file?)

      # A project that is not `new` keeps the defaults that it has had.
      def write(new:)
        before = text
        after = [(before || format(START, new: new)).sub(PART, "").rstrip << "\n", part].compact.join("\n")
        return if current? || after == before

        WholeFile.write(path || Rails.root.join("tdata.conf"), after)
        TestData.log.info("#{before ? "updated" : "created"} tdata.conf")
        explain_sandbox(before)
      end

      # In place of those of the last import, or else before the last part.
      def write_names(sections)
        names = [NAMES_FIRST, sections.join("\n"), NAMES_LAST].join
        before = text
        after = before.match?(NAMES) ? before.sub(NAMES) { names } : before.sub(/#{PART}|\z/) { "\n#{names}\n#{_1}" }
        WholeFile.write(path, after) unless after == before
      end

      def warn_if_outdated
        return if path.nil? || current?

        TestData.log.warn("tdata.conf differs from config/database.yml or TestData.config, so the tdata commands " \
                          "may use another sandbox or other tables. Run: bin/rails test_data:configure")
      end

      private

      def text = path&.read(encoding: Encoding::UTF_8)&.gsub("\r\n", "\n")
      def current? = path && text[PART] == part

      def part
        pairs = [*sandbox, *settings]
        sections = SECTIONS.filter_map do |section, keys|
          lines = pairs.select { |key, _| keys.include?(key) }.map { |pair| "#{pair.join(" = ")}\n" }
          "[#{section}]\n#{lines.join}" if lines.any?
        end
        [FIRST, *sections, LAST].join if sections.any?
      end

      def settings
        folder = path&.dirname || Rails.root
        TestData.config.tdata_settings.filter_map do |key, value|
          next if key == "sandbox_url"

          [key, key.end_with?("_path") && value.start_with?("/") ? Pathname(value).relative_path_from(folder) : value]
        end
      end

      # Only the address: the file is meant to be committed.
      def sandbox
        url = TestData.config.settings.stringify_keys["sandbox_url"].presence
        entry = url ? Databases.address(url) : Databases.declared("test_data")
        return text.to_s[PART].to_s.scan(/^(sandbox_url) = (.*)/) if entry.nil? || entry[:tdata]

        pairs = Databases.conninfo(entry.slice(:database, :host, :port, :username, :service, :sslmode))
        [["sandbox_url", pairs.gsub(%r{='([\w./-]+)'}, '=\1')]]
      end

      def explain_sandbox(before)
        return if sandbox.empty? || before.to_s[PART].to_s.include?(sandbox.first.last)

        if Databases.declared("test_data")&.dig(:password).present?
          TestData.log.info("the sandbox's password is not in tdata.conf; put it in ~/.pgpass or PGPASSWORD")
        end
        return unless before

        TestData.log.warn("the tdata commands now use the sandbox of config/database.yml. One that they used " \
                          "before is left as it is; to dump its work, run: tdata dump -c sandbox_url=ITS_URL " \
                          "(with no URL for the embedded server)")
      end
    end
  end
end
