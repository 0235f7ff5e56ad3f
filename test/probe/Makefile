# A library for tests alone: probe.c, and its own copy of the objects that it calls.
# scripts/test.sh runs this in an empty folder, once the project in ROOT is built.
MODULE_big = xqpm_probe
OBJS = probe.o
VPATH = $(ROOT)/test/probe
PG_CPPFLAGS = -I$(ROOT)/src $(shell xml2-config --cflags)
SHLIB_PREREQS = probed.a
SHLIB_LINK = probed.a -Wl,--exclude-libs,ALL $(shell xml2-config --libs) -lm
PROBED = $(wildcard $(patsubst %,$(ROOT)/src/%/*.c,support text path path/parser xquery pattern document mine/structure))
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

probed.a:
	$(AR) qcs $@ $(PROBED:.c=.o)
