# frozen_string_literal: true

require "json"
require "open3"
require_relative "version"

module TestData
  # Runs tdata. `urls` maps :sandbox and :test to connection strings, which go by the environment
  # because anybody can read a command line.
  module Program
    OWN = File.expand_path("../../libexec/tdata", __dir__) # in a platform gem
    URL_VARIABLES = { "sandbox_url" => "TEST_DATA_SANDBOX_URL", "test_url" => "TEST_DATA_TEST_URL" }.freeze
    REMEDY = "Install tdata #{VERSION} or later and put it on PATH, or set TEST_DATA_PROGRAM to its path.".freeze

    class << self
      # Returns standard output. A failure raises, with tdata's own words; with `findings`, status 1 is none.
      def output(*arguments, urls: {}, child: [], findings: false, program: path)
        text, messages, status = Open3.capture3(*command(program, arguments, urls, :warn), *child, binmode: true)
        messages = messages.force_encoding(Encoding::UTF_8).scrub.strip
        fine = status.success? || (findings && status.exitstatus == 1)
        raise Error, "tdata #{arguments.join(" ")} failed:\n#{messages}" unless fine

        TestData.log.warn(messages) unless messages.empty?
        text.force_encoding(Encoding::UTF_8)
      end

      def report(*arguments, **options) = JSON.parse(output(*arguments, "--json", **options))

      # What the config and the dump files say. The report has the version, which saves asking for it.
      def files
        found = report("load", "--print", program: wanted)
        refuse_mismatch(wanted, found.fetch("version"))
        @checked = wanted
        found
      rescue Error, SystemCallError, JSON::ParserError, KeyError
        report("load", "--print")
      end

      # On the user's terminal, where tdata may ask before it discards work. `force_with` names the
      # variable that stands for --force.
      def run(*arguments, force_with:, urls: {})
        level = TestData.log.level
        quiet = %i[debug info].include?(level) ? [] : ["--quiet"]
        return if system(*command(path, arguments + quiet, urls, level == :quiet ? :error : level))

        raise Error, "tdata #{arguments.join(" ")} failed; see above. In place of --force, set #{force_with}=true."
      end

      # The program's path, once it is known to work.
      def path
        check_version(wanted) unless @checked == wanted
        @checked = wanted
      end

      private

      def wanted = ENV["TEST_DATA_PROGRAM"].presence || (File.exist?(OWN) ? OWN : "tdata")

      def check_version(program)
        text, status = Open3.capture2e([program, program], "--version")
        version = text.b[/\Atdata (\d+(?:\.\d+)+)/, 1] if status.success?
        raise Error, "#{program} is not tdata: it did not report its version. #{REMEDY}" unless version

        refuse_mismatch(program, version)
      rescue SystemCallError => e
        raise Error, "cannot run tdata: #{e.message}. #{REMEDY}"
      end

      def refuse_mismatch(program, version)
        if program == OWN && version != VERSION
          raise Error, "#{program} is tdata #{version}, but this adapter came with #{VERSION}. Install the gem again."
        end
        return if Gem::Version.new(version) >= Gem::Version.new(VERSION)

        raise Error, "tdata #{version} (#{program}) is too old for this adapter. #{REMEDY}"
      end

      def command(program, arguments, urls, level)
        secret, open = TestData.config.tdata_settings.partition { |key, _| URL_VARIABLES.key?(key) }
        environment = secret.to_h.merge(urls.compact.transform_keys { |role| "#{role}_url" })
                            .transform_keys(URL_VARIABLES).merge("TEST_DATA_LOG_LEVEL" => level.to_s)
        [environment, program, *arguments, "-C", Rails.root.to_s, *open.flat_map { |pair| ["-c", pair.join("=")] }]
      end
    end
  end
end
