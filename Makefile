# Plain "make" works. ./configure (autoconf) writes config.mak, for prefixes and odd systems.

BUILD = build
PREFIX = /usr/local
CFLAGS = -O2 -g
PKG_CONFIG = pkg-config
AWK = awk

-include config.mak

# Homebrew keeps libpq off pkg-config's path.
KEG = $(wildcard $(patsubst %,%/opt/libpq/lib/pkgconfig,$(HOMEBREW_PREFIX) /opt/homebrew /usr/local \
	/home/linuxbrew/.linuxbrew))
QUERY = PKG_CONFIG_PATH='$(PKG_CONFIG_PATH)$(addprefix :,$(firstword $(KEG)))' $(PKG_CONFIG)

LIBRARY_PACKAGES = libpq zlib jansson
TOOL_PACKAGES = $(LIBRARY_PACKAGES) libgit2
DEP_CFLAGS ?= $(shell $(QUERY) --cflags $(TOOL_PACKAGES))
LIBRARY_LIBS ?= $(shell $(QUERY) --libs $(LIBRARY_PACKAGES))
GIT_LIBS ?= $(shell $(QUERY) --libs libgit2)

# Structs are often initialized in part, on purpose.
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wno-missing-field-initializers $(WERROR)
INCLUDES := -D_GNU_SOURCE -D_DARWIN_C_SOURCE -Icommon -Itools -I$(BUILD)/gen $(DEP_CFLAGS)
COMPILE = $(CC) -std=c11 -fPIC -fvisibility=hidden $(WARNINGS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) $(SANITIZE)
LINK = $(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

# libtdata is what tests link, so it leaves out the folders that need libgit2.
GIT_SOURCES = $(wildcard common/git/*.c common/team/*.c common/setup/*.c)
LIBRARY_SOURCES = $(filter-out $(GIT_SOURCES),$(wildcard common/*/*.c common/*/*/*.c))
CLI_SOURCES = $(wildcard tools/cli/*.c)
TOOL_SOURCES = $(wildcard tools/*.c)
SQL = $(sort $(wildcard sql/*.sql schema/runtime/*.sql))

PROGRAMS = $(patsubst tools/%.c,$(BUILD)/bin/%,$(TOOL_SOURCES))
LIBRARY = $(BUILD)/obj/libcommon.a
TOOL_LIBRARY = $(BUILD)/obj/libtools.a

.PHONY: all clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS) libraries

$(BUILD)/gen/queries.c: scripts/embed-sql.awk $(SQL) $(wildcard schema/runtime/factory/*.sql)
	@mkdir -p $(@D)
	@$(AWK) -f $< $(SQL) >$@.new
	@echo "const char td_queries_checksum[] = \"$$(cksum <$@.new)\";" | cat $@.new - >$@ && rm $@.new

# Rewritten only when a query comes or goes, so that editing one rebuilds little.
$(BUILD)/gen/queries.h: scripts/embed-sql.awk sql schema/runtime
	@mkdir -p $(@D)
	@$(AWK) -v header=1 -f $< $(SQL) >$@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

$(BUILD)/obj/queries.o: $(BUILD)/gen/queries.c $(BUILD)/gen/queries.h
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

$(BUILD)/obj/%.o: %.c | $(BUILD)/gen/queries.h
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

LIBRARY_OBJECTS = $(call objects,$(LIBRARY_SOURCES)) $(BUILD)/obj/queries.o

$(LIBRARY): $(LIBRARY_OBJECTS)
$(TOOL_LIBRARY): $(call objects,$(CLI_SOURCES) $(GIT_SOURCES))
$(LIBRARY) $(TOOL_LIBRARY):
	@mkdir -p $(@D)
	@rm -f $@
	$(AR) rcs $@ $^

# libpq and libgit2 take milliseconds to load, so only the programs that use them link them.
$(BUILD)/bin/%: $(BUILD)/obj/tools/%.o $(TOOL_LIBRARY) $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK) -o $@ $(filter %.o,$^) $(filter %.a,$^) -pthread $(AS_NEEDED) $(GIT_LIBS) $(LIBRARY_LIBS)

$(BUILD)/bin/tdata: $(call objects,tools/launch/separate.c)

clean:
	rm -rf $(BUILD)

include packaging/rules.mak
include test/rules.mak
-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*/*/*.d)
