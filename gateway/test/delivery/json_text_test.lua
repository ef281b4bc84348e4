local json_text = require("apisix_operator.delivery.json_text")

test("values below the depth stay text, whatever their strings hold", function()
    local tricky = [=[{"a":"}]\"","b\\":["\\\"{",{}]}]=]
    equal(json_text.split(' {"x" : [ ' .. tricky .. ' ,\n-1.5e+3,"s", null ] ,"y":{}} ', 2), {
        names = { '"x"', '"y"' },
        { tricky, "-1.5e+3", '"s"', "null" },
        { names = {} },
    })
end)

test("malformed structure gives nil", function()
    local whole = '{"a":[{"b":"c\\""},1],"d":2}'
    assert(json_text.split(whole, 2))
    for length = 0, #whole - 1 do
        equal(json_text.split(whole:sub(1, length), 2), nil)
    end
    for _, text in ipairs({ "[1,]", "[,1]", "[1 2]", '{"a" 1}', "{a:1}", '{"a":1,}', '{"a":1]', "[] []", '{"a":}' }) do
        equal(json_text.split(text, 1), nil)
    end
end)

test("members are found by their decoded names", function()
    local function decode(quoted)
        return quoted ~= '"bad"' and quoted:sub(2, -2) or nil
    end
    equal(json_text.members(json_text.split('{"a":1,"b":[],"a":2}', 1), decode), { a = "2", b = "[]" })
    for _, text in ipairs({ "[]", "1", '{"bad":1}' }) do
        equal(json_text.members(json_text.split(text, 1), decode), nil)
    end
end)

test("an object is parted and merged without touching its values", function()
    local fields, body = json_text.partition('{"n":[ ],"id":1,"o":{"id":2}}', { ['"id"'] = true })
    equal({ fields, body }, { '{"id":1}', '{"n":[ ],"o":{"id":2}}' })
    equal(json_text.merge(fields, body), '{"id":1,"n":[ ],"o":{"id":2}}')
    equal(json_text.merge(fields, "{ }"), fields)
    equal(json_text.merge("{}", body), body)
end)
