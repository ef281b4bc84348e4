-- Sends requests to an upstream's nodes from Lua, through the relay of http.conf.

local http = require("resty.http")
local json = require("cjson.safe")

local headers = require("apisix_operator.proxy.headers")
local tries = require("apisix_operator.proxy.tries")

local relay = {}

local SOCKET = "unix:logs/relay.sock"
local CHUNK_BYTES = 65536
local LONGEST_WAIT_MS = 2 ^ 31 - 1
local IDLE_MS, POOL_SIZE = 10000, 256

local encoded = setmetatable({}, { __mode = "k" })

local function describe(upstream)
    encoded[upstream] = encoded[upstream] or json.encode({
        scheme = upstream.scheme or "http",
        tls = upstream.tls,
        keepalive_pool = upstream.keepalive_pool,
    })
    return encoded[upstream]
end

function relay.speaks_http2(upstream)
    return upstream.scheme == "grpc" or upstream.scheme == "grpcs"
end

-- Limits the next wait on the socket. False if the time is up.
local function allow(client, expiry)
    local left = expiry and math.ceil((expiry - ngx.now()) * 1000) or LONGEST_WAIT_MS
    client:set_timeout(math.max(1, math.min(left, LONGEST_WAIT_MS)))
    return left > 0
end

-- nginx lets these through in a URL, and the client does not.
local function escape(character)
    return string.format("%%%02X", character:byte())
end

-- Whether the head went out. A backend may answer before it has read the body, so a failure there does not count.
local function write(client, params, request)
    local text, file, head_sent = request.body, request.file, false
    if file then
        file:seek("set")
    end
    params.body = function()
        local chunk = file and file:read(CHUNK_BYTES) or not head_sent and text or nil
        head_sent = true
        return chunk
    end
    if not (text or file) then
        params.body = nil
    end
    local sent, err = client:send_request(params)
    return sent or head_sent, err
end

-- Gives what has arrived of the body, then nil; or nil and an error.
local function reader(client, response, expiry, reusable)
    local left = response.has_body and tonumber(response.headers["Content-Length"])
    return function()
        if not allow(client, expiry) then
            return nil, "timeout"
        end
        local chunk, err
        if not left then
            chunk, err = response.body_reader()
        elseif left > 0 then
            -- The client's own reader would wait for a full buffer, and start its clock again at each byte.
            chunk, err = client.sock:receiveany(math.min(left, CHUNK_BYTES))
            left = left - #(chunk or "")
        end
        if not chunk and not err and reusable then
            client:set_keepalive(IDLE_MS, POOL_SIZE)
        end
        return chunk, err
    end
end

local function ask(client, upstream, node, request, expiry)
    allow(client, expiry)
    local connected, err = client:connect({ host = SOCKET })
    if not connected then
        return nil, err
    end
    request.headers["relay-upstream"] = describe(upstream)
    request.headers["relay-node"] = json.encode({ host = node.host, port = node.port, timeout = request.timeout })
    request.headers["content-length"] = request.file and request.file:seek("end") or request.body and #request.body
    local path, query = request.target:gsub("[<>`]", escape):match("^([^?#]*)([^#]*)")
    local params = {
        method = request.method,
        path = path,
        query = query,
        headers = headers.respelt(request.headers, request.spellings),
        use_default_user_agent = false,
    }
    local sent, why = write(client, params, request)
    if not sent then
        return nil, why
    end
    allow(client, expiry)
    return client:read_response(params)
end

local function send(upstream, node, request, expiry)
    local client = http.new()
    local function close()
        client:close()
    end
    local response, err = ask(client, upstream, node, request, expiry)
    if not response then
        ngx.log(ngx.WARN, "apisix-operator: no answer from ", node.host, ":", node.port, ": ", err)
        return { status = err == "timeout" and 504 or 502, failure = "answer", close = close }
    end
    local failure = response.headers["Relay-Failure"]
    -- The client cannot read trailers, and would leave them on the connection.
    local read = reader(client, response, expiry, not relay.speaks_http2(upstream))
    return { status = response.status, failure = failure, headers = response.headers, read = read, close = close }
end

-- The last answer and its node. With a `failure` it is not the backend's, and has only a status. The caller closes it.
function relay.exchange(upstream, request, policy)
    return tries.run(policy, upstream and upstream.nodes or {}, function(node, expiry)
        return send(upstream, node, request, expiry)
    end, ngx)
end

-- The whole body, or nil if it is cut short or longer than `most`.
function relay.read_all(answer, most)
    local chunks, size = {}, 0
    while size <= most do
        local chunk, err = answer.read()
        if not chunk then
            return not err and table.concat(chunks) or nil
        end
        chunks[#chunks + 1], size = chunk, size + #chunk
    end
end

return relay
