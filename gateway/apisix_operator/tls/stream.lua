-- Stream routes that have `tls`. A first server reads the name in the handshake, and hands the connection to one that
-- relays it or to one that ends TLS. src/provision/listener-ports.ts has the three.

local backend = require("apisix_operator.tls.backend")
local internals = require("apisix_operator.internals.tls")
local names = require("apisix_operator.tls.names")
local openssl = require("apisix_operator.tls.openssl")

local stream = {}

local SCHEMA = {
    type = "object",
    properties = {
        mode = { enum = { "passthrough", "terminate" } },
        except = { type = "array", items = { type = "string" } },
    },
    required = { "mode" },
}

local DISPATCH = "dispatch"

function stream.dispatch(addresses)
    require("apisix_operator.delivery.worker").arrival()
    ngx.ctx.tls_server = DISPATCH
    local route = internals.match_stream()
    if not (route and route.tls) then
        return ngx.exit(ngx.ERROR)
    end
    ngx.var.operator_tls_server = addresses[route.tls.mode] .. ":" .. ngx.var.server_port
end

function stream.serve(mode)
    ngx.ctx.tls_server = mode
    return internals.serve_stream()
end

-- For proxy_ssl_verify_by_lua, in place of OpenSSL's own check.
function stream.check_backend()
    local verify = internals.verification_of(ngx.ctx.api_ctx)
    if not verify then
        return
    end
    local leaf = internals.backend_certificate()
    local wanted = verify.names or { dns = { verify.server_name } }
    if not (openssl.trusts_backend(backend.store_of(verify), leaf) and names.share_one(wanted, openssl.names_of(leaf)))
    then
        ngx.log(ngx.ERR, "the certificate of the backend is not valid for ", verify.server_name)
        return ngx.exit(ngx.ERROR)
    end
end

local function server_name(of_handshake, in_client_hello)
    local server = not in_client_hello and ngx.ctx.tls_server
    if server ~= DISPATCH and server ~= "passthrough" then
        return of_handshake(in_client_hello)
    end
    local name = ngx.var.ssl_preread_server_name
    return name and name ~= "" and name:lower():gsub("%.$", "") or nil
end

local function fits(tls, server)
    if not (tls and server) then
        return not tls and not server
    end
    return (server == DISPATCH or server == tls.mode)
        and not (tls.except and names.any_covers(tls.except, internals.server_name() or ""))
end

local function match(match_route, ctx)
    local ok, err = match_route(ctx)
    if ctx.matched_route and not fits(ctx.matched_route.value.tls, ngx.ctx.tls_server) then
        ctx.matched_route = nil
    end
    return ok, err
end

local function balance(run, route, ctx, run_plugins)
    local verify = internals.verification_of(ctx)
    if verify then
        if ngx.ctx.tls_server ~= "terminate" or ctx.upstream_conf.scheme ~= "tls" then
            ngx.log(ngx.ERR, "cannot verify the backend: only a port that ends TLS for a listener can")
            return ngx.exit(ngx.ERROR)
        end
        ngx.var.upstream_sni = verify.server_name
    end
    return run(route, ctx, run_plugins)
end

function stream.allow_routes()
    internals.allow_field("stream_route", "tls", SCHEMA)
end

function stream.install()
    internals.wrap("ssl", "server_name", server_name)
    internals.wrap("streams", "match", match)
    internals.wrap("balancer", "run", balance)
end

return stream
