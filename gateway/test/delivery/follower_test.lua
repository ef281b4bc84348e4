local World = require("delivery.world")

local function copy(map)
    local result = {}
    for key, value in pairs(map) do
        result[key] = value
    end
    return result
end

test("workers that step at random moments, even amid a write, only ever serve a whole batch", function()
    for seed = 1, 20 do
        math.randomseed(seed)
        local world, history = World.new(), { [0] = {} }
        local workers = { world:worker(), world:worker(), world:worker() }
        local function step_some()
            for pace, worker in ipairs(workers) do
                for _ = 1, math.random(pace ^ 3) == 1 and math.random(6) or 0 do
                    worker:step()
                end
                equal(World.served(worker), history[worker.sequence])
            end
        end
        world.dict.before = step_some
        for sequence = 1, 30 do
            local bodies, state = {}, copy(history[sequence - 1])
            for _ = 1, math.random(4) do
                local id = "r" .. math.random(8)
                bodies[id] = math.random(3) > 1 and "v" .. sequence
                state[id] = bodies[id] or nil
            end
            history[sequence] = state
            world:write(bodies)
            if math.random(8) == 1 then
                world.dict.entries["log:" .. sequence] = nil
            end
        end
        for _, worker in ipairs(workers) do
            equal(World.caught_up(worker), history[30])
        end
    end
end)

local function large_world()
    local world, bodies = World.new(2 ^ 22), {}
    for n = 1, 1000 do
        bodies["r" .. n] = "1"
    end
    world:write(bodies)
    return world, world:worker()
end

test("a change takes a few steps, however much is stored", function()
    local world, worker = large_world()
    world:write({ r500 = "2", r7 = false })
    local steps = 0
    worker:catch_up(function() steps = steps + 1 end)
    equal(steps, 4)
    equal({ #worker.lists.routes.values, World.served(worker).r500 }, { 999, "2" })
end)

test("a worker behind the log rebuilds only what differs", function()
    local world, worker = large_world()
    local version = worker.lists.routes.conf_version
    for n = 1, 200 do
        world:write({ r1 = "v" .. n, r2 = false })
    end
    equal(world.store:touched(worker.sequence, world.store:head()), nil)
    world.made = 0
    equal(World.caught_up(worker).r1, "v200")
    equal(world.made, 1)
    equal(#worker.lists.routes:changes_since(version), 2)
end)

test("a list that is made later, as when plugins are reloaded, gets what is there", function()
    local world = World.new()
    world:write({ a = "1" })
    local worker = world:worker()
    world:write({ b = "1" })
    worker:step()
    worker:step()
    worker:attach("routes", world:list())
    equal(World.caught_up(worker), { a = "1", b = "1" })
end)

test("a request may catch up while another waits inside a check", function()
    local world = World.new()
    local worker = world:worker()
    local list = worker.lists.routes
    local make_item = list.make_item
    list.make_item = function(record)
        if coroutine.running() then
            coroutine.yield()
        end
        return make_item(record)
    end
    world:write({ a = "1", b = "1" })
    local waiting = coroutine.wrap(function() worker:catch_up() end)
    waiting()
    equal(World.caught_up(worker), { a = "1", b = "1" })
    world:write({ a = "2" })
    worker:catch_up()
    waiting()
    equal(World.served(worker), { a = "2", b = "1" })
end)

test("a version that the worker refuses leaves the earlier one, until it is deleted", function()
    local world = World.new()
    world:write({ a = "1" })
    local worker = world:worker()
    world:write({ a = "refused", b = "refused" })
    equal(World.caught_up(worker), { a = "1" })
    world:write({ a = false, b = false })
    equal(World.caught_up(worker), {})
end)
