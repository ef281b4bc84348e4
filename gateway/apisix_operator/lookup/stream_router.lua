-- Takes the place of the stream router's match, which builds the whole router again after any change.
-- Routes with the connection's SNI come first, then those with none, and among equals the lowest id.

local Follower = require("apisix_operator.lookup.follower")
local Patterns = require("apisix_operator.lookup.patterns")
local sorted = require("apisix_operator.lookup.sorted")

local StreamRouter = {}
StreamRouter.__index = StreamRouter

local function before(a, b)
    return a.id < b.id
end

-- `address_matcher(addresses)` gives an object with match(address).
function StreamRouter.new(list, address_matcher)
    local self = { address_matcher = address_matcher, names = Patterns.new(), nameless = {}, entries = {} }
    self.follower = Follower.new(list, self)
    return setmetatable(self, StreamRouter)
end

function StreamRouter:add(route)
    local value = route.value
    -- Such a route is found by its superior's protocol.
    if value.protocol and value.protocol.superior_id then
        return
    end
    local entry = {
        route = route,
        id = tostring(value.id),
        port = value.server_port,
        client = value.remote_addr and assert(self.address_matcher({ value.remote_addr })),
        server = value.server_addr and assert(self.address_matcher({ value.server_addr })),
    }
    self.entries[route] = entry
    if value.sni then
        self.names:insert(value.sni:reverse(), entry, before)
    else
        sorted.insert(self.nameless, entry, before)
    end
end

function StreamRouter:remove(route)
    local entry, sni = self.entries[route], route.value.sni
    self.entries[route] = nil
    if entry and sni then
        self.names:remove(sni:reverse(), entry, before)
    elseif entry then
        sorted.remove(self.nameless, entry, before)
    end
end

function StreamRouter:catch_up()
    self.follower:catch_up()
end

local function pick(entries, vars)
    for _, entry in ipairs(entries) do
        if (not entry.port or entry.port == tonumber(vars.server_port))
            and (not entry.client or entry.client:match(vars.remote_addr))
            and (not entry.server or entry.server:match(vars.server_addr))
        then
            return entry.route
        end
    end
end

function StreamRouter:find(sni, vars)
    self:catch_up()
    return sni and self.names:find(sni:reverse(), pick, vars) or pick(self.nameless, vars)
end

return StreamRouter
