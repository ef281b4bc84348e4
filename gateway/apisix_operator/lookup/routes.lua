-- Routes by host, then by path, in the order in which radixtree_host_uri tries them.
-- A candidate is one path of a route under one host: { route, host, path, priority, id, at (among the paths) }.

local Patterns = require("apisix_operator.lookup.patterns")

local Routes = {}
Routes.__index = Routes

-- Stock breaks a tie by the order of loading, which differs between workers.
local function before(a, b)
    if a.priority ~= b.priority then
        return a.priority > b.priority
    elseif #a.path ~= #b.path then
        return #a.path > #b.path
    elseif a.id ~= b.id then
        return a.id < b.id
    end
    return a.at < b.at
end

-- `accepts(candidate, request)` judges all but the host and the path's prefix.
function Routes.new(accepts)
    local function pick_candidate(candidates, request)
        for at = 1, #candidates do
            if accepts(candidates[at], request) then
                return candidates[at]
            end
        end
    end
    return setmetatable({
        hosts = Patterns.new(),
        hostless = Patterns.new(),
        candidates = {}, -- by route
        service_hosts = {}, -- by service id
        borrowers = {}, -- by service id: the set of routes that take their hosts from it
        pick_path = function(paths, request)
            return paths:find(request.uri, pick_candidate, request)
        end,
    }, Routes)
end

local function lender_of(value)
    return not value.hosts and not value.host and value.service_id and tostring(value.service_id)
end

local function paths_under(self, host)
    if not host then
        return self.hostless
    end
    local pattern = host:reverse()
    return self.hosts:get(pattern) or self.hosts:set(pattern, Patterns.new())
end

local function place(self, route)
    local value, candidates = route.value, {}
    local hosts = value.hosts or self.service_hosts[lender_of(value)] or { value.host or false }
    local id, priority = tostring(value.id), value.priority or 0
    for _, host in ipairs(hosts) do
        for at, path in ipairs(value.uris or { value.uri }) do
            local candidate = { route = route, host = host, path = path, priority = priority, id = id, at = at }
            paths_under(self, host):insert(path, candidate, before)
            candidates[#candidates + 1] = candidate
        end
    end
    self.candidates[route] = candidates
end

local function displace(self, route)
    for _, candidate in ipairs(self.candidates[route]) do
        local paths = paths_under(self, candidate.host)
        paths:remove(candidate.path, candidate, before)
        if candidate.host and paths.size == 0 then
            self.hosts:set(candidate.host:reverse(), nil)
        end
    end
    self.candidates[route] = nil
end

function Routes:add(route)
    if route.value.status == 0 then
        return
    end
    place(self, route)
    local lender = lender_of(route.value)
    if lender then
        self.borrowers[lender] = self.borrowers[lender] or {}
        self.borrowers[lender][route] = true
    end
end

function Routes:remove(route)
    if not self.candidates[route] then
        return
    end
    displace(self, route)
    local lender = lender_of(route.value)
    if lender then
        self.borrowers[lender][route] = nil
        if not next(self.borrowers[lender]) then
            self.borrowers[lender] = nil
        end
    end
end

-- Nil stands for a service that has no hosts or does not exist: its routes then serve every host.
function Routes:set_service_hosts(id, hosts)
    local old = self.service_hosts[id]
    self.service_hosts[id] = hosts
    if table.concat(old or {}, " ") == table.concat(hosts or {}, " ") then
        return
    end
    for route in pairs(self.borrowers[id] or {}) do
        displace(self, route)
        place(self, route)
    end
end

-- The first candidate that takes a request, which has `host` and `uri`.
function Routes:find(request)
    return self.hosts:find(request.host:reverse(), self.pick_path, request) or self.pick_path(self.hostless, request)
end

return Routes
