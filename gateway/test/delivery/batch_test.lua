local Batch = require("apisix_operator.delivery.batch")
local World = require("delivery.world")

local function fill(world, body)
    for n = 1, math.huge do
        if world:write({ ["r" .. n] = body })[1] then
            return n - 1
        end
    end
end

test("a writer that dies at any point leaves all of its batch or none, and the next cleans up", function()
    local before, after = { a = "1", b = "1", c = "1" }, { a = "2", c = "1", d = "2" }
    local outcomes = {}
    for last_change = 0, math.huge do
        local world = World.new()
        world:write(before)
        local running, changes = world:worker(), 0
        world.dict.before = function()
            changes = changes + 1
            assert(changes <= last_change, "killed")
        end
        local finished = pcall(world.write, world, { a = "2", b = false, d = "2" })
        world.dict.before = function() end
        local expected = world.store:head() == 2 and after or before
        outcomes[expected] = (outcomes[expected] or 0) + 1
        equal(World.caught_up(running), expected)
        equal(World.served(world:worker()), expected)

        world:recover()
        equal(world:record_count(), 3)
        world:write({ e = "3" })
        for _, worker in ipairs({ running, world:worker() }) do
            local served = World.caught_up(worker)
            equal(served.e, "3")
            served.e = nil
            equal(served, expected)
        end
        if finished then
            break
        end
    end
    assert(outcomes[before] > 3 and outcomes[after] > 1)
end)

test("the batch that fills a store is due as soon as a worker can see it, and no other is", function()
    local world = World.new()
    local function commit(id, filled)
        world.writer:catch_up()
        local batch = Batch.new(world.store, world.writer, function() end)
        batch:stage({ { section = "routes", id = id, fields = "", body = "1" } })
        batch.state.filled = filled
        batch:commit()
        return { head = world.store:head(), due = world.store:due() }
    end
    equal(commit("a", false), { head = 1, due = 0 })
    equal(commit("b", true), { head = 2, due = 2 })
    equal(commit("c", true), { head = 3, due = 2 })
end)

test("a full store refuses growth, but for what may use the reserve", function()
    local world, body = World.new(2 ^ 18), ("x"):rep(800)
    local count = fill(world, body)
    equal(count, 2 ^ 18 * 7 / 8 / 1024)
    equal(world:write({ r1 = body .. body }), { "r1" })
    equal(World.served(world:worker()).r1, body)
    equal(world:write({ r1 = body .. body }, true), {})
    equal(world:write({ r2 = body:upper() }), {})
    equal(world:write({ new = body, r3 = false }), {})
    equal(world:write({ another = body }), { "another" })
    equal(world:record_count(), count)
end)

test("deletes pass even when the dict has no byte to spare", function()
    local world = World.new(2 ^ 16)
    world:write({ a = "1", b = "1" })
    local worker = world:worker()
    world.dict.size = world.dict.used
    equal(world:write({ a = false, c = "1" }), { "c" })
    equal(World.caught_up(worker), { b = "1" })
end)

test("growth stops short of the last pages, whatever has used them", function()
    local world = World.new(2 ^ 18)
    assert(world.dict:safe_set("fragments", ("x"):rep(2 ^ 17)))
    fill(world, ("x"):rep(800))
    assert(world.dict:free_space() > 2 ^ 13)
    equal(world:write({ r1 = ("y"):rep(800) }), {})
end)

test("steady change uses no more slots or bytes", function()
    local world = World.new()
    local function churn(from)
        for n = from, from + 299 do
            world:write({ ["r" .. n] = "body", ["r" .. n - 3] = false, kept = tostring(n) })
        end
        local state = world.store:state()
        return { #world.dict:get_keys(), state.slots, state.used }
    end
    equal(churn(1000), churn(1300))
end)

test("an object that is written as it is stays the same item", function()
    local world = World.new()
    world:write({ a = "1" })
    local worker = world:worker()
    local item, version = worker.lists.routes:get("a"), worker.lists.routes.conf_version
    world:write({ a = "1", absent = false })
    worker:catch_up()
    assert(worker.lists.routes:get("a") == item)
    equal(worker.lists.routes.conf_version, version)
end)

test("the state survives being stored, and a second opening", function()
    local store = World.new().store
    local state = { sequence = 1, epoch = "epoch", slots = 7, used = 9, filled = true, modified = 1700000000 }
    state.digest = " a=1 " .. ("%"):rep(store.LONGEST_DIGEST - 5)
    state.versions = { routes = 17000000000001, ssls = 1.5 }
    store:set_state(state)
    equal(store:state(), { sequence = 0, epoch = "epoch", slots = 0, used = 0, filled = false, versions = {} })
    store:set_head(1)
    store:open("another")
    equal(store:state(), state)
end)
