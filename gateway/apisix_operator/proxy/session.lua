-- The token of a session is `upstream.node.start`: two digests, and a time in seconds.

local session = {}

function session.token(upstream_key, node_key, started)
    return string.format("%s.%s.%d", upstream_key, node_key, started)
end

-- The keys in a token that is well formed and still in force.
function session.read(token, lifetime, now)
    local upstream_key, node_key, started = (token or ""):match("^(%x+)%.(%x+)%.(%d+)$")
    if upstream_key and not (lifetime and now >= tonumber(started) + lifetime) then
        return upstream_key, node_key
    end
end

-- The value of Set-Cookie. With no token, it removes the cookie.
function session.cookie(conf, token, secure)
    local parts = { conf.name .. "=" .. (token or ""), "Path=" .. (conf.path or "/"), "HttpOnly" }
    if not token or conf.permanent and conf.lifetime then
        parts[#parts + 1] = "Max-Age=" .. (token and math.ceil(conf.lifetime) or 0)
    end
    if secure then
        parts[#parts + 1] = "Secure"
    end
    return table.concat(parts, "; ")
end

return session
