# As $(wildcard), but also in a build outside the source folder.
SOURCE := $(dir $(firstword $(MAKEFILE_LIST)))
sources = $(sort $(patsubst $(SOURCE)%,%,$(wildcard $(addprefix $(SOURCE),$1))))

EXTENSION = xqpm
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(SOURCE)xqpm.control)
PG_CONFIG ?= pg_config

MODULE_big = xqpm
OBJS = $(patsubst %.c,%.o,$(filter-out src/load/%,$(call sources,src/*.c src/*/*.c src/*/*/*.c)))
DATA_built = sql/xqpm--$(EXTVERSION).sql
# The scripts of earlier releases, which never change, and those that update them.
DATA = $(call sources,sql/released/*.sql sql/update/*.sql)
REGRESS = $(basename $(notdir $(call sources,test/regress/sql/*.sql)))
REGRESS_OPTS = --inputdir=$(srcdir)/test/regress --load-extension=xqpm --encoding=UTF8 --no-locale
# The cache's spec needs prepared transactions, which a server lacks by default.
ISOLATION = $(filter-out cache,$(basename $(notdir $(call sources,test/specs/*.spec))))
ISOLATION_OPTS = --inputdir=$(srcdir)/test --load-extension=xqpm --encoding=UTF8 --no-locale
EXTRA_CLEAN = $(OBJS:.o=.d) test-output .built-with xqpm-*.zip postgresql-*-xqpm*.deb

# These goals install PostgreSQL where it is missing, so they cannot need PGXS.
SCRIPT_GOALS = test lint demo bench fuzz valgrind version dist deb distcheck

ifneq ($(filter $(SCRIPT_GOALS),$(MAKECMDGOALS)),)
.PHONY: $(SCRIPT_GOALS)
.NOTPARALLEL:
# File names reach the script as typed, with no expansion of a "$" in them.
override XML := $(value XML)
override RECORD := $(value RECORD)
override DTD := $(value DTD)
override QUERIES := $(value QUERIES)
export XML RECORD DTD QUERIES
MAKEOVERRIDES =
$(SCRIPT_GOALS):
	@scripts/$@.sh
else
PG_CPPFLAGS = -I$(srcdir)/src $(shell xml2-config --cflags)
SHLIB_LINK = $(shell xml2-config --libs) -lm

# Nothing here gains from JIT inlining, and bitcode would need clang to build.
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# Libraries share one namespace in the server, so export only names that are ours.
ifeq ($(PORTNAME),linux)
SHLIB_LINK += -Wl,--version-script=$(srcdir)/src/exports.map
endif

override CFLAGS += -MMD -MP -fno-semantic-interposition
-include $(OBJS:.o=.d)

# The client program xqpm_load, which is installed into pg_config's bindir.
include $(srcdir)/src/load/load.mk

$(DATA_built): $(call sources,sql/install/*.sql)
	cat $^ > $@

ifneq ($(realpath $(SOURCE)),$(realpath .))
# PGXS sets this only if PostgreSQL itself was built outside its source folder.
VPATH = $(SOURCE)
$(shell mkdir -p sql $(call sources,src/*/ src/*/*/))
# The PGXN archive has the script ready, but PGXS installs the one in this folder.
.PHONY: $(DATA_built)
endif
endif
