# frozen_string_literal: true

require_relative "lib/test_data/version"

Gem::Specification.new do |spec|
  spec.name = "tdata"
  spec.version = TestData::VERSION
  spec.authors = ["The tdata developers"]
  spec.license = "MIT"
  spec.summary = "PostgreSQL test data for Rails, made in your app and kept in git"
  spec.description = "The Rails adapter of tdata, with the API and rake tasks of the test_data gem."
  spec.required_ruby_version = ">= 3.0"
  spec.files = Dir.glob(["lib/**/*.{rb,rake}", "README.md"], base: __dir__)
  spec.metadata["rubygems_mfa_required"] = "true"

  # "make packages" puts the program there.
  if File.exist?(File.join(__dir__, "libexec/tdata"))
    spec.platform = ENV.fetch("TDATA_GEM_PLATFORM")
    spec.files += %w[libexec/tdata LICENSE THIRD_PARTY_LICENSES] + Dir.glob("man/*/*", base: __dir__)
    spec.bindir = "exe"
    spec.executables = ["tdata"]
  end

  spec.add_dependency "activerecord", ">= 6.1"
  spec.add_dependency "pg", ">= 1.3", "< 2"
  spec.add_dependency "railties", ">= 6.1"
end
