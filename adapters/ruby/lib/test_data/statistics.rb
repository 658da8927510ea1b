# frozen_string_literal: true

module TestData
  # How often this process has done the slow steps.
  class Statistics
    def initialize
      reset
    end

    def reset
      @counts = Hash.new(0)
    end

    def load_count = @counts[:load]
    def truncate_count = @counts[:truncate]
    def load_rails_fixtures_count = @counts[:load_rails_fixtures]

    def count(step)
      @counts[step] += 1
    end
  end
end
