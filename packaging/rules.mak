# Libraries, installation and packages. Included by the top Makefile.

VERSION := $(shell sed -n 's/^.define TDATA_VERSION "\(.*\)"/\1/p' common/tdata.h)
LIBDIR = $(PREFIX)/lib
OBJCOPY = objcopy
STATIC_LIBRARY = $(BUILD)/lib/libtdata.a

ifeq ($(shell uname -s),Darwin)
SHARED_NAME = libtdata.0.dylib
SHARED_LINK = libtdata.dylib
SHARED_FLAGS = -dynamiclib -install_name $(LIBDIR)/$(SHARED_NAME)
LOCALIZE = true
AS_NEEDED = -Wl,-dead_strip_dylibs
else
SHARED_NAME = libtdata.so.0
SHARED_LINK = libtdata.so
SHARED_FLAGS = -shared -Wl,-soname,$(SHARED_NAME)
LOCALIZE = $(OBJCOPY) --localize-hidden
AS_NEEDED = -Wl,--as-needed
endif

.PHONY: libraries install uninstall dist deb packages packaged-programs

libraries: $(STATIC_LIBRARY) $(BUILD)/lib/$(SHARED_NAME)

# One object, in which all but the public functions are local: our names cannot clash with a user's.
$(STATIC_LIBRARY): $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(LD) -r -o $(BUILD)/obj/libtdata.o $^
	$(LOCALIZE) $(BUILD)/obj/libtdata.o
	@rm -f $@
	$(AR) rcs $@ $(BUILD)/obj/libtdata.o

$(BUILD)/lib/$(SHARED_NAME): $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) $(SHARED_FLAGS) -o $@ $^ $(LIBRARY_LIBS)

install: all
install uninstall:
	DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' LIBDIR='$(LIBDIR)' BUILD='$(BUILD)' VERSION=$(VERSION) \
		SHARED_NAME=$(SHARED_NAME) SHARED_LINK=$(SHARED_LINK) packaging/install $@

# Of the last commit, not of the work tree.
dist:
	@mkdir -p $(BUILD)
	git archive --prefix=tdata-$(VERSION)/ -o $(BUILD)/tdata-$(VERSION).tar.gz HEAD

deb: all
	rm -rf $(BUILD)/deb
	$(MAKE) install DESTDIR='$(abspath $(BUILD))/deb/debian/tdata' PREFIX=/usr
	packaging/build-deb $(BUILD) $(VERSION)

# Packages that carry the programs. Any machine builds for any of linux-x64, linux-arm64, darwin-x64
# and darwin-arm64.
PLATFORMS = $(shell uname -sm | tr 'A-Z ' a-z- | sed 's/x86_64/x64/; s/aarch64/arm64/')
PORTABLE = $(BUILD)/portable
FOR_PLATFORM = -f packaging/portable/platform.mak PORTABLE=$(PORTABLE) PLATFORM=$*

$(PORTABLE)/fetched: packaging/portable/fetch packaging/portable/Cargo.lock
	rm -rf $(PORTABLE)
	$< $(PORTABLE)
	@touch $@

program-%: $(PORTABLE)/fetched
	$(MAKE) $(FOR_PLATFORM) $(PORTABLE)/$*/tdata

# Only our own code, and without linking: quick enough for every change.
compile-%: $(PORTABLE)/fetched
	$(MAKE) $(FOR_PLATFORM) BUILD_NAME=$*-unlinked OPTIMIZE=-O0 WERROR=-Werror objects

packaged-programs: $(addprefix program-,$(PLATFORMS))

packages: packaged-programs
	packaging/portable/pack $(PORTABLE) $(BUILD)/packages $(VERSION) $(PLATFORMS)
