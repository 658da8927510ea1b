# frozen_string_literal: true

# Bundler requires the file that has the gem's name.
require_relative "test_data"
