-- All that the proxy part uses of APISIX's private interfaces.

local load_needs = require("apisix_operator.internals.needs")

local internals = {}

local stock = {}

-- Name in `stock`, module, and the functions that it must have.
local NEEDS = {
    { "main", "apisix", "handle_upstream", "grpc_access_phase" },
    { "file", "apisix.cli.file", "read_yaml_conf" },
    { "ctx", "apisix.core.ctx", "register_var", "set_vars_meta" },
    { "utils", "apisix.core.utils", "uri_safe_encode" },
    { "upstream", "apisix.upstream", "get_by_id" },
    { "ssl", "apisix.ssl", "fetch_cert", "fetch_pkey" },
    { "runtime", "resty.apisix.upstream", "set_cert_and_key" },
    { "health", "apisix.healthcheck_manager", "fetch_node_status" },
    { "ctxdump", "resty.ctxdump", "stash_ngx_ctx" },
}

function internals.check()
    return load_needs(NEEDS, stock)
end

function internals.add_variable(name, getter)
    stock.ctx.register_var(name, getter)
end

-- `plugins` has the name of a Lua module for each plugin's name. A list in config.yaml would replace APISIX's own.
function internals.add_plugins(plugins)
    for name, module in pairs(plugins) do
        package.preload["apisix.plugins." .. name] = function()
            return require(module)
        end
    end
    local read = stock.file.read_yaml_conf
    stock.file.read_yaml_conf = function(...)
        local settings, err = read(...)
        if settings and settings.plugins then
            settings.plugins = { unpack(settings.plugins) }
            for name in pairs(plugins) do
                table.insert(settings.plugins, name)
            end
        end
        return settings, err
    end
end

-- `other_target` gives what the backend is to get in place of the usual path and query, or nil.
function internals.limit_forwarding(may_upgrade, other_target)
    local handle = stock.main.handle_upstream
    stock.main.handle_upstream = function(ctx, route, upgrades)
        local target = other_target(ctx)
        if target then
            ctx.var.upstream_uri = target
        end
        return handle(ctx, route, upgrades and may_upgrade(ctx))
    end
end

-- Whether the route is an HTTPRoute's that counts on the module. Others forward as they do on stock APISIX.
function internals.is_strict(ctx)
    local labels = ctx.matched_route and ctx.matched_route.value.labels
    return labels ~= nil and labels["apisix-operator/upgrade"] ~= nil
end

function internals.normal_path()
    return stock.utils.uri_safe_encode(ngx.var.uri)
end

function internals.route(ctx)
    return ctx.matched_route.value
end

function internals.upstream(id)
    return stock.upstream.get_by_id(id)
end

-- The upstream and the node that APISIX has chosen so far, or last tried.
function internals.chosen(ctx)
    local node = ctx.balancer_ip and { host = ctx.balancer_ip, port = ctx.balancer_port }
    return ctx.upstream_conf, node, ctx.upstream_id or ctx.matched_route.value.upstream_id
end

function internals.is_healthy(ctx, node)
    local active = ctx.up_checker and ctx.upstream_conf.checks.active
    if not active then
        return true
    end
    return stock.health.fetch_node_status(ctx.up_checker, node.host, active.port or node.port, active.host)
end

-- Makes this node the first to be tried. If it fails, the upstream's own balancer goes on with the others.
function internals.prefer(ctx, upstream_id, node)
    local address = node.host .. ":" .. node.port
    ctx.upstream_id = upstream_id
    ctx.server_picker = {
        addr_to_domain = { [address] = node.domain },
        get = function()
            return address
        end,
        after_balance = function(_, before_retry)
            if before_retry then
                ctx.server_picker = nil
                ctx.balancer_tried_servers, ctx.balancer_tried_servers_count = { [address] = true }, 1
            end
        end,
    }
end

-- For logs and metrics, of a request that Lua has forwarded.
function internals.note_try(ctx, node, seconds)
    ctx.balancer_ip, ctx.balancer_port = node.host, node.port
    ctx.var.apisix_upstream_response_time = string.format("%.3f", seconds)
end

function internals.note_backend_answer(ctx)
    ctx._resp_source = "upstream"
end

-- Leaves the access phase for the location that speaks HTTP/2.
function internals.go_to_http2(ctx)
    ctx._apisix_proxied = true
    ngx.var.ctx_ref = stock.ctxdump.stash_ngx_ctx()
    return ngx.exec("@operator_http2")
end

local function present_certificate(ctx, tls)
    local cert, cert_err = stock.ssl.fetch_cert(ctx.var.upstream_host, tls.client_cert)
    local key, key_err = stock.ssl.fetch_pkey(ctx.var.upstream_host, tls.client_key)
    if not (cert and key) then
        return nil, cert_err or key_err
    end
    if ctx.upstream_scheme == "grpcs" then
        -- APISIX sets these after the move to another location.
        ctx.upstream_grpcs_cert, ctx.upstream_grpcs_key = cert, key
        return true
    end
    return stock.runtime.set_cert_and_key(cert, key)
end

-- Gives a request of the relay all that APISIX's balancer needs, for an upstream of one node. APISIX's own way to do
-- so wants the upstream to be in its store.
function internals.enter_relay(upstream, timeout)
    local ctx = {
        matched_route = { value = { timeout = timeout } },
        upstream_conf = upstream,
        upstream_scheme = upstream.scheme,
        picked_server = upstream.nodes[1],
    }
    ngx.ctx.api_ctx = ctx
    stock.ctx.set_vars_meta(ctx)
    ctx.var.upstream_host, ctx.var.upstream_scheme = ngx.var.http_host, upstream.scheme
    if upstream.tls and upstream.tls.client_cert and (upstream.scheme == "https" or upstream.scheme == "grpcs") then
        local presented, err = present_certificate(ctx, upstream.tls)
        return presented and ctx, err
    end
    return ctx
end

return internals
