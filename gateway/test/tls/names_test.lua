local names = require("apisix_operator.tls.names")

test("a port's certificates are tried from the narrowest name to none", function()
    local tried = {}
    equal(names.find_on_port("a.b.test", 20101, function(name) table.insert(tried, name) end), nil)
    equal(tried, {
        "a.b.test.20101.port.invalid",
        "_.b.test.20101.port.invalid",
        "_.test.20101.port.invalid",
        "_.20101.port.invalid",
    })
end)

test("the first certificate that is found is the one", function()
    local held = { ["_.test.1.port.invalid"] = "wildcard", ["_.1.port.invalid"] = "default" }
    local function find(host, port)
        return names.find_on_port(host, port, function(name) return held[name] end)
    end
    equal({ find("a.b.test", 1), find("test", 1), find("", 1) }, { "wildcard", "default", "default" })
    equal(find("a.b.test", 2), nil)
    equal(find("_.1.port.invalid", 2), nil)
end)

test("a listener's wildcard covers any depth, but not the bare name", function()
    local expected = { ["a.x.test"] = true, ["a.b.x.test"] = true, ["y.test"] = true, ["x.test"] = false,
        ["ax.test"] = false, ["a.y.test"] = false, [""] = false }
    for host, covered in pairs(expected) do
        equal({ host, names.any_covers({ "*.x.test", "y.test" }, host) }, { host, covered })
    end
end)

test("a DNS name matches in any case, and a wildcard on either side stands for one label", function()
    local cases = {
        { "a.test", "A.Test", true },
        { "a.test", "*.test", true },
        { "*.test", "a.test", true },
        { "*.test", "*.test", true },
        { "a.b.test", "*.test", false },
        { "*.test", "a.b.test", false },
        { "test", "*.test", false },
        { "a.test", "b.test", false },
        { "a.test", "a.test\0.other", false },
    }
    for _, case in ipairs(cases) do
        equal({ case[1], case[2], names.share_one({ dns = { case[1] } }, { dns = { case[2] }, uris = {} }) }, case)
    end
end)

test("a URI matches only as a whole, and only a URI", function()
    local wanted = { uris = { "spiffe://a/x", "spiffe://a/y" } }
    equal(names.share_one(wanted, { dns = {}, uris = { "spiffe://a/z", "spiffe://a/y" } }), true)
    equal(names.share_one(wanted, { dns = {}, uris = { "spiffe://a/x/1", "spiffe://a/X" } }), false)
    equal(names.share_one(wanted, { dns = { "spiffe://a/x" }, uris = {} }), false)
    equal(names.share_one({}, { dns = { "a.test" }, uris = {} }), false)
end)
