-- Consumers and their credentials by plugin. Takes the place of apisix.consumer's `plugin` and `consumers_kv`, through
-- which every auth plugin goes, and which build everything again after any change.

local Follower = require("apisix_operator.lookup.follower")
local Keys = require("apisix_operator.lookup.keys")

local Consumers = {}
Consumers.__index = Consumers

local NONE = {}

-- `secrets` is for keys.lua.
function Consumers.new(list, secrets)
    -- A family is { consumer = item or nil, members = the set of its item and its credentials' items }.
    -- A plugin is { users = how many items configure it, holders = by item, keys = by field }.
    local self = setmetatable({ secrets = secrets, families = {}, plugins = {} }, Consumers)
    self.follower = Follower.new(list, self)
    return self
end

-- The consumer's name, and for a credential its id.
local function names_of(item)
    local id = tostring(item.value.id)
    local name, credential_id = id:match("^([^/]+)/credentials/([^/]+)")
    return name or id, credential_id
end

-- What a plugin gets: the consumer's fields, with the config from the consumer itself or from a credential.
local function describe(owner, credential_id, config)
    local consumer = {}
    for name, value in pairs(owner.value) do
        consumer[name] = value
    end
    consumer.modifiedIndex, consumer.consumer_name = owner.modifiedIndex, consumer.id
    consumer.custom_id = consumer.labels and consumer.labels.custom_id
    consumer.credential_id, consumer.auth_conf = credential_id, config
    return consumer
end

-- Makes an item's keys lead to the consumer `owner`, or with none, nowhere.
local function bind(self, item, owner)
    local _, credential_id = names_of(item)
    for name, config in pairs(item.value.plugins or NONE) do
        local plugin = self.plugins[name]
        local old = plugin.holders[item]
        local new = owner and { id = tostring(item.value.id), consumer = describe(owner, credential_id, config) }
        plugin.holders[item] = new
        for _, keys in pairs(plugin.keys) do
            if old then
                keys:remove(old)
            end
            if new then
                keys:add(new)
            end
        end
    end
end

local function set_consumer(self, family, consumer)
    family.consumer = consumer
    for member in pairs(family.members) do
        bind(self, member, consumer)
    end
end

local function plugin_named(self, name)
    self.plugins[name] = self.plugins[name] or { users = 0, holders = {}, keys = {} }
    return self.plugins[name]
end

local function count_users(self, item, step)
    for name in pairs(item.value.plugins or NONE) do
        local plugin = plugin_named(self, name)
        plugin.users = plugin.users + step
    end
end

function Consumers:add(item)
    local name, credential_id = names_of(item)
    local family = self.families[name] or { members = {} }
    self.families[name], family.members[item] = family, true
    count_users(self, item, 1)
    if credential_id then
        bind(self, item, family.consumer)
    else
        set_consumer(self, family, item)
    end
end

function Consumers:remove(item)
    local name, credential_id = names_of(item)
    local family = self.families[name]
    if credential_id then
        bind(self, item, nil)
    else
        set_consumer(self, family, nil)
    end
    count_users(self, item, -1)
    family.members[item] = nil
    if not next(family.members) then
        self.families[name] = nil
    end
end

function Consumers:catch_up()
    self.follower:catch_up()
end

-- No plugin that comes with APISIX reads `nodes` or `len`, so they are made only for one that does.
local function summary_of(plugin, version)
    return setmetatable({ conf_version = version }, {
        __index = function(summary, field)
            if field ~= "nodes" and field ~= "len" then
                return nil
            end
            local holders, nodes = {}, {}
            for _, holder in pairs(plugin.holders) do
                holders[#holders + 1] = holder
            end
            table.sort(holders, function(a, b) return a.id < b.id end)
            for at, holder in ipairs(holders) do
                nodes[at] = holder.consumer
            end
            summary.nodes, summary.len = nodes, #nodes
            return summary[field]
        end,
    })
end

-- { conf_version, nodes, len }, or nil if nothing configures the plugin.
function Consumers:summary(name)
    self:catch_up()
    local plugin, version = self.plugins[name], self.follower.version
    if not plugin or plugin.users == 0 then
        return nil
    end
    if not plugin.summary or plugin.summary.conf_version ~= version then
        plugin.summary = summary_of(plugin, version)
    end
    return plugin.summary
end

function Consumers:by_key(name, field)
    self:catch_up()
    local plugin = plugin_named(self, name)
    if not plugin.keys[field] then
        local keys = Keys.new(field, self.secrets)
        for _, holder in pairs(plugin.holders) do
            keys:add(holder)
        end
        plugin.keys[field] = keys
    end
    return plugin.keys[field]:resolved()
end

return Consumers
