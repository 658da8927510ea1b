# frozen_string_literal: true

module TestData
  VERSION = "0.2.0"
end
