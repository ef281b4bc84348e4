-- Deadlines and retries, and HTTP/2 backends that get a request as it is.
-- nginx times each wait apart, cannot pause between tries, and has one list of statuses to retry for all routes. So a
-- request with a deadline or retries is forwarded from here.

local core = require("apisix.core")

local headers = require("apisix_operator.proxy.headers")
local internals = require("apisix_operator.internals.proxy")
local relay = require("apisix_operator.proxy.relay")
local request = require("apisix_operator.proxy.request")

local SECONDS = { type = "number", exclusiveMinimum = 0 }

local plugin = {
    version = 1,
    -- It ends the request, so every other plugin comes first.
    priority = -10000,
    schema = {
        type = "object",
        properties = {
            request_timeout = SECONDS,
            attempt_timeout = SECONDS,
            retry = {
                type = "object",
                properties = {
                    attempts = { type = "integer", minimum = 0 },
                    statuses = { type = "array", items = { type = "integer" } },
                    backoff = { type = "number", minimum = 0 },
                },
                required = { "attempts" },
            },
        },
    },
}

function plugin.check_schema(conf)
    return core.schema.check(plugin.schema, conf)
end

-- Both sides talk at once, and gRPC ends with trailers, so only nginx can carry these.
local function is_stream(ctx, upstream)
    if not relay.speaks_http2(upstream) then
        return (ctx.var.upstream_upgrade or "") ~= ""
    end
    return ngx.re.find(ctx.var.http_content_type or "", [[^application/grpc($|[+;])]], "jo") ~= nil
end

-- The backend has judged these, and nginx would judge them again by the answer: a change that was made would get 412.
local CONDITIONS = { "If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since" }

local function send_to_client(answer)
    for _, name in ipairs(CONDITIONS) do
        ngx.req.clear_header(name)
    end
    ngx.status = answer.status
    -- Or nginx would make one up.
    ngx.header["Content-Type"] = nil
    for name, value in pairs(headers.respelt(headers.passed_on(answer.headers))) do
        -- Other plugins may have set cookies already.
        local earlier = name:lower() == "set-cookie" and ngx.header[name]
        ngx.header[name] = earlier and headers.list(earlier, value) or value
    end
    ngx.send_headers()
    while true do
        local chunk, err = answer.read()
        if not chunk then
            return not err, err
        end
        ngx.print(chunk)
        local flushed, why = ngx.flush(true)
        if not flushed then
            return false, why
        end
    end
end

local function forward(conf, ctx, upstream, first)
    local whole, started = request.whole(ctx), ngx.now()
    whole.timeout = internals.route(ctx).timeout or upstream.timeout
    local answer, node = relay.exchange(upstream, whole, {
        first = first,
        deadline = conf.request_timeout and ngx.req.start_time() + conf.request_timeout,
        attempt_timeout = conf.attempt_timeout,
        retry = conf.retry,
        is_usable = function(other)
            return internals.is_healthy(ctx, other)
        end,
    })
    request.release(whole)
    internals.note_try(ctx, node, ngx.now() - started)
    if answer.failure then
        answer.close()
        return answer.status
    end
    internals.note_backend_answer(ctx)
    local complete, err = send_to_client(answer)
    answer.close()
    if not complete then
        core.log.warn("the answer of ", node.host, ":", node.port, " was cut short: ", err)
    end
    -- A cut connection is the only way left to tell the client.
    return ngx.exit(complete and ngx.HTTP_OK or ngx.ERROR)
end

function plugin.before_proxy(conf, ctx)
    -- APISIX calls this again when nginx tries another node.
    if ngx.get_phase() ~= "access" then
        return
    end
    local upstream, node = internals.chosen(ctx)
    local http2 = relay.speaks_http2(upstream)
    local path = request.target(ctx):match("^[^?]*")
    -- For HTTP/2, nginx takes a new path only in decoded form.
    local new_path = http2 and path ~= ngx.var.request_uri:match("^[^?]*") and path
    local needs_lua = conf.request_timeout or conf.attempt_timeout or conf.retry or (new_path and path:find("%%"))
    if needs_lua and not is_stream(ctx, upstream) then
        return forward(conf, ctx, upstream, node)
    end
    if new_path then
        ngx.req.set_uri(ngx.unescape_uri((new_path:gsub("%+", "%%2B"))), false, true)
    end
    if http2 then
        return internals.go_to_http2(ctx)
    end
end

return plugin
