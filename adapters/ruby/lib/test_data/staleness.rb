# frozen_string_literal: true

require "digest"
require_relative "conf_file"

module TestData
  # Warns of a sandbox that is behind the dump files, as after a pull.
  module Staleness
    # The remedy of tverify's sandbox check, when it is the files that have changed.
    BEHIND = /\ARun "tdata (load|dump --merge)"/

    class << self
      # Never keeps the application from booting.
      def warn
        ConfFile.warn_if_outdated
        stamp = Rails.root.join("tmp/test_data_checked.txt")
        files = fingerprint
        return if stamp.exist? && stamp.read == files

        finding = check
        return WholeFile.write(stamp, files) unless finding.fetch("remedy").match?(BEHIND)

        TestData.log.warn("the sandbox is stale: #{finding.fetch("message")}. #{finding.fetch("remedy")}")
      rescue Error, SystemCallError => e
        TestData.log.debug("cannot tell whether the sandbox is stale: #{e.message}")
      end

      private

      # The check loads the dump, so it is not repeated for files that have passed it.
      def fingerprint
        config = TestData.config
        others = [config.schema_dump_full_path, config.non_test_data_dump_full_path].select { File.file?(_1) }
        [Program.report("load", "--print").fetch("inputs"), *others.map { Digest::SHA256.file(_1) }].join("\n")
      end

      def check
        checks = Program.report("verify", urls: { sandbox: Databases.sandbox_url }, findings: true).fetch("checks")
        finding = checks.find { |one| one["check"] == "sandbox" }
        raise Error, "tdata verify could not look at it" if finding.nil? || finding["status"] == "skipped"

        finding
      end
    end
  end
end
