-- Delivery: changes reach the workers one object at a time, instead of as a whole document.

local internals = require("apisix_operator.internals.delivery")

local _M = { applies = internals.applies, check = internals.check }

local installed = false

-- Whether every write to this gateway is checked by this very gateway, and so cannot name a plugin that it lacks.
function _M.is_on()
    return installed
end

local function open_store()
    local epoch = require("resty.string").to_hex(require("resty.random").bytes(8))
    require("apisix_operator.delivery.stock").open(epoch)
end

function _M.install()
    local worker = require("apisix_operator.delivery.worker")
    internals.provide(worker.make_list)
    internals.observe({ start = open_store, worker = worker.start, arrival = worker.arrival })
    internals.serve(require("apisix_operator.delivery.endpoint"))
    installed = true
end

return _M
