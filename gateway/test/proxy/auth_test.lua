local grpc_auth = require("apisix_operator.proxy.grpc_auth")
local http_auth = require("apisix_operator.proxy.http_auth")
local protobuf = require("apisix_operator.proxy.protobuf")

local field = protobuf.field

local function framed(message)
    return "\0\0\0\0" .. string.char(#message) .. message
end

test("fields are written as Protocol Buffers prescribes", function()
    equal(field(1, 150) .. field(2, "hi") .. field(3, nil), "\8\150\1\18\2hi")
    equal(protobuf.decode("\8\150\1\18\2hi\18\0\29abcd"), { { 150 }, { "hi", "" }, { "abcd" } })
end)

test("a consent over gRPC sets, appends and removes headers", function()
    local header = field(1, field(1, "a") .. field(2, "1"))
    local ok = field(2, header) .. field(2, header .. field(2, field(1, 1))) .. field(5, "b")
    equal(grpc_auth.verdict(framed(field(1, "") .. field(3, ok))).to_backend, {
        { name = "a", value = "1", append = false },
        { name = "a", value = "1", append = true },
        { name = "b" },
    })
end)

test("a code or a denial refuses, whatever else the answer has", function()
    equal(grpc_auth.verdict(framed(field(1, field(1, 7)) .. field(3, ""))), { status = 403, to_client = {} })
    equal(grpc_auth.verdict(framed(field(2, field(1, field(1, 429))))).status, 429)
end)

test("no part of a refusal passes for a consent", function()
    local frame = framed(field(1, field(1, 7)))
    for length = 0, #frame - 1 do
        fails(function() grpc_auth.verdict(frame:sub(1, length)) end, "no answer")
    end
    fails(function() grpc_auth.verdict(framed("\10\9x")) end, "malformed")
    fails(function() grpc_auth.verdict("\1\0\0\0\0") end, "no answer")
end)

test("a consent over HTTP removes the listed headers before it sets them", function()
    local verdict = http_auth.verdict(200, { ["X-Role"] = { "a", "b" }, Other = "1" }, "", { "x-user", "X-ROLE" })
    equal(verdict.to_backend, {
        { name = "x-user" },
        { name = "X-ROLE" },
        { name = "x-role", value = "a", append = false },
        { name = "x-role", value = "b", append = true },
    })
    equal(http_auth.verdict(204, {}, "").allowed, nil)
end)

test("a Host may differ from the routed one in case, port and a last dot alone", function()
    equal(http_auth.is_same_host("A.test.:80", "a.test"), true)
    equal(http_auth.is_same_host("[::1]:80", "[::1]"), true)
    equal(http_auth.is_same_host("[::1]", "[::1]"), true)
    equal(http_auth.is_same_host("b.test", "a.test"), false)
    equal(http_auth.is_same_host("a.test:1@b.test", "a.test"), false)
end)

test("a segment of two dots is found in any spelling, and only in the path", function()
    for _, target in ipairs({ "/a/..", "/a/%2E%2e/b", "/a%2F..%2fb?c", "/a/..;/b", "/a\\..\\b" }) do
        equal({ target, http_auth.has_dot_segment(target) }, { target, true })
    end
    for _, target in ipairs({ "/a..b", "/a/...", "/a?b=/../" }) do
        equal({ target, http_auth.has_dot_segment(target) }, { target, false })
    end
end)
