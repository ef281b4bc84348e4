-- Whether a candidate of routes.lua takes a request that has its host and the prefix of its path.
-- The request is the table that stock gives to a filter_func, with `uri` and `ctx` added.

local internals = require("apisix_operator.internals.lookup")

-- Beyond some length stock's regex runs out of stack, and only that regex can say where.
local SHORT_URI = 512

local function set_of(array)
    local set = {}
    for _, element in ipairs(array) do
        set[element] = true
    end
    return set
end

local function never()
    return false
end

local function load_filter(value)
    local chunk, err = loadstring("return " .. value.filter_func, "router#" .. value.id)
    if not chunk then
        ngx.log(ngx.ERR, "failed to load filter function: ", err, " route id: ", value.id)
        return never
    end
    return chunk()
end

-- An address that cannot be parsed raises an error, so the request gets 500 and not a broader route.
local function compile(candidate)
    local value = candidate.route.value
    local addresses = value.remote_addrs or value.remote_addr and { value.remote_addr }
    -- In these characters the path, which stock takes for a regex, matches itself.
    local prefix = candidate.path:match("^([%w/._~-]*)%*$")
    return {
        methods = value.methods and value.methods[1] and set_of(value.methods),
        addresses = addresses and assert(internals.address_matcher(addresses)),
        vars = value.vars and assert(internals.expression(value.vars)),
        filter = value.filter_func and load_filter(value),
        exact = not candidate.path:find("*", 1, true),
        -- Where `:ext` starts. Only a `*` that is a whole segment captures.
        rest = prefix and (prefix == "" or prefix:sub(-1) == "/") and #prefix + 1,
    }
end

local function vars_hold(vars, request)
    local holds, err = vars:eval(request.vars, request)
    if holds == nil then
        ngx.log(ngx.ERR, "failed to eval expression: ", err)
    end
    return holds
end

-- Leaves what the path captures in `request.matched`.
local function path_holds(conditions, path, request)
    if conditions.exact then
        return true
    elseif conditions.rest and #request.uri <= SHORT_URI then
        request.matched[":ext"] = request.uri:sub(conditions.rest)
        return true
    end
    return internals.match_path(path, request.uri, request)
end

return function(candidate, request)
    local conditions = candidate.conditions
    if not conditions then
        conditions = compile(candidate)
        candidate.conditions = conditions
    end
    if conditions.methods and not conditions.methods[request.method] then
        return false
    end
    request.matched._method = request.method
    if conditions.addresses or conditions.filter then
        request.remote_addr = request.vars.remote_addr
    end
    return (not conditions.addresses or conditions.addresses:match(request.remote_addr))
        and (not conditions.vars or vars_hold(conditions.vars, request))
        and (not conditions.filter or conditions.filter(request.vars, request, request.ctx, request))
        and path_holds(conditions, candidate.path, request)
end
