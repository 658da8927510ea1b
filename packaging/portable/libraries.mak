# The libraries that the portable program carries, as static archives. Included by platform.mak.
# With TLS=no, libpq is built without OpenSSL, which takes most of the time.

TLS = yes
VENDOR = $(BUILD)/vendor
ZLIB = $(SOURCES)/libz-sys/src/zlib
JANSSON = $(SOURCES)/jansson/src
LIBGIT2 = $(SOURCES)/libgit2-sys/libgit2
POSTGRES = $(SOURCES)/pq-src/source/src
OPENSSL = $(SOURCES)/openssl-src/openssl
WITH_TLS = $(filter yes,$(TLS))

override DEP_CFLAGS = $(addprefix -isystem ,$(VENDOR)/include $(ZLIB) $(JANSSON) $(LIBGIT2)/include \
	$(POSTGRES)/interfaces/libpq $(POSTGRES)/include)
override GIT_LIBS = $(VENDOR)/libgit2.a
override LIBRARY_LIBS = $(addprefix $(VENDOR)/,libpq.a libz.a libjansson.a \
	$(if $(WITH_TLS),openssl/libssl.a openssl/libcrypto.a))
GENERATED_HEADERS = $(addprefix $(VENDOR)/include/,jansson_config.h jansson_private_config.h \
	git2_features.h pg_config_os.h)

vendored = $(patsubst $(SOURCES)/%.c,$(VENDOR)/obj/%.o,$(1))

$(VENDOR)/obj/%.o: $(SOURCES)/%.c | $(GENERATED_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -fPIC -w -D_GNU_SOURCE -I$(VENDOR)/include $(FLAGS) -c -o $@ $<

$(VENDOR)/lib%.a:
	@rm -f $@
	$(AR) rcs $@ $^

# zlib

$(VENDOR)/libz.a: FLAGS = -DHAVE_UNISTD_H
$(VENDOR)/libz.a: $(call vendored,$(wildcard $(ZLIB)/*.c))

# Jansson

$(VENDOR)/libjansson.a: FLAGS = -DHAVE_CONFIG_H
$(VENDOR)/libjansson.a: $(call vendored,$(wildcard $(JANSSON)/*.c))

$(VENDOR)/include/jansson_config.h:
	@mkdir -p $(@D)
	sed 's/@json_inline@/inline/; s/@json_have_[a-z_]*@/1/' $(JANSSON)/jansson_config.h.in >$@

$(VENDOR)/include/jansson_private_config.h:
	@mkdir -p $(@D)
	printf '#define %s 1\n' USE_URANDOM $(addprefix HAVE_,STDINT_H UNISTD_H FCNTL_H SYS_TYPES_H \
		SYS_STAT_H SCHED_H ATOMIC_BUILTINS) >$@

# libgit2, for local repositories only

$(VENDOR)/libgit2.a: FLAGS = -DSHA1DC_NO_STANDARD_INCLUDES \
	$(patsubst %,'-DSHA1DC_CUSTOM_INCLUDE_%_C="common.h"',SHA1 UBC_CHECK) \
	-I$(ZLIB) $(addprefix -I$(LIBGIT2)/,include src/libgit2 src/util deps/llhttp deps/xdiff)
$(VENDOR)/libgit2.a: $(call vendored,$(wildcard $(addprefix $(LIBGIT2)/,src/libgit2/*.c \
	src/libgit2/streams/*.c src/libgit2/transports/*.c src/util/*.c src/util/unix/*.c \
	src/util/allocators/stdalloc.c src/util/allocators/failalloc.c src/util/hash/builtin.c \
	src/util/hash/collisiondetect.c src/util/hash/sha1dc/*.c src/util/hash/rfc6234/*.c \
	deps/llhttp/*.c deps/xdiff/*.c)))

$(VENDOR)/include/git2_features.h:
	@mkdir -p $(@D)
	printf '#define GIT_%s 1\n' ARCH_64 THREADS IO_POLL REGEX_REGCOMP HTTPPARSER_BUILTIN SHA256_BUILTIN \
		SHA1_COLLISIONDETECT USE_NSEC USE_STAT_MTIM$(if $(IS_MACOS),ESPEC) >$@

# libpq

POSTGRES_VERSION = $(shell sed -n 's/^version = ".*libpq-\(.*\)"/\1/p' $(SOURCES)/pq-src/Cargo.toml)
POSTGRES_FILES = $(addprefix interfaces/libpq/,fe-*.c libpq-events.c pqexpbuffer.c) \
	$(patsubst %,common/%.c,base64 encnames ip jsonapi link-canary md5_common pg_prng saslprep \
		scram-common string unicode_norm wchar \
		$(if $(WITH_TLS),cryptohash_openssl hmac_openssl,cryptohash hmac md5 sha1 sha2)) \
	$(patsubst %,port/%.c,chklocale explicit_bzero inet_net_ntop noblock pg_bitutils pg_strong_random \
		pgstrcasecmp snprintf strerror strlcat strlcpy timingsafe_bcmp $(if $(IS_MACOS),,getpeereid))

$(VENDOR)/libpq.a: FLAGS = -DFRONTEND -DJSONAPI_USE_PQEXPBUFFER -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0 \
	-fno-strict-aliasing -fwrapv '-DPG_VERSION="$(POSTGRES_VERSION)"' \
	-DPG_VERSION_NUM=$(shell printf %d%04d $(subst ., ,$(POSTGRES_VERSION))) \
	$(if $(filter musl,$(PLATFORM)),-DSTRERROR_R_INT) \
	$(if $(WITH_TLS),-DUSE_OPENSSL -I$(VENDOR)/openssl/include -I$(OPENSSL)/include) \
	$(addprefix -I$(POSTGRES)/,include port interfaces/libpq) -I$(SOURCES)/pq-src/additional_include
POSTGRES_OBJECTS = $(call vendored,$(filter-out $(if $(WITH_TLS),,%-openssl.c %-secure-common.c), \
	$(wildcard $(addprefix $(POSTGRES)/,$(POSTGRES_FILES)))))
$(VENDOR)/libpq.a: $(POSTGRES_OBJECTS)
$(POSTGRES_OBJECTS): | $(if $(WITH_TLS),$(VENDOR)/openssl/libssl.a)

$(VENDOR)/include/pg_config_os.h: packaging/portable/pg_config_os.h
	@mkdir -p $(@D)
	cp $< $@

# OpenSSL, with what a TLS client needs. It must not read the system's openssl.cnf, which is written
# for another build; /etc/ssl is where it finds the system's certificates.

OPENSSL_TARGET_linux-x64 = linux-x86_64
OPENSSL_TARGET_linux-arm64 = linux-aarch64
OPENSSL_TARGET_darwin-x64 = darwin64-x86_64
OPENSSL_TARGET_darwin-arm64 = darwin64-arm64
OPENSSL_LEFT_OUT = shared module dso engine apps docs tests asm async autoload-config legacy comp \
	quic dtls sctp srp srtp psk cmp cms ct ocsp ts http ssl-trace aria bf blake2 camellia cast idea \
	md4 mdc2 rc2 rc4 rmd160 seed siphash sm2 sm3 sm4 whirlpool argon2 ec2m dsa slh-dsa gost ocb siv

$(VENDOR)/openssl/libcrypto.a: $(VENDOR)/openssl/libssl.a ;
$(VENDOR)/openssl/libssl.a:
	@mkdir -p $(@D)
	cd $(@D) && CC='$(CC)' AR='$(AR)' RANLIB='$(ZIG) ranlib' CFLAGS='$(CFLAGS) -O1 -w' \
		perl $(abspath $(OPENSSL))/Configure $(OPENSSL_TARGET_$(PLATFORM)) --openssldir=/etc/ssl \
		-DOPENSSL_NO_APPLE_CRYPTO_RANDOM $(addprefix no-,$(OPENSSL_LEFT_OUT)) >configure.log
	$(MAKE) -C $(@D) MAKEOVERRIDES= build_libs >$(@D)/make.log 2>&1 || { tail -n 30 $(@D)/make.log; exit 1; }
