local Dict = require("delivery.dict")
local lock = require("apisix_operator.delivery.lock")

local function all_but(gone)
    return function(pid) return pid ~= gone end
end

test("the lock stays with a holder that lives", function()
    local dict = Dict.new(4096)
    equal(lock.try(dict, 1, all_but()), "free")
    equal(lock.try(dict, 2, all_but()), nil)
    equal(lock.try(dict, 1, all_but()), nil)
    lock.release(dict)
    equal(lock.try(dict, 2, all_but()), "free")
end)

test("of two that find the holder gone, exactly one takes over", function()
    for moment = 1, 3 do
        local dict, changes, rival = Dict.new(4096), 0, nil
        lock.try(dict, 1, all_but())
        dict.before = function()
            changes = changes + 1
            if changes == moment then
                rival = lock.try(dict, 3, all_but(1))
            end
        end
        local own = lock.try(dict, 2, all_but(1))
        equal({ own or rival, own and rival }, { "abandoned" })
        equal(dict:get_keys(), { "writer" })
    end
end)
