-- Certificates by port, TLS passthrough, and verified backends. Each is asked for by a field that stock APISIX refuses.

local internals = require("apisix_operator.internals.tls")

local IS_HTTP = ngx.config.subsystem == "http"
local TEXTS = { type = "array", items = { type = "string" } }

local VERIFICATION = {
    type = "object",
    properties = {
        server_name = { type = "string", minLength = 1 },
        -- Without it, the system's CAs.
        ca = { type = "string", minLength = 1 },
        names = { type = "object", properties = { dns = TEXTS, uris = TEXTS } },
    },
    required = { "server_name" },
    additionalProperties = false,
}

local part = {}

-- In etcd mode one APISIX could take an object that another, without the module, then skips.
function part.applies()
    local has_nginx_text = not IS_HTTP or ngx.shared.apisix_operator_tls ~= nil
    return has_nginx_text and require("apisix_operator.delivery.part").is_on()
end

function part.check()
    return internals.check() or require("apisix_operator.tls.openssl").load()
end

function part.install()
    local stream = require("apisix_operator.tls.stream")
    internals.allow_verification(VERIFICATION)
    if IS_HTTP then
        require("apisix_operator.tls.backend").install()
    else
        stream.install()
    end
    if internals.has_listener_ports() then
        require("apisix_operator.tls.listeners").install()
        stream.allow_routes()
    end
end

return part
