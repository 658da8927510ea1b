# frozen_string_literal: true

class Coupon < ActiveRecord::Base
end
