# frozen_string_literal: true

module TestData
  # Messages at or above `level` go to `writer`, which is called with the text and its level.
  class Log
    LEVELS = %i[debug info warn error quiet].freeze
    DEFAULT_WRITER = lambda do |message, level|
      (%i[warn error].include?(level) ? $stderr : $stdout).puts("[test_data:#{level}] #{message}")
    end

    attr_reader :level, :writer

    def initialize
      reset
    end

    def reset
      self.level = ENV["TEST_DATA_LOG_LEVEL"].presence || :info
      @writer = DEFAULT_WRITER
    end

    def level=(level)
      @level = LEVELS.find { |known| known.name == level.to_s } ||
               raise(Error, "#{level.inspect} is not a log level; use one of #{LEVELS.join(", ")}")
    end

    def writer=(writer)
      raise Error, "a log writer must respond to call" unless writer.respond_to?(:call)

      @writer = writer
    end

    (LEVELS - [:quiet]).each do |severity|
      define_method(severity) do |message|
        writer.call(message, severity) if LEVELS.index(severity) >= LEVELS.index(level)
      end
    end
  end
end
