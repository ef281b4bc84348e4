-- All that the lookup part uses of APISIX's private interfaces.

local load_needs = require("apisix_operator.internals.needs")

local internals = {}

local IS_HTTP = ngx.config.subsystem == "http"
local INIT_WORKER = IS_HTTP and "http_init_worker" or "stream_init_worker"

local stock = {}

-- Name in `stock`, module, and the functions that it must have.
local NEEDS = {
    { "main", "apisix", INIT_WORKER },
    { "core", "apisix.core" },
    { "ssl", "apisix.ssl", "server_name", "check_ssl_conf" },
    { "sni", "apisix.ssl.router.radixtree_sni", "match_and_set", "set" },
    { "tracer", "apisix.tracer", "start" },
    { "ipmatcher", "resty.ipmatcher", "new" },
    { "stream_router", "apisix.stream.router.ip_port", "match", only = "stream" },
    { "router", "apisix.http.router.radixtree_host_uri", "match", only = "http" },
    { "tree", "apisix.utils.router", "new", only = "http" },
    { "event", "apisix.core.event", "push", only = "http" },
    { "expr", "resty.expr.v1", "new", only = "http" },
    { "consumer", "apisix.consumer", "plugin", "consumers_kv", "find_consumer", only = "http" },
    { "plugin", "apisix.plugin", "get", only = "http" },
    { "secret", "apisix.secret", "has_secret_ref", "fetch_secrets", only = "http" },
}

function internals.check()
    local lack = load_needs(NEEDS, stock)
    if lack then
        return lack
    end
    if type(stock.core.config.fetch_created_obj) ~= "function" then
        return "the configuration provider has no function fetch_created_obj"
    end
end

-- Runs `start` in each worker once the lists exist, and sends APISIX's lookups to the indexes that it returns.
function internals.use_indexes(start)
    local indexes
    local init_worker = stock.main[INIT_WORKER]
    stock.main[INIT_WORKER] = function(...)
        init_worker(...)
        indexes = start()
    end
    -- Replaced now, so that a later part can wrap it.
    stock.sni.match_and_set = function(ctx, match_only, other_name)
        return indexes.sni:match_and_set(ctx, match_only, other_name)
    end
    if not IS_HTTP then
        stock.stream_router.match = function(ctx)
            ctx.matched_route = indexes.stream_router:find(stock.ssl.server_name(), ctx.var)
            return true
        end
        return
    end
    stock.router.match = function(ctx)
        return indexes.router:match(ctx)
    end
    stock.consumer.plugin = function(name)
        local plugin = stock.plugin.get(name)
        return plugin and plugin.type == "auth" and indexes.consumers:summary(name) or nil
    end
    stock.consumer.consumers_kv = function(name, _, field)
        return indexes.consumers:by_key(name, field)
    end
end

-- `wrap` gets and returns the check of an ssl object's PEM texts. Stock's check of the schema stays before it.
function internals.wrap_key_check(wrap)
    local check = stock.ssl.check_ssl_conf
    local check_keys = wrap(function(ssl)
        return check(true, ssl)
    end)
    stock.ssl.check_ssl_conf = function(fits_schema, ssl)
        if fits_schema or stock.core.schema.check(stock.core.schema.ssl, ssl) then
            return check_keys(ssl)
        end
        return check(false, ssl)
    end
end

function internals.list(key)
    return assert(stock.core.config.fetch_created_obj(key), key)
end

function internals.routes_by_host()
    return require("apisix.router").router_http == stock.router
end

function internals.announce_routes(routes)
    stock.event.push(stock.event.CONST.BUILD_ROUTER, routes)
end

function internals.serves_requests()
    return require("ngx.process").type() ~= "privileged agent"
end

-- APISIX puts the second back in its pool when the request ends.
function internals.borrow_match_tables()
    local pool = stock.core.tablepool
    return pool.fetch("route_match_opts", 0, 16), pool.fetch("matched_route_record", 0, 4)
end

function internals.return_request_table(request)
    stock.core.tablepool.release("route_match_opts", request)
end

function internals.expression(vars)
    return stock.expr.new(vars)
end

function internals.address_matcher(addresses)
    return stock.ipmatcher.new(addresses)
end

local trees = require("resty.lrucache").new(1000)

-- Asks a stock tree of this one path, which fills `request.matched` anew.
function internals.match_path(path, uri, request)
    local tree = trees:get(path)
    if not tree then
        tree = stock.tree.new({ { paths = path, metadata = true } })
        trees:set(path, tree)
    end
    return tree:match(uri, request)
end

function internals.server_name()
    return stock.ssl.server_name()
end

function internals.present_certificate(ssl, name)
    return stock.sni.set(ssl, name)
end

function internals.start_sni_span(ctx)
    return stock.tracer.start(ctx.ngx_ctx, "sni_radixtree_match", stock.tracer.kind.internal)
end

function internals.finish_sni_span(ctx, span, found)
    if not found then
        span:set_status(stock.tracer.status.ERROR, "failed match SNI")
    end
    span:finish(ctx.ngx_ctx)
end

internals.secrets = {
    has_references = function(config)
        return stock.secret.has_secret_ref(config)
    end,
    resolve = function(config)
        return stock.secret.fetch_secrets(config, false)
    end,
    skipped = function(consumer, why)
        ngx.log(ngx.ERR, "skipping consumer ", consumer.consumer_name, ": ", why)
    end,
}

return internals
