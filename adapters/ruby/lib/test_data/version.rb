# frozen_string_literal: true

module TestData
  VERSION = "0.1.0"
end
