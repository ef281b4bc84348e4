local Routes = require("apisix_operator.lookup.routes")

-- It accepts no route, so a request shows all its candidates.
local function index(...)
    local routes = Routes.new(function(candidate, request)
        table.insert(request, candidate.id)
    end)
    for _, value in ipairs({ ... }) do
        routes:add({ value = value })
    end
    return routes
end

local function tried(routes, host, uri)
    local request = { host = host, uri = uri }
    routes:find(request)
    return table.concat(request, " ")
end

test("host outranks path, and path outranks priority", function()
    local routes = index(
        { id = "none", uri = "/a", priority = 9 },
        { id = "any", host = "*", uri = "/a" },
        { id = "wild", hosts = { "*.test" }, uri = "/a" },
        { id = "short", host = "a.test", uri = "/*", priority = 9 },
        { id = "exact", host = "a.test", uris = { "/b", "/a" } }
    )
    equal(tried(routes, "a.test", "/a"), "exact short wild any none")
    equal(tried(routes, "test", "/a"), "any none")
    equal(tried(routes, "b.test", "/b"), "")
end)

test("with one prefix: priority, the longer pattern, then id, in any order of loading", function()
    local a, b = { id = "a", uri = "/*" }, { id = "b", uri = "/*" }
    local long, high = { id = "long", uri = "/*/x" }, { id = "high", uri = "/*", priority = 1 }
    equal(tried(index(a, b, long, high), "h", "/"), "high long a b")
    equal(tried(index(high, long, b, a), "h", "/"), "high long a b")
end)

test("a disabled route is no candidate", function()
    equal(tried(index({ id = "off", uri = "/", status = 0 }, { id = "on", uri = "/", status = 1 }), "h", "/"), "on")
end)

test("a route with no hosts follows its service's", function()
    local routes = index({ id = "r", uri = "/", service_id = 1 }, { id = "own", uri = "/", service_id = 1, host = "c" })
    equal(tried(routes, "b", "/"), "r")
    routes:set_service_hosts("1", { "a" })
    equal({ tried(routes, "a", "/"), tried(routes, "b", "/"), tried(routes, "c", "/") }, { "r", "", "own" })
    routes:set_service_hosts("1", nil)
    equal(tried(routes, "b", "/"), "r")
end)

test("a change looks at no other route", function()
    local routes, reads = index(), 0
    for n = 1, 1000 do
        local value = { id = n, host = "h", uri = "/" .. n .. "/*" }
        routes:add(setmetatable({}, { __index = function() reads = reads + 1 return value end }))
    end
    reads = 0
    local route = { value = { id = "new", host = "h", uri = "/7/*" } }
    routes:add(route)
    equal(tried(routes, "h", "/7/x"), "7 new")
    routes:remove(route)
    equal({ tried(routes, "h", "/7/x"), reads }, { "7", 0 })
end)

test("removed routes leave nothing behind", function()
    local routes, empty = index(), index()
    local all = {
        { value = { id = "twice", hosts = { "a", "a", "*.a" }, uris = { "/", "/*", "/*/x" } } },
        { value = { id = "lent", service_id = "s", uri = "/*" } },
        { value = { id = "off", uri = "/", status = 0 } },
    }
    for _, method in ipairs({ "add", "remove" }) do
        for _, route in ipairs(all) do
            routes[method](routes, route)
        end
    end
    empty.pick_path = routes.pick_path
    equal(routes, empty)
end)
