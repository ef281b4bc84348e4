-- One auth plugin's consumers by one field of their config, such as key-auth's by `key`.
-- A holder is { id, consumer }; `by_key` is the table that the plugin reads.

local sorted = require("apisix_operator.lookup.sorted")

local Keys = {}
Keys.__index = Keys

local function before(a, b)
    return a.id < b.id
end

-- `secrets` has has_references(config), resolve(config), which may yield, and skipped(consumer, why).
function Keys.new(field, secrets)
    return setmetatable({
        field = field,
        secrets = secrets,
        by_key = {},
        rivals = {}, -- by key: all that claim it, of which the last wins, as in stock after a restart
        claims = {}, -- by holder
        unresolved = {}, -- the set of holders whose config refers to a secret
        unresolved_count = 0,
    }, Keys)
end

local function crown(self, key)
    local rivals = self.rivals[key]
    self.by_key[key] = rivals[1] and rivals[#rivals].consumer
    if not rivals[1] then
        self.rivals[key] = nil
    end
end

local function claim_key(self, holder, consumer)
    local key = consumer.auth_conf[self.field]
    if key == nil then
        return self.secrets.skipped(consumer, "it has no " .. self.field)
    end
    local claim = { id = holder.id, key = key, consumer = consumer }
    self.claims[holder] = claim
    self.rivals[key] = self.rivals[key] or {}
    sorted.insert(self.rivals[key], claim, before)
    crown(self, key)
end

local function take_unresolved(self, holder)
    if not self.unresolved[holder] then
        return false
    end
    self.unresolved[holder], self.unresolved_count = nil, self.unresolved_count - 1
    return true
end

function Keys:add(holder)
    if self.secrets.has_references(holder.consumer.auth_conf) then
        self.unresolved[holder], self.unresolved_count = true, self.unresolved_count + 1
    else
        claim_key(self, holder, holder.consumer)
    end
end

function Keys:remove(holder)
    take_unresolved(self, holder)
    local claim = self.claims[holder]
    if claim then
        self.claims[holder] = nil
        sorted.remove(self.rivals[claim.key], claim, before)
        crown(self, claim.key)
    end
end

local function resolve(self, holder)
    local config = self.secrets.resolve(holder.consumer.auth_conf)
    -- Meanwhile the holder may have been removed, or resolved by another request.
    if not take_unresolved(self, holder) then
        return
    end
    if self.secrets.has_references(config) then
        -- Else the text of the reference would pass for the secret.
        return self.secrets.skipped(holder.consumer, "a secret that it refers to cannot be read")
    end
    local consumer = {}
    for name, value in pairs(holder.consumer) do
        consumer[name] = value
    end
    consumer.auth_conf = config
    claim_key(self, holder, consumer)
end

-- Consumers by key. As in stock, a secret is read once for each version of a consumer, by a request that needs it.
function Keys:resolved()
    if self.unresolved_count > 0 then
        local holders = {}
        for holder in pairs(self.unresolved) do
            holders[#holders + 1] = holder
        end
        for _, holder in ipairs(holders) do
            if self.unresolved[holder] then
                resolve(self, holder)
            end
        end
    end
    return self.by_key
end

return Keys
