local StreamRouter = require("apisix_operator.lookup.stream_router")

local function only(addresses)
    return { match = function(_, address) return address == addresses[1] end }
end

test("a route that does not fit gives way to a wider name, and then to one with no name", function()
    local list = { conf_version = 1, values = {} }
    for at, value in ipairs({
        { id = "z", server_port = 1 },
        { id = "y", server_port = 1, server_addr = "here" },
        { id = "wild", sni = "*.test", server_port = 1 },
        { id = "exact", sni = "a.test", remote_addr = "friend" },
        { id = "subordinate", protocol = { superior_id = "z" } },
    }) do
        list.values[at] = { value = value }
    end
    local router = StreamRouter.new(list, only)
    local function found(sni, vars)
        local route = router:find(sni, vars)
        return route and route.value.id
    end
    equal(found("a.test", { server_port = "1", remote_addr = "friend" }), "exact")
    equal(found("a.test", { server_port = "1" }), "wild")
    equal(found("other", { server_port = "1" }), "z")
    equal(found(nil, { server_port = "1", server_addr = "here" }), "y")
    equal(found("a.test", { server_port = "2" }), nil)

    list.conf_version, list.values = 2, {}
    equal(found("a.test", { server_port = "1", remote_addr = "friend" }), nil)
    equal({ router.names.size, router.nameless, router.entries }, { 0, {}, {} })
end)
