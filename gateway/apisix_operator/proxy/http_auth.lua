-- What the answer of an authorization service that speaks HTTP means.

local headers = require("apisix_operator.proxy.headers")

local http_auth = {}

-- Unless they are asked for by name: these describe the service's own answer, and would spoil the request.
local function is_its_own(name)
    return name == "date" or name:find("^content%-") ~= nil
end

local function edits_of(fields, skip)
    local edits = {}
    for name, values in pairs(fields) do
        for at, value in ipairs(skip(name) and {} or headers.list(values)) do
            edits[#edits + 1] = { name = name, value = value, append = at > 1 }
        end
    end
    return edits
end

-- `copied` names the headers that go on to the backend; without it, all do.
function http_auth.verdict(status, given, body, copied)
    local fields = headers.passed_on(given)
    fields["content-length"] = nil
    if status ~= 200 then
        return { status = status, body = body, to_client = edits_of(fields, function() end) }
    end
    -- The client's own copies go even where the service sets none.
    local edits = {}
    for at, name in ipairs(copied or {}) do
        edits[at] = { name = name }
    end
    for _, edit in ipairs(edits_of(headers.only(fields, copied), copied and function() end or is_its_own)) do
        edits[#edits + 1] = edit
    end
    return { allowed = true, to_backend = edits, to_client = {} }
end

-- Dots that a server resolves could lead out of the prefix, to a path that it answers with 200 for anybody.
function http_auth.has_dot_segment(target)
    local path = target:match("^[^?#]*"):lower():gsub("%%2e", "."):gsub("%%2f", "/"):gsub("%%5c", "/"):gsub("\\", "/")
    return (path .. "/"):find("/%.%.[/;]") ~= nil
end

-- A request line with a whole URL chooses the route, whatever `Host` says. `routed` is in nginx's normal form.
function http_auth.is_same_host(sent, routed)
    return sent:lower():gsub(":%d*$", ""):gsub("%.$", "") == routed
end

return http_auth
