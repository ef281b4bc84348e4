# FILES narrows `test` and `e2e` to some files, and ARGS goes to vitest: make e2e FILES=test/e2e/x.test.ts ARGS='-t name'
ISOLATE := exec setpriv --pdeathsig KILL test/cluster/isolate.sh
PACKAGES := node_modules/.package-lock.json
export PATH := $(CURDIR)/node_modules/.bin:$(PATH)

.PHONY: build test e2e demo conformance bench soak kind lint generate tools test-tools

build: $(PACKAGES)
	npm run build

test: tools test-tools
	@$(ISOLATE) vitest run $(FILES) $(ARGS)

e2e: tools test-tools
	@$(ISOLATE) vitest run --project e2e $(FILES) $(ARGS)

demo: export OLD_ETCD_WILL_DO := 1
demo: tools
	@$(ISOLATE) node --import tsx test/demo.ts

# SUITE runs another build of the suite, and REPORT names the report.
conformance: tools test-tools
	@SUITE='$(SUITE)' node --import tsx test/tools/gateway-api.ts --conformance
	@SUITE='$(SUITE)' REPORT='$(REPORT)' ARGS='$(ARGS)' $(ISOLATE) node --import tsx test/conformance/run.ts

bench: tools
	@test/cluster/prerequisites.sh wrk
	@node --import tsx test/tools/gateway-api.ts
	@$(ISOLATE) node --import tsx bench/run.ts $(ARGS)

soak: tools
	$(ISOLATE) node --import tsx test/soak/run.ts $(ARGS)

kind:
	scripts/kind.sh

lint: $(PACKAGES)
	@test/cluster/prerequisites.sh luacheck
	npm run lint
	luacheck --quiet gateway
	npm run typecheck
	npm run generate -- --check

generate: $(PACKAGES)
	npm run generate

# What the local cluster needs: system commands, and etcd, Kubernetes and helm, which are found, installed or built once.
tools: $(PACKAGES)
	@test/cluster/prerequisites.sh ip unshare setpriv nsenter openssl curl
	@node --import tsx test/tools/provide.ts

test-tools: $(PACKAGES)
	@test/cluster/prerequisites.sh redis-server lua5.1 luajit git
	@node --import tsx test/tools/release.ts
	@node --import tsx test/tools/gateway-api.ts

# `npm ci` would empty node_modules under whatever is running from it. Scripts would build dist/, which is `make build`'s job.
$(PACKAGES): package-lock.json
	npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund --prefer-offline
	@touch $@
