-- Asks other services about each request. Whatever goes wrong, the request is refused.

local core = require("apisix.core")

local grpc_auth = require("apisix_operator.proxy.grpc_auth")
local headers = require("apisix_operator.proxy.headers")
local http_auth = require("apisix_operator.proxy.http_auth")
local internals = require("apisix_operator.internals.proxy")
local questions = require("apisix_operator.proxy.auth_questions")
local relay = require("apisix_operator.proxy.relay")

local SECONDS = 10
local LONGEST_ANSWER = 1024 * 1024
local NAMES = { type = "array", items = { type = "string" } }
local BACKEND = {
    type = "object",
    properties = {
        upstream_id = { type = "string" },
        protocol = { enum = { "http", "grpc" } },
        path_prefix = { type = "string", pattern = "^/" },
        request_headers = NAMES,
        backend_headers = NAMES,
        body_bytes = { type = "integer", minimum = 1 },
    },
    required = { "upstream_id", "protocol" },
}

local plugin = {
    version = 1,
    -- Beside forward-auth, but in the earlier phase, so that it also comes before redirects and rewrites.
    priority = 2003,
    schema = {
        type = "object",
        properties = { backends = { type = "array", minItems = 1, items = BACKEND } },
        required = { "backends" },
    },
}

function plugin.check_schema(conf)
    return core.schema.check(plugin.schema, conf)
end

local function deadline_of(ctx)
    local forward = internals.route(ctx).plugins["operator-forward"]
    local timeout = forward and forward.request_timeout
    return math.min(ngx.now() + SECONDS, timeout and ngx.req.start_time() + timeout or math.huge)
end

local function ask(backend, question, ctx)
    local answer = relay.exchange(internals.upstream(backend.upstream_id), question, { deadline = deadline_of(ctx) })
    local body = not answer.failure and relay.read_all(answer, LONGEST_ANSWER)
    answer.close()
    if not body then
        core.log.error("no answer from the authorization service ", backend.upstream_id)
        return { status = answer.status == 504 and 504 or 503 }
    end
    if backend.protocol == "http" then
        return http_auth.verdict(answer.status, answer.headers, body, backend.backend_headers)
    end
    local understood, verdict = pcall(grpc_auth.verdict, answer.status == 200 and body or "")
    if not understood then
        core.log.error("cannot read the answer of the authorization service ", backend.upstream_id, ": ", verdict)
    end
    return understood and verdict or { status = 503 }
end

-- These say where the request goes, and how long it is.
local FIXED = { ["host"] = true, ["content-length"] = true, ["transfer-encoding"] = true }

local function edit_request(ctx, edit)
    if FIXED[edit.name:lower()] or edit.name:find("^:") then
        return
    end
    if edit.append then
        return core.request.add_header(ctx, edit.name, edit.value)
    end
    for name in pairs(ngx.req.get_headers(0)) do
        if headers.look_alike(name, edit.name) then
            core.request.set_header(ctx, name, nil)
        end
    end
    core.request.set_header(ctx, edit.name, edit.value)
end

function plugin.rewrite(conf, ctx)
    ctx.operator_auth_headers = {}
    for _, backend in ipairs(conf.backends) do
        local question, refusal = questions.about(ctx, backend)
        local verdict = question and ask(backend, question, ctx) or { status = refusal }
        for _, edit in ipairs(verdict.to_client or {}) do
            table.insert(ctx.operator_auth_headers, edit)
        end
        if not verdict.allowed then
            -- A refusal must not pass for success.
            return verdict.status >= 300 and verdict.status <= 599 and verdict.status or 403, verdict.body
        end
        for _, edit in ipairs(verdict.to_backend) do
            edit_request(ctx, edit)
        end
    end
end

function plugin.header_filter(_, ctx)
    for _, edit in ipairs(ctx.operator_auth_headers or {}) do
        if not FIXED[edit.name:lower()] then
            core.response.add_header(edit.name, edit.value)
        end
    end
end

return plugin
