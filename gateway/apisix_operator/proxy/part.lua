-- What routes can ask for beyond APISIX's own plugins.

local internals = require("apisix_operator.internals.proxy")
local request = require("apisix_operator.proxy.request")

local PLUGINS = {
    ["operator-external-auth"] = "apisix_operator.proxy.plugins.external_auth",
    ["operator-forward"] = "apisix_operator.proxy.plugins.forward",
    ["operator-headers"] = "apisix_operator.proxy.plugins.headers",
    ["operator-mirror"] = "apisix_operator.proxy.plugins.mirror",
    ["operator-sticky-session"] = "apisix_operator.proxy.plugins.sticky_session",
}

-- nginx has one variable for X-V and X_V, so a route that means one of them looks here too.
local function header_names()
    local names = {}
    for name in pairs(ngx.req.get_headers(0)) do
        names[#names + 1] = name
    end
    return " " .. table.concat(names, " ") .. " "
end

-- After an upgrade to h2c, all further requests of the connection would reach the backend past every route.
local function may_upgrade(ctx)
    return not internals.is_strict(ctx) or (ctx.var.http_upgrade or ""):lower() == "websocket"
end

return {
    applies = function()
        return ngx.config.subsystem == "http"
    end,
    check = internals.check,
    install = function()
        internals.add_variable("operator_header_names", header_names)
        internals.limit_forwarding(may_upgrade, request.resolved_target)
        -- With etcd, a gateway that lost the module would go on serving its routes without their plugins.
        if require("apisix_operator.delivery.part").is_on() and ngx.shared["operator-proxy"] then
            internals.add_plugins(PLUGINS)
        end
    end,
}
