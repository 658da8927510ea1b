# Builds for one PLATFORM with zig, against libraries that libraries.mak builds from source.
# packaging/rules.mak calls it, with PORTABLE naming the folder that packaging/portable/fetch filled.

# The oldest systems that the programs run on. packaging/portable/pack holds the Linux ones to it.
TARGET_linux-x64 = x86_64-linux-gnu.2.17
TARGET_linux-arm64 = aarch64-linux-gnu.2.17
TARGET_darwin-x64 = x86_64-macos.11.0
TARGET_darwin-arm64 = aarch64-macos.11.0
TARGET_musl = $(subst arm64,aarch64,$(shell uname -m))-linux-musl
TARGET = $(or $(TARGET_$(PLATFORM)),$(error no platform "$(PLATFORM)"; there are linux-x64, \
	linux-arm64, darwin-x64 and darwin-arm64))
IS_MACOS = $(filter darwin-%,$(PLATFORM))

ZIG = $(abspath $(PORTABLE))/tools/ziglang/zig
SOURCES = $(PORTABLE)/sources
export ZIG_GLOBAL_CACHE_DIR = $(abspath $(PORTABLE))/zig-cache
export ZIG_LOCAL_CACHE_DIR = $(ZIG_GLOBAL_CACHE_DIR)

# These beat config.mak, which describes this machine.
override BUILD = $(PORTABLE)/$(or $(BUILD_NAME),$(PLATFORM))
override CC = $(ZIG) cc -target $(TARGET)
override AR = $(ZIG) ar
override CPPFLAGS =
override CFLAGS = $(OPTIMIZE) -g0 -fno-sanitize=undefined -ffunction-sections -fdata-sections
override LDFLAGS = -s $(if $(IS_MACOS),-dead_strip,-Xlinker --gc-sections)
OPTIMIZE = -O2

include packaging/portable/libraries.mak
include Makefile

.PHONY: objects

objects: $(call objects,$(LIBRARY_SOURCES) $(GIT_SOURCES) $(CLI_SOURCES) $(TOOL_SOURCES) \
	$(wildcard tools/launch/*.c))

# All programs in one file: each main gets its program's name, and the front door calls it.
$(BUILD)/obj/built_in/%.o: tools/%.c | $(BUILD)/gen/queries.h
	@mkdir -p $(@D)
	$(COMPILE) -include launch/built_in.h -Dmain=$*_main -MMD -MP -c -o $@ $<

$(BUILD)/tdata: $(call objects,tools/tdata.c tools/launch/built_in.c) \
		$(patsubst tools/%.c,$(BUILD)/obj/built_in/%.o,$(filter-out tools/tdata.c,$(TOOL_SOURCES))) \
		$(TOOL_LIBRARY) $(LIBRARY) $(GIT_LIBS) $(LIBRARY_LIBS)
	$(LINK) -o $@ $^

$(BUILD)/unit: INCLUDES += -Itest/unit_runner
$(BUILD)/unit: $(wildcard test/unit/*.c test/unit_runner/*.c) $(LIBRARY) $(LIBRARY_LIBS)
	$(COMPILE) -Itest -Wno-missing-prototypes -o $@ $^

$(BUILD)/gen/queries.h: | $(GENERATED_HEADERS)
