-- The messages of envoy.service.auth.v3.Authorization/Check, framed for gRPC. Numbers are those of its fields.

local headers = require("apisix_operator.proxy.headers")
local protobuf = require("apisix_operator.proxy.protobuf")

local field, decode, last = protobuf.field, protobuf.decode, protobuf.last

local grpc_auth = { PATH = "/envoy.service.auth.v3.Authorization/Check" }

local function peer(address, port)
    return field(1, field(1, field(2, address) .. field(3, port)))
end

local function prefix(size)
    local bytes = { 0 }
    for place = 3, 0, -1 do
        bytes[#bytes + 1] = math.floor(size / 256 ^ place) % 256
    end
    return string.char(unpack(bytes))
end

function grpc_auth.question(request)
    local http = { field(1, request.id), field(2, request.method) }
    for name, value in pairs(request.headers) do
        local joined = table.concat(headers.list(value), name == "cookie" and "; " or ",")
        http[#http + 1] = field(3, field(1, name) .. field(2, joined))
    end
    http[#http + 1] = field(4, request.target) .. field(5, request.host) .. field(6, request.scheme)
    http[#http + 1] = field(9, request.size) .. field(10, request.protocol)
    http[#http + 1] = field(11, request.text) .. field(12, request.body)
    local source = field(1, peer(request.client_address, request.client_port))
    local message = field(1, source .. field(4, field(2, table.concat(http))))
    return prefix(#message) .. message
end

local function edits_in(options)
    local edits = {}
    for _, text in ipairs(options or {}) do
        local option = decode(text)
        local header = decode(last(option, 1))
        local name = assert(last(header, 1), "a header has no name")
        local append = last(decode(last(option, 2)), 1) == 1
        edits[#edits + 1] = { name = name, value = last(header, 2) or last(header, 3) or "", append = append }
    end
    return edits
end

-- Raises an error for anything but one whole message, as when the call has failed.
function grpc_auth.verdict(frame)
    assert(#frame >= 5 and frame:sub(1, 5) == prefix(#frame - 5), "the call gave no answer")
    local response = decode(frame:sub(6))
    local refusal = last(response, 2) or last(response, 5)
    if (last(decode(last(response, 1)), 1) or 0) ~= 0 or refusal then
        local denied = decode(refusal)
        local status = last(decode(last(denied, 1)), 1)
        return { status = status or 403, to_client = edits_in(denied[2]), body = last(denied, 3) }
    end
    local ok = decode(last(response, 3))
    local to_backend = edits_in(ok[2])
    for _, name in ipairs(ok[5] or {}) do
        to_backend[#to_backend + 1] = { name = name }
    end
    return { allowed = true, to_backend = to_backend, to_client = edits_in(ok[6]) }
end

return grpc_auth
