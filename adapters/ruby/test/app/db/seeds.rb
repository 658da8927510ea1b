# frozen_string_literal: true

first, = Customer.create!([{ name: "O'Hara \\ café ☕ $1 ?" }, { name: "Second" }, { name: "Third" }])
first.orders.create!(note: "seeded in #{Rails.env}")
ApiKey.create!(token: "for the sandbox only")
