local Consumers = require("apisix_operator.lookup.consumers")

local function item(id, key)
    return { modifiedIndex = 1, value = { id = id, plugins = key and { auth = { key = key } } } }
end

-- Gives the index, and a function that replaces the list's items. A key `$x` refers to `vault.x`.
local function index(vault)
    local list = { conf_version = 0 }
    local consumers = Consumers.new(list, {
        has_references = function(config) return config.key:sub(1, 1) == "$" end,
        resolve = function(config) return { key = vault[config.key:sub(2)] or config.key } end,
        skipped = function() end,
    })
    return consumers, function(...)
        list.conf_version, list.values = list.conf_version + 1, { ... }
    end
end

local function owners(consumers)
    local names = {}
    for key, consumer in pairs(consumers:by_key("auth", "key")) do
        names[key] = consumer.consumer_name .. (consumer.credential_id and "/" .. consumer.credential_id or "")
    end
    return names
end

test("a changed or removed key stops at once, and the others are left alone", function()
    local consumers, store = index()
    local bob = item("bob", "b")
    store(item("ann", "a1"), bob)
    local described = consumers:by_key("auth", "key").b
    store(item("ann", "a2"), bob)
    equal(owners(consumers), { a2 = "ann", b = "bob" })
    store(bob)
    equal(owners(consumers), { b = "bob" })
    assert(consumers:by_key("auth", "key").b == described)
end)

test("a credential works only while its consumer exists, and follows it", function()
    local consumers, store = index()
    local credential, grouped = item("ann/credentials/c", "k"), item("ann")
    grouped.value.group_id = "g"
    store(credential)
    equal(owners(consumers), {})
    store(credential, item("ann"))
    equal(owners(consumers), { k = "ann/c" })
    store(credential, grouped)
    equal(consumers:by_key("auth", "key").k.group_id, "g")
    store(credential)
    equal(owners(consumers), {})
end)

test("the highest id has a key that two claim, and the other takes over", function()
    local consumers, store = index()
    local ann = item("ann", "k")
    store(item("bob", "k"), ann)
    equal(owners(consumers), { k = "bob" })
    store(ann)
    equal(owners(consumers), { k = "ann" })
end)

test("a reference that cannot be read is no key", function()
    local consumers, store = index({ known = "k" })
    store(item("ann", "$known"), item("bob", "$unknown"))
    equal(owners(consumers), { k = "ann" })
end)

test("a consumer that is removed while its secret is being read stays removed", function()
    local consumers, store = index(setmetatable({}, { __index = function() return coroutine.yield() end }))
    store(item("ann", "$slow"))
    local waiting = coroutine.wrap(function() return owners(consumers) end)
    waiting()
    store()
    equal(owners(consumers), {})
    equal(waiting("k"), {})
end)

test("a plugin has a summary only while something configures it", function()
    local consumers, store = index()
    store(item("bob", "b"), item("ann", "a"))
    local summary = consumers:summary("auth")
    equal({ summary.conf_version, summary.len, summary.nodes[1].consumer_name }, { 1, 2, "ann" })
    equal(consumers:summary("other"), nil)
    store()
    equal(consumers:summary("auth"), nil)
    equal(consumers.families, {})
end)
