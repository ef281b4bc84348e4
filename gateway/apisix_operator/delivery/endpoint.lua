-- /apisix/admin/configs: picks the protocol, and sends the handler's answer.

local delta = require("apisix_operator.delivery.delta")
local internals = require("apisix_operator.internals.delivery")
local pacer = require("apisix_operator.delivery.pacer")
local pages = require("apisix_operator.delivery.pages")
local stock = require("apisix_operator.delivery.stock")
local worker = require("apisix_operator.delivery.worker")

local PROTOCOL = "1"
-- Waiting for the reader keeps nginx from holding a copy of a large answer.
local FLUSHED_BYTES = 4096
local DELTA = { HEAD = delta.HEAD, PUT = delta.PUT, GET = pages }

local function answer(method, headers, pace)
    local protocol = headers["x-module-protocol"]
    if not protocol then
        return stock[method](headers, pace)
    end
    delta.set_headers(worker.store:state())
    if protocol ~= PROTOCOL then
        return 400, { error_msg = "X-Module-Protocol must be " .. PROTOCOL }
    end
    return DELTA[method](headers, pace)
end

-- A body is a list of pieces of text, or a value for JSON.
local function send(status, body, pace)
    ngx.status = status
    local pieces = body and (body[1] and body or { internals.json().encode(body), "\n" }) or {}
    local length = 0
    for _, piece in ipairs(pieces) do
        length = length + #piece
    end
    if status ~= 204 then
        ngx.header["Content-Length"] = length
    end
    for _, piece in ipairs(pieces) do
        ngx.print(piece)
        if #piece > FLUSHED_BYTES then
            ngx.flush(true)
            pace()
        end
    end
    return ngx.exit(status)
end

return function(stock_handler)
    ngx.header["X-Module-Protocol"] = PROTOCOL
    local method, pace = ngx.req.get_method(), pacer()
    if not DELTA[method] then
        -- The validate endpoint, which compares with what this worker holds.
        worker.follower:catch_up(pace)
        return stock_handler()
    end
    local status, body = answer(method, ngx.req.get_headers(), pace)
    return send(status, body, pace)
end
