# frozen_string_literal: true

require "securerandom"
require_relative "whole_file"

module TestData
  # A secret_key_base for the test_data environment, kept in tmp/ so that logins survive a restart.
  module LocalSecret
    def self.provide(app)
      return if ENV["SECRET_KEY_BASE"].present?

      path = app.root.join("tmp/test_data_secret.txt")
      WholeFile.write(path, SecureRandom.hex(64), mode: 0o600) unless path.size?
      app.config.secret_key_base = path.read
    end
  end
end
