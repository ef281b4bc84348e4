-- Copies requests to other upstreams. A copy is sent from a timer, so the client never waits for it.

local core = require("apisix.core")

local internals = require("apisix_operator.internals.proxy")
local relay = require("apisix_operator.proxy.relay")
local request = require("apisix_operator.proxy.request")

local SECONDS = 30
-- For each upstream in each worker, so that a stuck mirror cannot use up APISIX's timers.
local MOST_AT_ONCE = 256

local plugin = {
    version = 1,
    -- After all that may refuse or change the request.
    priority = -9000,
    schema = {
        type = "object",
        properties = {
            backends = {
                type = "array",
                items = {
                    type = "object",
                    properties = { upstream_id = { type = "string" }, ratio = { type = "number" } },
                    required = { "upstream_id", "ratio" },
                },
            },
        },
        required = { "backends" },
    },
}

function plugin.check_schema(conf)
    return core.schema.check(plugin.schema, conf)
end

local under_way = {}

local function count(id, step)
    local now = (under_way[id] or 0) + step
    under_way[id] = now > 0 and now or nil
end

local function send(upstream, copy)
    local answer = relay.exchange(upstream, copy, { deadline = ngx.now() + SECONDS })
    repeat until answer.failure or not answer.read()
    answer.close()
end

local function run(stopping, id, upstream, copy)
    local sent, err = stopping, nil
    if not stopping then
        sent, err = pcall(send, upstream, copy)
    end
    if not sent then
        core.log.error("cannot mirror to ", id, ": ", err)
    end
    request.release(copy)
    count(id, -1)
end

local function start(ctx, id)
    if (under_way[id] or 0) >= MOST_AT_ONCE then
        return core.log.warn("the mirror ", id, " is too slow, and misses a request")
    end
    local upstream, copy = internals.upstream(id), request.whole(ctx)
    if ngx.timer.at(0, run, id, upstream, copy) then
        count(id, 1)
    else
        request.release(copy)
    end
end

function plugin.access(conf, ctx)
    for _, backend in ipairs(conf.backends) do
        if math.random() < backend.ratio then
            start(ctx, backend.upstream_id)
        end
    end
end

return plugin
