-- A serverless function for test/e2e/module-lookup-differential.test.ts. It puts each question in the request's body to
-- the running gateway and to an untouched copy of APISIX's own code, which reads the same lists, in the order of ids.

local core = require("apisix.core")

local function in_id_order(list)
    local values = {}
    for _, item in ipairs(list.values or {}) do
        values[#values + 1] = item or nil
    end
    table.sort(values, function(a, b) return tostring(a.value.id) < tostring(b.value.id) end)
    return values
end

local function view_of(key)
    local list = core.config.fetch_created_obj(key)
    local view = { get = function(_, id) return list:get(id) end }
    return setmetatable(view, {
        __index = function(_, field)
            return field == "values" and in_id_order(list) or list[field]
        end,
    })
end

-- Stands in for a handshake, which gives the stream router its SNI.
local handshake = {}
function handshake.server_name()
    return handshake.sni
end

local function stock_copy(name)
    local viewing_core = setmetatable({ config = { new = view_of } }, { __index = core })
    local function viewing_require(module)
        if module == "apisix.ssl" then
            return setmetatable(handshake, { __index = require(module) })
        end
        return module == "apisix.core" and viewing_core or require(module)
    end
    local chunk = assert(loadfile(package.searchpath(name, package.path)))
    local copy = setfenv(chunk, setmetatable({ require = viewing_require }, { __index = _G }))()
    local init_worker = copy.init_worker or copy.stream_init_worker
    if init_worker then
        init_worker()
    else
        copy.user_routes = view_of("/routes")
    end
    return copy
end

local ask = {}

function ask.route(router, vars)
    local ctx = { var = vars, matched_params = "stale" }
    local found = router.match(ctx)
    local route = ctx.matched_route
    return { found = found, id = route and route.value.id, matched = ctx.curr_req_matched, params = ctx.matched_params }
end

function ask.stream_route(router, vars)
    local ctx = { var = vars }
    handshake.sni = vars.sni
    router.match(ctx)
    return { found = ctx.matched_route and true, id = ctx.matched_route and ctx.matched_route.value.id }
end

function ask.certificate(router, name)
    local ctx = { ngx_ctx = ngx.ctx }
    local found = router.match_and_set(ctx, true, name)
    return { found = found or nil, id = ctx.matched_ssl and ctx.matched_ssl.value.id, sni = ctx.matched_sni }
end

function ask.consumer(consumers, question)
    local consumer, summary, err = consumers.find_consumer(question.plugin, question.field, question.key)
    return {
        found = consumer and true,
        consumer = consumer,
        err = err,
        version = summary and summary.conf_version,
        len = summary and summary.len,
        last = summary and summary.nodes[summary.len],
    }
end

local MODULES = {
    route = "apisix.http.router.radixtree_host_uri",
    certificate = "apisix.ssl.router.radixtree_sni",
    consumer = "apisix.consumer",
    stream_route = "apisix.stream.router.ip_port",
}
local copies = {}

-- The module's stream router runs in the other subsystem, so the probe has one of its own.
local stream_router = require("apisix_operator.lookup.stream_router")
    .new(core.config.fetch_created_obj("/stream_routes"), require("resty.ipmatcher").new)
local running = {
    stream_route = { match = function(ctx) ctx.matched_route = stream_router:find(ctx.var.sni, ctx.var) end },
}

local function compare(kind, questions)
    copies[kind] = copies[kind] or stock_copy(MODULES[kind])
    local ours, answers = running[kind] or require(MODULES[kind]), {}
    for at, question in ipairs(questions) do
        answers[at] = { ours = ask[kind](ours, question), stock = ask[kind](copies[kind], question) }
    end
    return answers
end

local function source_of(module, field)
    return debug.getinfo(require(MODULES[module])[field], "S").source
end

return function()
    local request = core.json.decode(core.request.get_body())
    if request.kind then
        return 200, compare(request.kind, request.questions)
    elseif request.list then
        local item = core.config.fetch_created_obj(request.list):get(request.id)
        return 200, { desc = item and item.value.desc }
    end
    return 200, {
        source_of("route", "match"),
        source_of("certificate", "match_and_set"),
        source_of("consumer", "plugin"),
    }
end
