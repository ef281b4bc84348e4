-- Host names and their wildcards. Pure.

local names = {}

-- Tries the names under which a port may keep the certificate for a host, the narrowest first. "_" stands for "*",
-- which APISIX would read as one label.
function names.find_on_port(host, port, try)
    local ending = "." .. port .. ".port.invalid"
    local found = try(host .. ending)
    local dot = host:find(".", 1, true)
    while dot and not found do
        found = try("_" .. host:sub(dot) .. ending)
        dot = host:find(".", dot + 1, true)
    end
    return found or try("_" .. ending)
end

-- A listener's wildcard stands for any number of labels.
function names.any_covers(hostnames, host)
    for _, hostname in ipairs(hostnames) do
        if hostname == host or (hostname:sub(1, 2) == "*." and host:sub(1 - #hostname) == hostname:sub(2)) then
            return true
        end
    end
    return false
end

-- A certificate's stands for one.
local function same_host(a, b)
    return a == b or a == b:gsub("^[^.]+", "*") or b == a:gsub("^[^.]+", "*")
end

local function any_pair(wanted, present, equal)
    for _, one in ipairs(wanted or {}) do
        for _, other in ipairs(present) do
            if equal(one, other) then
                return true
            end
        end
    end
    return false
end

-- Both are { dns = {...}, uris = {...} }.
function names.share_one(wanted, present)
    return any_pair(wanted.dns, present.dns, function(a, b) return same_host(a, b:lower()) end)
        or any_pair(wanted.uris, present.uris, rawequal)
end

return names
