# frozen_string_literal: true

class CreateShop < ActiveRecord::Migration[6.1]
  def change
    create_table(:customers) { |t| t.string :name, null: false }
    create_table :orders do |t|
      t.references :customer, null: false, foreign_key: true
      t.string :note
    end
    create_table(:coupons) { |t| t.string :code }
    create_table(:api_keys) { |t| t.string :token }
  end
end
