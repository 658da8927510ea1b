# Tests, fuzzers and linters. Included by the top Makefile.

TEST_CFLAGS = $(shell $(PKG_CONFIG) --cflags criterion) -Itest
TEST_LIBS = $(shell $(PKG_CONFIG) --libs criterion)
TEST_PROGRAMS = $(BUILD)/test/unit $(BUILD)/test/e2e $(BUILD)/test/shop $(BUILD)/test/bench
FUZZERS = $(patsubst test/fuzz/%.c,%,$(wildcard test/fuzz/*.c))
FUZZ_SECONDS = 600
ADAPTERS = $(notdir $(wildcard adapters/*))
C_FILES = $(shell find common tools test schema -name '*.[ch]')

# Where ./setup puts a Node.js, if the system's is too old.
export PATH := $(CURDIR)/build/node/bin:$(PATH)

.PHONY: bench bench-doc test test-core test-programs fuzz fuzzers lint tidy

test-programs: all $(TEST_PROGRAMS)

test: test-core $(addprefix test-,$(ADAPTERS))

test-core: test-programs
	test/run $(BUILD)

$(addprefix test-,$(ADAPTERS)): test-%: all
	adapters/$*/test.sh $(BUILD)

# Criterion is not packaged for musl, so test/unit_runner stands in.
unit-%: $(PORTABLE)/fetched
	$(MAKE) $(FOR_PLATFORM) TLS=no OPTIMIZE=-O1 WERROR=-Werror $(PORTABLE)/$*/unit $(PORTABLE)/$*/tdata
	$(PORTABLE)/$*/unit

# BENCH names further databases, as SQL files for psql; Pagila, if it lies beside the project.
BENCH = $(wildcard ../shared/corpus/pagila.sql.gz)
bench: all $(BUILD)/test/bench
	test/bench/run $(BUILD) $(BENCH)

# Only the steps that have a target, for docs/benchmarks.md and its chart.
bench-doc: all $(BUILD)/test/bench
	BENCH_PARTS='waits wide wide10 given suites' BENCH_STEPS= test/bench/run $(BUILD) $(BENCH)
	test/bench/publish $(BUILD)

$(BUILD)/obj/test/%.o $(BUILD)/obj/schema/%.o: INCLUDES += $(TEST_CFLAGS) -Wno-missing-prototypes

$(BUILD)/test/unit: $(call objects,$(wildcard test/unit/*.c)) $(LIBRARY)
$(BUILD)/test/e2e: $(call objects,$(wildcard test/e2e/*.c test/e2e/*/*.c test/support/*.c)) $(LIBRARY)
$(BUILD)/test/shop: $(call objects,schema/demo/shop_test.c) $(STATIC_LIBRARY)
$(BUILD)/test/bench: $(call objects,$(wildcard test/bench/*.c)) $(LIBRARY)
$(TEST_PROGRAMS):
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(TEST_LIBS) $(LIBRARY_LIBS)

$(BUILD)/fuzz-%: $(BUILD)/obj/test/fuzz/%.o $(LIBRARY)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBRARY_LIBS)

fuzzers:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang \
		SANITIZE='-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all' \
		$(addprefix $(BUILD)/fuzz/fuzz-,$(FUZZERS))

fuzz: $(addprefix run-fuzzer-,$(FUZZERS))

run-fuzzer-%: fuzzers
	@mkdir -p $(BUILD)/fuzz/corpus-$*
	$(BUILD)/fuzz/fuzz-$* -max_total_time=$(FUZZ_SECONDS) -timeout=10 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/fuzz/ $(BUILD)/fuzz/corpus-$* test/fuzz/seeds/$*

lint: tidy
	clang-format --dry-run --Werror $(C_FILES)
	shellcheck -x $$(grep -rlE '^#!/(usr/)?bin/(env )?(ba)?sh' setup .ci scripts test schema packaging examples) adapters/*/*.sh
	shellcheck -s bash packaging/completion/tdata.bash
	clang-format --style=Google --dry-run --Werror $$(find examples test -name '*.java')
	test -z "$$(gofmt -d examples/go test/bench/apps/go | tee /dev/stderr)"
	scripts/check-includes
	mandoc -T lint -W warning man/*
	for adapter in $(ADAPTERS); do adapters/$$adapter/lint.sh || exit; done

tidy: $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))

# The analyzer's usual budget of 225,000 nodes a function takes several times as long.
TIDY_FLAGS = -Xclang -analyzer-config -Xclang max-nodes=30000

$(BUILD)/tidy/%.ok: %.c .clang-tidy $(filter %.h,$(C_FILES)) | $(BUILD)/gen/queries.h
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- -std=c11 $(INCLUDES) $(TEST_CFLAGS) $(TIDY_FLAGS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@
