-- A store of routes, with workers that follow it.

local Batch = require("apisix_operator.delivery.batch")
local Dict = require("delivery.dict")
local Follower = require("apisix_operator.delivery.follower")
local List = require("apisix_operator.delivery.list")
local Store = require("apisix_operator.delivery.store")

local World = {}
World.__index = World

local function nothing() end

function World.new(size)
    local dict = Dict.new(size or 2 ^ 20)
    local world = setmetatable({ dict = dict, store = Store.new(dict), made = 0 }, World)
    world.store:open("epoch")
    world.writer = world:worker()
    return world
end

function World:list()
    return List.new(function(record)
        self.made = self.made + 1
        return record.body ~= "refused" and { value = { id = record.id, body = record.body } } or nil
    end)
end

function World:worker()
    local follower = Follower.new(self.store)
    follower:attach("routes", self:list())
    follower:catch_up()
    return follower
end

-- Takes ids and their bodies, with false to delete. Returns the ids that do not fit.
function World:write(bodies, reserve)
    local changes, unfit = {}, {}
    for id, body in pairs(bodies) do
        changes[#changes + 1] = { section = "routes", id = id, fields = "", body = body or nil, reserve = reserve }
    end
    table.sort(changes, function(a, b) return a.id < b.id end)
    self.writer:catch_up()
    local batch = Batch.new(self.store, self.writer, nothing)
    for position, change in ipairs(batch:stage(changes)) do
        unfit[position] = change.id
    end
    batch:commit()
    return unfit
end

function World:recover()
    Batch.recover(self.store, nothing)
end

function World:record_count()
    local count = 0
    for _, key in ipairs(self.dict:get_keys()) do
        count = count + (key:find("^slot:") and 1 or 0)
    end
    return count
end

-- What a worker serves now.
function World.served(follower)
    local list, bodies = follower.lists.routes, {}
    for _, item in ipairs(list.values) do
        assert(list:get(item.value.id) == item)
        bodies[item.value.id] = item.value.body
    end
    return bodies
end

function World.caught_up(follower)
    follower:catch_up()
    return World.served(follower)
end

return World
