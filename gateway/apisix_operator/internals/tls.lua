-- All that the tls part uses of APISIX's private interfaces. What it uses of OpenSSL is in tls/openssl.lua.

local ffi = require("ffi")
local load_needs = require("apisix_operator.internals.needs")

local internals = {}

local stock = {}

-- Name in `stock`, module, and the functions that it must have.
local NEEDS = {
    { "main", "apisix", "stream_preread_phase", "grpc_access_phase", "disable_proxy_buffering_access_phase" },
    { "core", "apisix.core" },
    { "ssl", "apisix.ssl", "server_name", "fetch_cert", "fetch_pkey" },
    { "sni", "apisix.ssl.router.radixtree_sni", "match_and_set" },
    { "balancer", "apisix.balancer", "run" },
    { "streams", "apisix.stream.router.ip_port", "match" },
    { "verifying", "ngx.ssl.proxysslverify", "get_verify_cert", "set_verify_result" },
    { "peers", "ngx.balancer", "set_current_peer" },
    { "contexts", "resty.ctxdump", "stash_ngx_ctx", only = "http" },
    { "runtime", "resty.apisix.upstream", "set_cert_and_key", "set_ssl_trusted_store", "set_ssl_verify",
        only = "http" },
}

function internals.check()
    local lack = load_needs(NEEDS, stock)
    if lack then
        return lack
    end
    local schema = stock.core.schema
    if not (schema.upstream.properties.tls.properties.verify and schema.ssl and schema.stream_route) then
        return "the schemas of upstreams, ssls and stream routes are not as expected"
    end
end

-- Replaces a function of a module in NEEDS by one that gets the original first.
function internals.wrap(module, name, wrapper)
    local original = stock[module][name]
    stock[module][name] = function(a, b, c)
        return wrapper(original, a, b, c)
    end
end

-- Stock refuses an object that has one of these fields, so a gateway that cannot honour it never holds it.
function internals.allow_field(type, name, schema)
    stock.core.schema[type].properties[name] = schema
end

function internals.allow_verification(schema)
    local tls = stock.core.schema.upstream.properties.tls.properties
    tls.verify = { anyOf = { { type = "boolean" }, schema } }
end

function internals.verification_of(ctx)
    local tls = ctx and ctx.upstream_conf and ctx.upstream_conf.tls
    return tls and type(tls.verify) == "table" and tls.verify or nil
end

function internals.goes_to_dubbo(ctx)
    return ctx.dubbo_proxy_enabled
end

function internals.has_listener_ports()
    local config = require("apisix.core.config_local").local_conf()
    return ((config.plugin_attr or {})["apisix-operator"] or {}).listener_ports == true
end

function internals.system_authorities_file()
    return stock.core.config.local_conf().apisix.ssl.ssl_trusted_certificate
end

function internals.exit(status, message)
    return stock.core.response.exit(status, message and { error_msg = message })
end

-- Goes on in a named location, whose access phase takes the context back.
function internals.move_to(location)
    ngx.var.ctx_ref = stock.contexts.stash_ngx_ctx()
    return ngx.exec(location)
end

-- The route that APISIX would choose for this connection.
function internals.match_stream()
    local ctx = {}
    stock.core.ctx.set_vars_meta(ctx)
    stock.streams.match(ctx)
    stock.core.ctx.release_vars(ctx)
    return ctx.matched_route and ctx.matched_route.value
end

function internals.serve_stream()
    return stock.main.stream_preread_phase()
end

function internals.server_name()
    return stock.ssl.server_name()
end

function internals.parse_key_pair(cert, key)
    return stock.ssl.fetch_cert("upstream", cert), (stock.ssl.fetch_pkey("upstream", key))
end

-- Has nginx check the chain and the name of the next backend. The runtime uses a store only with a key pair.
function internals.demand_verification(store, cert, key)
    local runtime = stock.runtime
    return runtime.set_ssl_verify(true) and runtime.set_cert_and_key(cert, key) and runtime.set_ssl_trusted_store(store)
end

-- The runtime's own function refuses to run during a handshake.
function internals.waive_verification()
    ffi.C.ngx_http_apisix_upstream_set_ssl_verify(require("resty.core.base").get_request(), 0)
end

function internals.backend_certificate()
    return stock.verifying.get_verify_cert()
end

function internals.set_verify_result(code)
    return stock.verifying.set_verify_result(code)
end

return internals
