# Builds the fuzz targets in OUT. scripts/fuzz.sh runs this from the project's root.
SANITIZERS = address,undefined
SOURCES = $(wildcard $(patsubst %,src/%/*.c,support text path path/parser xquery pattern item document eval split mine/structure))
SUPPORT = test/fuzz/driver.c $(wildcard test/fuzz/server/*.c)

CC = clang
CPPFLAGS := -D_GNU_SOURCE -DUSE_ASSERT_CHECKING -Isrc \
	-isystem $(shell $(PG_CONFIG) --includedir-server) $(shell xml2-config --cflags)
# Without the server's -fwrapv, so that an overflow is a finding.
CFLAGS = -g -O1 -fno-omit-frame-pointer -fno-strict-aliasing -ffunction-sections -MMD -MP \
	-fsanitize=$(SANITIZERS) -fno-sanitize-recover=all
# Functions that no target reaches are dropped, and so need no stand-in for what they call.
LDLIBS := -Wl,--gc-sections,-z,start-stop-gc -L$(shell $(PG_CONFIG) --pkglibdir) \
	-L$(shell $(PG_CONFIG) --libdir) -lpgcommon -lpgport $(shell xml2-config --libs) -lm

$(OUT)/bin/%: $(OUT)/test/fuzz/targets/%.o $(SUPPORT:%.c=$(OUT)/%.o) $(OUT)/xqpm.a
	mkdir -p $(@D)
	$(CC) -fsanitize=fuzzer,$(SANITIZERS) -o $@ $^ $(LDLIBS)

$(OUT)/xqpm.a: $(SOURCES:%.c=$(OUT)/%.o)
	rm -f $@
	ar qcs $@ $^

# Only coverage of xqpm's own code guides the search.
$(OUT)/src/%.o: CFLAGS += -fsanitize=fuzzer-no-link

$(OUT)/%.o: %.c test/fuzz/Makefile
	mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

.SECONDARY:
-include $(wildcard $(OUT)/src/*/*.d $(OUT)/src/*/*/*.d $(OUT)/test/fuzz/*.d $(OUT)/test/fuzz/*/*.d)
