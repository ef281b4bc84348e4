-- Takes the place of radixtree_host_uri's match, which builds the whole router again after any change.

local accepts = require("apisix_operator.lookup.conditions")
local Follower = require("apisix_operator.lookup.follower")
local internals = require("apisix_operator.internals.lookup")
local Routes = require("apisix_operator.lookup.routes")
local shortcut = require("apisix_operator.lookup.shortcut")

local Router = {}
Router.__index = Router

function Router.new(route_list, service_list)
    local routes, touched = Routes.new(accepts), {}
    -- Only noted, so that a service that is replaced with the same hosts moves no route.
    local function touch(_, service)
        touched[#touched + 1] = tostring(service.value.id)
    end
    return setmetatable({
        routes = routes,
        touched_services = touched,
        routes_changed = shortcut(internals.announce_routes),
        route_follower = Follower.new(route_list, routes),
        service_follower = Follower.new(service_list, { add = touch, remove = touch }),
    }, Router)
end

function Router:catch_up()
    self.service_follower:catch_up()
    while self.touched_services[1] do
        local id = table.remove(self.touched_services)
        local service = self.service_follower.list:get(id)
        self.routes:set_service_hosts(id, service and service.value.hosts or nil)
    end
    if self.route_follower:catch_up() then
        self.routes_changed(self.route_follower.list.values or {})
    end
end

function Router:match(ctx)
    self:catch_up()
    local vars, request, matched = ctx.var, internals.borrow_match_tables()
    request.method, request.host, request.uri = vars.request_method, vars.host, vars.uri
    request.vars, request.ctx, request.matched = vars, ctx, matched

    local candidate = self.routes:find(request)
    internals.return_request_table(request)
    if not candidate then
        return nil
    end
    matched._path, matched._host = candidate.path, candidate.host or nil
    if candidate.host == "*" then
        -- Stock takes this host for a path, and captures it as it stores it.
        matched[":ext"] = vars.host:reverse()
    end
    ctx.matched_params, ctx.matched_route, ctx.curr_req_matched = nil, candidate.route, matched
    return true
end

return Router
