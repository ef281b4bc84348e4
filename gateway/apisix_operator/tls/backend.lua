-- Verifies the certificates of an upstream whose `tls.verify` is an object. nginx checks the chain and the server
-- name. Alternative names take the place of the latter, and need a hook in the location.

local internals = require("apisix_operator.internals.tls")
local names = require("apisix_operator.tls.names")
local openssl = require("apisix_operator.tls.openssl")

local VERIFIED, NAME_MISMATCH = 0, 62

local backend = {}

function backend.store_of(verify, calls_lua)
    return openssl.store(verify.ca, not verify.ca and internals.system_authorities_file(), calls_lua)
end

local pool_suffixes = setmetatable({}, { __mode = "k" })

local function pool_suffix(verify)
    pool_suffixes[verify] = pool_suffixes[verify] or "#" .. ngx.encode_base64(openssl.digest(
        verify.server_name,
        verify.ca or "",
        verify.names and require("cjson").encode({ verify.names.dns or {}, verify.names.uris or {} }) or ""
    ))
    return pool_suffixes[verify]
end

local no_cert, no_key

local function key_pair(ctx)
    local tls, named = ctx.upstream_conf.tls, ctx.upstream_ssl or {}
    if not no_cert then
        no_cert, no_key = openssl.unusable_key_pair()
    end
    return internals.parse_key_pair(tls.client_cert or named.cert or no_cert, tls.client_key or named.key or no_key)
end

-- The variable outlives ngx.exec, so it says which kind of location has set it. ngx.req.is_internal cannot tell which
-- kind this is, as it holds after a rewrite of the path too.
local function location_checks_names(ctx)
    return ngx.var.operator_name_check == (ctx.operator_in_named_location and "named" or "main")
end

local function obstacle(ctx, verify)
    local is_grpc = ctx.upstream_scheme == "grpcs"
    if not is_grpc and ctx.upstream_scheme ~= "https" then
        return "the scheme is " .. tostring(ctx.upstream_scheme)
    end
    if internals.goes_to_dubbo(ctx) then
        return "dubbo-proxy has no TLS"
    end
    if verify.names and not location_checks_names(ctx) then
        return "this location cannot check alternative names"
    end
    if not internals.demand_verification(backend.store_of(verify, is_grpc and verify.names), key_pair(ctx)) then
        return "nginx did not take the CAs"
    end
end

-- Set only while a verified request is in the balancer phase, which never yields.
local balancing

local function balance(run, route, ctx, run_plugins)
    local verify = internals.verification_of(ctx)
    balancing = verify
    if not verify then
        return run(route, ctx, run_plugins)
    end
    local why = obstacle(ctx, verify)
    if why then
        ngx.log(ngx.ERR, "cannot verify the backend: ", why)
        return internals.exit(502)
    end
    -- nginx makes both the Host header and the server name of this variable, and a retry may make the header again.
    ngx.var.upstream_host = ctx.var.upstream_host
    run(route, ctx, run_plugins)
    balancing = nil
    ngx.var.upstream_host = verify.server_name
    ngx.var.operator_grpc_server_name = verify.server_name
end

-- A connection is verified once, so it serves only upstreams that ask the same.
local function set_peer(set_current_peer, host, port, options)
    if balancing then
        options.pool = options.pool .. pool_suffix(balancing)
    end
    return set_current_peer(host, port, options)
end

-- APISIX's named locations have no place for the hook, so each has a twin in server.conf.
local function moving_to(twin)
    return function(access)
        access()
        local ctx = ngx.ctx.api_ctx
        local verify = internals.verification_of(ctx)
        if not (verify and verify.names) then
            return
        end
        ctx.operator_in_named_location = true
        if not location_checks_names(ctx) then
            return internals.move_to(twin)
        end
    end
end

-- For proxy_ssl_verify_by_lua, which runs once OpenSSL has found the chain good.
function backend.check_names()
    local verify = internals.verification_of(ngx.ctx.api_ctx)
    if not (verify and verify.names) then
        return
    end
    internals.set_verify_result(NAME_MISMATCH)
    if names.share_one(verify.names, openssl.names_of(internals.backend_certificate())) then
        internals.set_verify_result(VERIFIED)
        internals.waive_verification()
    end
end

function backend.install()
    internals.wrap("balancer", "run", balance)
    internals.wrap("peers", "set_current_peer", set_peer)
    internals.wrap("main", "grpc_access_phase", moving_to("@operator_grpc_names"))
    internals.wrap("main", "disable_proxy_buffering_access_phase", moving_to("@operator_unbuffered_names"))
end

return backend
