-- Keeps a client with its node for as long as that is there, however the other nodes and the weights change.

local core = require("apisix.core")

local internals = require("apisix_operator.internals.proxy")
local session = require("apisix_operator.proxy.session")

local plugin = {
    version = 1,
    -- After traffic-split, whose choice it overrules.
    priority = 960,
    schema = {
        type = "object",
        properties = {
            carrier = { enum = { "cookie", "header" } },
            name = { type = "string", minLength = 1 },
            lifetime = { type = "number", exclusiveMinimum = 0 },
            path = { type = "string" },
            permanent = { type = "boolean" },
            backends = {
                type = "array",
                items = {
                    type = "object",
                    properties = { upstream_id = { type = "string" }, key = { type = "string" } },
                    required = { "upstream_id", "key" },
                },
            },
        },
        required = { "carrier", "name", "backends" },
    },
}

function plugin.check_schema(conf)
    return core.schema.check(plugin.schema, conf)
end

local function key_of(node)
    return ngx.md5(node.host:gsub("[%[%]]", "") .. " " .. node.port):sub(1, 16)
end

local indexes = setmetatable({}, { __mode = "k" })

local function nodes_by_key(nodes)
    if not indexes[nodes] then
        indexes[nodes] = {}
        for _, node in ipairs(nodes) do
            indexes[nodes][key_of(node)] = node
        end
    end
    return indexes[nodes]
end

local function backend_with(conf, field, value)
    for _, backend in ipairs(conf.backends) do
        if backend[field] == value then
            return backend
        end
    end
end

local function token_sent(conf, ctx)
    return conf.carrier == "cookie" and ctx.var["cookie_" .. conf.name]
        or conf.carrier == "header" and core.request.header(ctx, conf.name)
        or nil
end

function plugin.access(conf, ctx)
    local upstream_key, node_key = session.read(token_sent(conf, ctx), conf.lifetime, ngx.now())
    local backend = backend_with(conf, "key", upstream_key)
    local upstream = backend and internals.upstream(backend.upstream_id)
    local node = upstream and upstream.nodes and nodes_by_key(upstream.nodes)[node_key]
    if node then
        ctx.operator_session = upstream_key .. node_key
        internals.prefer(ctx, backend.upstream_id, node)
    end
end

local function issue(conf, ctx, token)
    if conf.carrier == "cookie" then
        core.response.add_header("Set-Cookie", session.cookie(conf, token, ctx.var.scheme == "https"))
    else
        core.response.set_header(conf.name, token or "none")
    end
end

function plugin.header_filter(conf, ctx)
    local upstream, node, upstream_id = internals.chosen(ctx)
    local backend = node and backend_with(conf, "upstream_id", upstream_id)
    if backend and ctx.operator_session ~= backend.key .. key_of(node) then
        issue(conf, ctx, session.token(backend.key, key_of(node), math.ceil(ngx.now())))
    elseif upstream and not node and token_sent(conf, ctx) then
        -- The token may be what led to an upstream with no nodes.
        issue(conf, ctx, nil)
    end
end

return plugin
