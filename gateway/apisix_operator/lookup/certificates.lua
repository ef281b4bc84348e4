-- Server certificates by name, chosen as radixtree_sni chooses. A tie goes to the lowest id.

local Patterns = require("apisix_operator.lookup.patterns")

local Certificates = {}
Certificates.__index = Certificates

local function before(a, b)
    return a.id < b.id
end

local function first(entries)
    return entries[1]
end

function Certificates.new()
    return setmetatable({ names = Patterns.new(), entries = {} }, Certificates)
end

function Certificates:add(ssl)
    local value = ssl.value
    if value.type ~= "server" or value.status == 0 then
        return
    end
    local listed = value.snis and value.snis[1]
    local entry = { ssl = ssl, id = tostring(value.id), patterns = {} }
    for at, name in ipairs(listed and value.snis or { value.sni }) do
        entry.patterns[at] = name:reverse()
        self.names:insert(entry.patterns[at], entry, before)
    end
    entry.matched_sni = listed and entry.patterns or entry.patterns[1]
    self.entries[ssl] = entry
end

function Certificates:remove(ssl)
    local entry = self.entries[ssl]
    for _, pattern in ipairs(entry and entry.patterns or {}) do
        self.names:remove(pattern, entry, before)
    end
    self.entries[ssl] = nil
end

-- Stock's test that a wildcard stands for one label. It asks only for a name of the certificate that is long enough.
local function covers(entry, backwards)
    if entry.matched_sni == "*" then
        return true
    end
    local listed = entry.matched_sni == entry.patterns
    for _, pattern in ipairs(entry.patterns) do
        if (listed and pattern == backwards) or not backwards:find(".", #pattern, true) then
            return true
        end
    end
    return false
end

-- The nearest entry, { ssl, matched_sni }, and whether it covers the name. If it does not, no other is tried.
function Certificates:find(name)
    local backwards = name:reverse()
    local entry = self.names:find(backwards, first)
    return entry, entry ~= nil and covers(entry, backwards)
end

return Certificates
