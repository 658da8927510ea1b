# frozen_string_literal: true

Rails.application.configure { config.cache_classes = false }
