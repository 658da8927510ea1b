require "rails"
require "active_record/railtie"
require "rails/test_unit/railtie"

Bundler.require

class Application < Rails::Application
  config.root = File.expand_path("..", __dir__)
  config.load_defaults Rails::VERSION::STRING.to_f
  config.eager_load = false
  config.cache_classes = true
  config.log_level = :warn
end
