-- The relay's side of the socket. It is told all that it needs, so a change of configuration cannot come in between.

local json = require("cjson.safe")

local internals = require("apisix_operator.internals.proxy")

local server = {}

local decoded = require("resty.lrucache").new(1000)

local function settings_in(text)
    local settings = decoded:get(text)
    if not settings then
        settings = json.decode(text)
        decoded:set(text, settings)
    end
    return settings
end

function server.access()
    -- Not by variables, in which a client's Relay_Node would count too.
    local headers = ngx.req.get_headers(0)
    local settings = settings_in(rawget(headers, "relay-upstream"))
    local node = json.decode(rawget(headers, "relay-node"))
    local ctx, err = internals.enter_relay({
        scheme = settings.scheme,
        tls = settings.tls,
        keepalive_pool = settings.keepalive_pool,
        nodes = { { host = node.host, port = node.port } },
    }, node.timeout)
    if not ctx then
        ngx.log(ngx.ERR, "apisix-operator: cannot use the upstream: ", err)
        return ngx.exit(502)
    end
    if settings.scheme == "grpc" or settings.scheme == "grpcs" then
        return internals.go_to_http2(ctx)
    end
end

-- nginx lists a time for each try, with "-" for what never happened.
local function happened(times)
    return times ~= nil and times:find("%d$") ~= nil
end

function server.header_filter()
    local failure
    if not happened(ngx.var.upstream_header_time) then
        failure = happened(ngx.var.upstream_connect_time) and "answer" or "connect"
    end
    ngx.header["Relay-Failure"] = failure
end

return server
