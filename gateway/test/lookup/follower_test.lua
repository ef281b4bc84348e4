local Follower = require("apisix_operator.lookup.follower")

local a1, a2, b, c = { value = "a1" }, { value = "a2" }, { value = "b" }, { value = "c" }

-- Returns a function that catches up and gives what the index was told.
local function follow(list)
    local told
    local follower = Follower.new(list, {
        add = function(_, item) told[#told + 1] = "+" .. item.value end,
        remove = function(_, item) told[#told + 1] = "-" .. item.value end,
    })
    return function()
        told = {}
        follower:catch_up()
        return table.concat(told, " ")
    end
end

test("a list that has not loaded is empty", function()
    equal(follow({ conf_version = 0 })(), "")
end)

test("without a log, only what changed is told, and removals first", function()
    local list = { conf_version = 1, values = { a1, b } }
    local step = follow(list)
    equal(step(), "+a1 +b")
    list.conf_version, list.values = 2, { c, b, a2 }
    equal(step(), "-a1 +c +a2")
    list.conf_version, list.values = 3, { false, b, a2 }
    equal(step(), "-c")
    list.conf_version, list.values = 4, { a2 }
    equal(step(), "-b")
    list.conf_version, list.values = 5, { a2, b, c }
    equal(step(), "+b +c")
end)

test("a list whose version stands is not read", function()
    local list = { conf_version = 1, values = { a1 } }
    local step = follow(list)
    step()
    list.values = { b }
    equal(step(), "")
end)

test("a log is used in place of the values, until it cannot tell", function()
    local log = { [1] = { { old = a1, new = a2 }, { old = b }, { new = c } } }
    local list = { conf_version = 1, values = { a1, b }, changes_since = function(_, version) return log[version] end }
    local step = follow(list)
    equal(step(), "+a1 +b")
    list.conf_version, list.values = 2, nil
    equal(step(), "-a1 +a2 -b +c")
    list.conf_version, list.values = 3, { a2, b }
    equal(step(), "-c +b")
end)

test("an item that raises an error does not cost the ones after it", function()
    local list = { conf_version = 1, values = { a1 } }
    local step = follow(list)
    step()
    list.conf_version, list.values = 2, { a1, { value = {} }, b }
    fails(step, "concatenate")
    equal(step(), "+b")
end)
