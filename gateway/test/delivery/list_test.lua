local List = require("apisix_operator.delivery.list")

local function item(id, version)
    return { value = { id = id }, modifiedIndex = version }
end

local function put(list, version, id, size)
    list:put(id, item(id, version), size or 1)
    list:seal(version)
end

test("changes_since gives the net change of each object", function()
    local list = List.new()
    for version, id in ipairs({ "a", "b", "a", "a", "c", "d" }) do
        put(list, version, id)
    end
    list:remove("b")
    list:remove("c")
    list:seal(9)
    equal(list:changes_since(2), {
        { old = item("a", 1), new = item("a", 4) },
        { new = item("d", 6) },
        { old = item("b", 2) },
    })
    equal(list:changes_since(9), {})
    equal(list:changes_since(8), nil)
    equal(list:changes_since(nil), nil)
end)

test("history is bounded by count and by size, but keeps the last step", function()
    local list = List.new()
    for version = 1, 5000 do
        put(list, version, "a")
    end
    equal(#list:changes_since(5000 - 4096), 1)
    equal(list:changes_since(5000 - 4097), nil)
    put(list, 5001, "a", 2 ^ 30)
    equal(#list:changes_since(5000), 1)
    equal(list:changes_since(4999), nil)
end)

test("get takes a number for an id", function()
    local list = List.new()
    put(list, 1, "7")
    equal({ list:get(7), list:get(8) }, { item("7", 1) })
end)
