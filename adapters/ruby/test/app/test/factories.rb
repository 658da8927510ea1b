# frozen_string_literal: true

FactoryBot.define do
  factory(:customer) { name { "From a factory" } }
end
