-- The request that asks an authorization service about the client's.

local grpc_auth = require("apisix_operator.proxy.grpc_auth")
local headers = require("apisix_operator.proxy.headers")
local http_auth = require("apisix_operator.proxy.http_auth")
local request = require("apisix_operator.proxy.request")

local questions = {}

-- Nil if it is longer than `most`.
local function read_body(ctx, most)
    if (tonumber(ctx.var.http_content_length) or 0) > most then
        return nil
    end
    local whole = request.whole(ctx)
    local body = whole.file and whole.file:seek("set") and whole.file:read(most + 1) or whole.body or ""
    request.release(whole)
    return #body <= most and body or nil
end

local function is_utf8(text)
    return ngx.re.find(text, "^", "uo") ~= nil
end

local function over_grpc(ctx, asked)
    local var = ctx.var
    asked.id, asked.scheme, asked.protocol = var.request_id, var.scheme, var.server_protocol
    asked.client_address, asked.client_port = var.remote_addr, tonumber(var.remote_port)
    asked.size = asked.body and #asked.body or tonumber(var.http_content_length)
    asked.text = asked.body and is_utf8(asked.body) and asked.body or nil
    asked.headers[":method"], asked.headers[":path"] = asked.method, asked.target
    asked.headers[":authority"] = asked.host
    local fields = { ["host"] = asked.host, ["content-type"] = "application/grpc", ["te"] = "trailers" }
    return { method = "POST", target = grpc_auth.PATH, headers = fields, body = grpc_auth.question(asked) }
end

-- The question, or nil and the status that refuses the request unasked.
function questions.about(ctx, backend)
    local head = request.head(ctx)
    local asked = {
        method = head.method,
        target = ngx.var.request_uri,
        host = ctx.var.http_host or ctx.var.host,
        headers = headers.only(head.headers, backend.request_headers),
        spellings = head.spellings,
    }
    if http_auth.has_dot_segment(asked.target) or not http_auth.is_same_host(asked.host, ctx.var.host) then
        return nil, 400
    end
    if backend.body_bytes then
        asked.body = read_body(ctx, backend.body_bytes)
        if not asked.body then
            return nil, 413
        end
    end
    asked.headers["host"] = nil
    if backend.protocol == "grpc" then
        return over_grpc(ctx, asked)
    end
    asked.headers["host"] = asked.host
    asked.target, asked.body = (backend.path_prefix or "") .. asked.target, asked.body or ""
    return asked
end

return questions
