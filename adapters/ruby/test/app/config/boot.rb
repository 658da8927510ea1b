# frozen_string_literal: true

require "bundler/setup"
require "bootsnap"

# Booting is most of the tests' time, so all copies of the application share one cache.
Bootsnap.setup(cache_dir: File.join(ENV.fetch("SCRATCH"), "bootsnap"), development_mode: false)
