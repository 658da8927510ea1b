# frozen_string_literal: true

Rails.application.routes.draw do
  post "/customers", to: ->(_) { [201, {}, [Customer.create!(name: "From the browser").id.to_s]] }
end
