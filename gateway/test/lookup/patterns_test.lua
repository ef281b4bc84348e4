local Patterns = require("apisix_operator.lookup.patterns")

local function tried(patterns, text)
    local values = {}
    patterns:find(text, function(value) values[#values + 1] = value end)
    return values
end

local function of(...)
    local patterns = Patterns.new()
    for _, pattern in ipairs({ ... }) do
        patterns:set(pattern, pattern)
    end
    return patterns
end

test("the exact text comes first, then prefixes from the longest", function()
    local patterns = of("*", "/a/b*", "/a/b", "/a/*/c", "/b*", "/a/b/*")
    equal(tried(patterns, "/a/b"), { "/a/b", "/a/b*", "/a/*/c", "*" })
    equal(tried(patterns, "/c"), { "*" })
end)

test("a prefix outlives another of its length", function()
    local patterns = of("/a*", "/b*")
    patterns:set("/a*", nil)
    equal(tried(patterns, "/a"), {})
    equal(tried(patterns, "/b"), { "/b*" })
end)

test("nothing is left when all is deleted", function()
    local patterns = of("/a*", "/a", "/a*", "*")
    for _, pattern in ipairs({ "/a*", "/a", "*", "/never*" }) do
        patterns:set(pattern, nil)
    end
    equal(patterns, Patterns.new())
end)
