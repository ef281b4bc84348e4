-- Certificates by port and host, and the check that a request belongs on its connection.

local internals = require("apisix_operator.internals.tls")
local names = require("apisix_operator.tls.names")
local ngx_ssl = require("ngx.ssl")
local openssl = require("apisix_operator.tls.openssl")

local IS_HTTP = ngx.config.subsystem == "http"
local CLOSE_CONNECTION = 444

local listeners = {}

local function find(match, ctx, host, port)
    return names.find_on_port(host, port, function(name)
        return match(ctx, true, name) and ctx.matched_ssl.value
    end)
end

-- The CAs of a listener that lets in only their clients.
local function demanded_of_clients(ssl)
    return ssl.client and not ssl.client.skip_mtls_uri_regex and ssl.client.ca or nil
end

local session_contexts = setmetatable({}, { __mode = "k" })

local function session_context(ssl)
    session_contexts[ssl] = session_contexts[ssl]
        or openssl.digest(ssl.snis[1], ssl.cert, ssl.client and ssl.client.ca or "", demanded_of_clients(ssl) or "")
    return session_contexts[ssl]
end

local function begin_handshake(match, ctx, name)
    -- This also makes nginx find out the port of a socket that listens on every address.
    ngx_ssl.raw_server_addr()
    local ssl = find(match, ctx, name, ngx_ssl.server_port())
    return ssl and ssl.listener ~= nil and openssl.prepare_handshake(session_context(ssl))
end

local rechecked = require("resty.lrucache").new(10000)

-- Whether a connection that was let in by one version of a listener would be let in by today's.
local function still_admits(earlier, present)
    local authorities = demanded_of_clients(present)
    if not authorities or authorities == demanded_of_clients(earlier) then
        return true
    end
    local connection = ngx.var.connection
    if rechecked:get(connection) ~= authorities and not openssl.trusts_client(openssl.store(authorities)) then
        return false
    end
    rechecked:set(connection, authorities)
    return true
end

local function check_request(match, ctx, host)
    local port, name = ctx.var.server_port, ngx.ctx.client_hello_sni
    local own = find(match, ctx, name, port)
    if not (own and own.listener and still_admits(ngx.ctx.matched_ssl.value, own)) then
        -- Clients of either protocol then try a new connection.
        return internals.exit(ngx.req.http_version() < 2 and CLOSE_CONNECTION or 421)
    end
    local meant = host ~= name and find(match, ctx, host, port)
    if meant and meant.listener ~= own.listener then
        return internals.exit(421, "421 Misdirected Request")
    end
end

function listeners.install()
    internals.allow_field("ssl", "listener", { type = "string" })
    internals.wrap("sni", "match_and_set", function(match, ctx, _, name)
        if ngx.get_phase() == "ssl_client_hello" then
            return begin_handshake(match, ctx, name)
        end
        -- Later, APISIX asks only to check the client by its own rules, which know no ports.
        if IS_HTTP then
            check_request(match, ctx, name)
        end
        return false
    end)
end

return listeners
