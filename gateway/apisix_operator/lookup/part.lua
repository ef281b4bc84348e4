-- Finds a request's route, certificate and consumer as stock APISIX does, in indexes that a change only touches.

local internals = require("apisix_operator.internals.lookup")

local Consumers = require("apisix_operator.lookup.consumers")
local remember_passes = require("apisix_operator.lookup.key_check")
local Router = require("apisix_operator.lookup.router")
local Sni = require("apisix_operator.lookup.sni")
local StreamRouter = require("apisix_operator.lookup.stream_router")

-- A lookup catches up by itself. The timer spares the first one after a quiet time or a fill from doing it all.
local CATCH_UP_SECONDS = 0.1
local REMEMBERED_CERTIFICATES = 20000

local function start_worker()
    local indexes = { sni = Sni.new(internals.list("/ssls")) }
    if ngx.config.subsystem == "http" then
        indexes.consumers = Consumers.new(internals.list("/consumers"), internals.secrets)
        if internals.routes_by_host() then
            indexes.router = Router.new(internals.list("/routes"), internals.list("/services"))
        end
    else
        indexes.stream_router = StreamRouter.new(internals.list("/stream_routes"), internals.address_matcher)
    end
    if internals.serves_requests() then
        assert(ngx.timer.every(CATCH_UP_SECONDS, function()
            for _, index in pairs(indexes) do
                index:catch_up()
            end
        end))
    end
    return indexes
end

return {
    applies = function()
        return true
    end,
    check = internals.check,
    install = function()
        internals.use_indexes(start_worker)
        internals.wrap_key_check(function(check)
            return remember_passes(check, require("resty.lrucache").new(REMEMBERED_CERTIFICATES), ngx.md5_bin)
        end)
    end,
}
