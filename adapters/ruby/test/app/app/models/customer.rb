# frozen_string_literal: true

class Customer < ActiveRecord::Base
  attr_reader :announced

  has_many :orders
  after_commit { @announced = true }
end
