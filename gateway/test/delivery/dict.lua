-- nginx's shared dict as far as the store uses it. `before` is called ahead of every change.

local Dict = {}
Dict.__index = Dict

function Dict.new(size)
    return setmetatable({ size = size, used = 0, entries = {}, before = function() end }, Dict)
end

function Dict:capacity()
    return self.size
end

function Dict:free_space()
    return self.size - self.used
end

function Dict:get(key)
    local entry = self.entries[key] or {}
    return entry.value, entry.flags
end

function Dict:get_keys()
    local keys = {}
    for key in pairs(self.entries) do
        keys[#keys + 1] = key
    end
    table.sort(keys)
    return keys
end

local function remove(self, key)
    self.used = self.used - (self.entries[key] and self.entries[key].size or 0)
    self.entries[key] = nil
end

function Dict:delete(key)
    self.before()
    remove(self, key)
end

-- As in nginx, the old value is gone even if the new one does not fit.
function Dict:safe_set(key, value, _, flags)
    self.before()
    remove(self, key)
    local size = 68 + #key + (type(value) == "string" and #value or 8)
    if size > self:free_space() then
        return false, "no memory"
    end
    self.entries[key], self.used = { value = value, flags = flags, size = size }, self.used + size
    return true
end

function Dict:safe_add(key, value)
    if self.entries[key] then
        return false, "exists"
    end
    return self:safe_set(key, value)
end

return Dict
