# frozen_string_literal: true

module TestData
  module RailsHooks
    # Prepended to ActiveRecord::TestFixtures: `users(:admin)` for named rows, where nothing else
    # has that name.
    module NamedAccessors
      # Passed for `include_private`, to ask everybody but us.
      OTHERS = :others

      if ActiveRecord.version >= Gem::Version.new("7.2")
        def fixture(name, *labels)
          set = test_data_set(name) unless fixture_sets.key?(name.to_s)
          set ? test_data_rows(set, labels) : super
        end
      end

      private

      def method_missing(name, *labels, &block)
        set = test_data_set(name)
        set && !respond_to_missing?(name, OTHERS) ? test_data_rows(set, labels) : super
      end
      ruby2_keywords :method_missing

      def respond_to_missing?(name, include_private = false)
        super || (include_private == true && !test_data_set(name).nil?)
      end

      def test_data_set(name) = TestData.session.named_set(name, fixture_class_names)

      def test_data_rows(set, labels)
        reload = labels.pop if [true, :reload].include?(labels.last)
        rows = (labels.presence || set.fixtures.keys).filter_map do |label|
          TestData.session.named_row(set, label, reload: reload)
        rescue NamedRows::OtherClass
          raise if labels.any?
        end
        labels.size == 1 ? rows.first : rows
      end
    end
  end
end
