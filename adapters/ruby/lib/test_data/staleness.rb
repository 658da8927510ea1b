# frozen_string_literal: true

require_relative "conf_file"

module TestData
  # Warns of a sandbox that is behind the dump files, as after a pull.
  module Staleness
    # A boot should neither run the project's command nor wait for a migration's locks.
    QUICK = %w[-c pending_migrations= -c lock_timeout=1].freeze

    # Never keeps the application from booting.
    def self.warn
      ConfFile.warn_if_outdated
      Databases.located_sandbox_url # starts the embedded server, which status does not
      status = Program.report("status", *QUICK, urls: { sandbox: Databases.sandbox_url }, findings: true)
      return unless status.dig("files", "ahead")

      TestData.log.warn("the sandbox is stale (files: #{status.dig("files", "summary")}). Run \"#{status["next"]}\".")
    rescue Error, SystemCallError => e
      TestData.log.debug("cannot tell whether the sandbox is stale: #{e.message}")
    end
  end
end
